package web_test

import (
	"strings"
	"testing"
)

func TestAPasswordIsNeverStoredOrShownAgain(t *testing.T) {
	const secret = "tulip4711"
	cases := map[string]string{
		"repeated":            enquiry("password", secret, "confirm", secret),
		"in another language": enquiry("mot_de_passe", secret),
		"beside a password":   enquiry("senha", "other", "pin", secret),
		"copied into a trap":  enquiry("wachtwoord", secret, "_gotcha", secret),
		"in the subject":      enquiry("pwd", secret, "again", secret, "subject", "From {{ again }}"),
	}
	s := newSite(t)
	s.Configure(`{"service":"formspree","allowed_origins":["https://shop.example"]}`)
	s.API("POST", "/forms", `{"slug":"guarded","settings":{"challenge":{"mode":"always"}}}`).Expect(201)
	for name, body := range cases {
		id := s.Post(body).Expect(201).Text("id")
		for place, reply := range map[string]string{
			"the record":         s.API("GET", "/forms/contact/submissions/"+id, "").Expect(200, "Mara").Body,
			"the error page":     s.Post(body, "Accept", browser, "Origin", "https://elsewhere.example").Expect(403, "Mara").Body,
			"the challenge page": s.Do("POST", "/f/guarded", body, "Accept", browser).Expect(428, "Mara").Body,
			"the echo":           s.Do("POST", "/submit", body+"&access_key=contact").Expect(200, "Mara").Body,
		} {
			equal(t, name+": "+place+" has it", strings.Contains(reply, secret), false)
		}
	}
	equal(t, "a ticket and a postcode", string(s.Send("pass=weekend&pin=560001").Data), `{"pass":"weekend","pin":"560001"}`)
}

func TestASignupKeepsNoPasswordUnderAnyName(t *testing.T) {
	c := newClub(t)
	d := c.join("mara@example.org", "192.0.2.1", "pass", "tulip4711", "confirm", "tulip4711", "_gotcha", "", "town", "Leeds")
	equal(t, "the data", string(c.Stored(d.ID).Data), `{"email":"mara@example.org","town":"Leeds"}`)

	d = c.join("sam@example.org", "192.0.2.2", "password", "sam@example.org", "confirm", "sam@example.org")
	equal(t, "with the email address as password", string(c.Stored(d.ID).Data), `{"email":"sam@example.org"}`)

	d = c.ask("bot@example.org", "192.0.2.3", "pw", "tulip4711", "_gotcha", "tulip4711")
	equal(t, "a trap shows it", strings.Contains(c.API("GET", "/forms/contact/submissions/"+d.ID, "").Expect(200, "_gotcha").Body, "tulip"), false)
}
