package web_test

import (
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/testkit"
	"github.com/formsieve/formsieve/internal/web"
)

// twilio answers as Twilio's documents say that its Messages resource does.
func twilio(w http.ResponseWriter, r *http.Request) {
	if sid, token, _ := r.BasicAuth(); sid != "AC1" || token != "hush" {
		w.WriteHeader(http.StatusUnauthorized)
		fmt.Fprint(w, `{"code":20003,"message":"Authenticate","status":401}`)
	} else if r.Method != http.MethodPost || r.URL.Path != "/2010-04-01/Accounts/AC1/Messages.json" || r.Header.Get("Content-Type") != "application/x-www-form-urlencoded" {
		w.WriteHeader(http.StatusNotFound)
	} else {
		w.WriteHeader(http.StatusCreated)
		fmt.Fprint(w, `{"sid":"SM1","status":"queued"}`)
	}
}

func TestAPhoneIsVerifiedThroughTwilio(t *testing.T) {
	provider := testkit.StartReceiver(t)
	provider.Handle(twilio)
	c := newClub(t, func(c *app.Config, _ *web.Config) { c.TwilioURL = provider.URL })
	id := c.join("mara@example.org", "").ID
	start := func(number string) testkit.Reply { return c.do(id, "phone", `{"number":"`+number+`"}`) }
	try := func(code string) testkit.Reply { return c.do(id, "phone/check", `{"code":"`+code+`"}`) }
	send := func() string {
		c.Clock.Advance(time.Minute)
		start("07400 123456").Expect(200, `"number":"+447400123456"`)
		calls := provider.Calls()
		sent, _ := url.ParseQuery(calls[len(calls)-1].Body)
		equal(t, "To and From", sent.Get("To")+sent.Get("From"), "+447400123456+15005550006")
		return sent.Get("Body")[:6]
	}
	start("+447400123456").Expect(409, "phone.provider")
	c.Configure(`{"phone":{"provider":"twilio","account_sid":"AC1","auth_token":"wrong","from":"+15005550006","default_country":"GB","countries":["gb","DE"]}}`)
	start("+49 1512 3456789").Expect(503, "20003")
	c.Configure(`{"phone":{"auth_token":"hush"}}`)
	for number, why := range map[string]string{"12": "not a valid", "0909 879 0000": "not a mobile", "+1 201 555 0123": "is in US"} {
		start(number).Expect(422, why)
	}
	try("").Expect(422)

	code := send()
	start("+44 (0)7400 123456").Expect(429, "too many codes for this number")
	for range 5 {
		try("wrong").Expect(422, "is wrong")
	}
	try(code).Expect(422, "too often")
	code = send()
	c.Clock.Advance(10 * time.Minute)
	try(code).Expect(422, "expired")
	code = send()
	sub, err := c.App.Store.Submission(t.Context(), c.API("GET", "/forms/contact", "").Text("id"), id)
	check(t, err)
	equal(t, "the code is stored", sub.Signup.Code.Hash == code || len(sub.Signup.Code.Hash) != 64, false)
	try(code[:3]+" "+code[3:]).Expect(200, `"phone":"+447400123456","phone_verified":true`)
	try(code).Expect(422)
	equal(t, "the token is shown", strings.Contains(c.API("GET", "/forms/contact", "").Body, "hush"), false)
}

func TestCodesAreLimitedByNumberAndByCountry(t *testing.T) {
	c := newClub(t)
	c.Configure(`{"phone":{"provider":"webhook","webhooks":[{"url":"` + c.hook.URL + `"}],"per_country_day":7},"layers":{"reputation":"off"}}`)
	var statuses string
	var id string
	for i, number := range strings.Fields("0 0 0 0 0 0 1 2 3") {
		c.Clock.Advance(time.Minute)
		id = c.join(fmt.Sprint("user", i, "@example.org"), "").ID
		statuses += fmt.Sprint(c.do(id, "phone", `{"number":"0044 7400 12345`+number+`"}`).Status, " ")
	}
	equal(t, "statuses", statuses, "200 200 200 200 200 429 200 200 429 ")
	c.do(id, "phone", `{"number":"+4915123456789"}`).Expect(200)
	call := c.hook.Calls()[7]
	c.do(id, "phone/check", `{`+regexp.MustCompile(`"code":"\d+"`).FindString(call.Body)+`}`).Expect(200)
	equal(t, "signed", call.Get("Webhook-Signature") != "", true)
	c.do(c.ask("bot@example.org", "", "_gotcha", "x").ID, "phone", `{"number":"+4915123456780"}`).Expect(409)
}
