package web_test

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"html"
	"net/url"
	"regexp"
	"strings"
	"testing"
	"time"

	altcha "github.com/altcha-org/altcha-lib-go/v2"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/testkit"
	"github.com/formsieve/formsieve/internal/web"
)

// solve answers a 428 with ALTCHA's own solver, and returns the field to add.
func solve(t *testing.T, r testkit.Reply) string {
	t.Helper()
	var reply struct {
		Challenge struct{ Data altcha.Challenge }
	}
	r.Expect(428, `{"error":"challenge_required","challenge":{"provider":"altcha","field":"altcha","site_key":"","data":{"parameters"`).Decode(&reply)
	solution, err := altcha.SolveChallenge(altcha.SolveChallengeOptions{Challenge: reply.Challenge.Data, DeriveKey: altcha.DeriveKeyPBKDF2()})
	check(t, err)
	payload, err := json.Marshal(altcha.Payload{Challenge: reply.Challenge.Data, Solution: *solution})
	check(t, err)
	return "&altcha=" + url.QueryEscape(base64.StdEncoding.EncodeToString(payload))
}

func (s *site) folders() string {
	return fmt.Sprint(len(s.List("")), len(s.List("status=quarantine")), len(s.List("status=spam")))
}

func (s *site) slowToken() string {
	token := s.Token()
	s.Clock.Advance(10 * time.Second)
	return token
}

func TestAChallengedPostWaitsInQuarantineAndItsSolutionIsSpentOnce(t *testing.T) {
	s := newSite(t)
	s.Configure(`{"challenge":{"mode":"always"}}`)
	body := enquiry()
	answer := solve(t, s.Post(body))
	waiting := s.List("status=quarantine")[0]
	equal(t, "its reason", waiting.Analysis.Has("challenge.due"), true)

	// The address and the moment may both have changed.
	s.Clock.Advance(20 * time.Minute)
	for range 2 {
		equal(t, "the id", s.Post(body+answer).Expect(201).Text("id"), waiting.ID)
	}
	equal(t, "folders", s.folders(), "1 0 0")
	s.API("GET", "/forms/contact/stats", "").Expect(200, `"total":1,"by_status":{"inbox":1,"quarantine":0,`, `"by_signal":{"timing.confirmed":1,"timing.no_token":1}`)
	s.API("GET", "/lessons", "").Expect(200, `"data":[]`)

	test := "&altcha=" + base64.StdEncoding.EncodeToString([]byte(`{"challenge":null,"solution":null,"test":true}`))
	for _, bad := range []string{answer, test, "&altcha=%FF"} {
		s.Post(enquiry() + bad).Expect(428)
	}
	s.API("POST", "/forms", `{"slug":"other","settings":{"challenge":{"mode":"always"}}}`).Expect(201)
	s.Do("POST", "/f/other", body+answer).Expect(428)
	equal(t, "folders", s.folders(), "1 3 0")

	late := enquiry()
	answer = solve(t, s.Post(late))
	s.Clock.Advance(2 * time.Hour)
	s.Post(late + answer).Expect(428)
}

func TestATicketDoesNotSwallowAnEditedMessage(t *testing.T) {
	s := newSite(t)
	s.Configure(`{"challenge":{"mode":"always"}}`)
	first := s.Post("_subject=Hi&message=Call+me%0Aon+0113+111")
	proof := solve(t, first) + "&_ticket=" + first.Find(`"ticket":"([^"]+)"`)
	s.Post("message=Call+me%0Aon+0113+222" + proof).Expect(428)
	equal(t, "the edit is stored", len(s.List("status=quarantine&q=222")), 1)
	// Our own page sends it back like this.
	s.Post("message=Call+me%0D%0Aon+0113+111" + proof).Expect(201)
	equal(t, "folders", s.folders(), "1 1 0")
}

func TestAPassedPostIsNotChallengedTwice(t *testing.T) {
	s := newSite(t)
	s.Configure(`{"challenge":{"mode":"always"}}`)
	body := enquiry("_token", s.slowToken())
	s.Post(body).Expect(428)
	s.Post(body + "&altcha=wrong").Expect(428)
	id := s.Post(body + solve(t, s.Post(body))).Expect(201).Text("id")
	s.Post(body).Expect(201, id)
	equal(t, "folders", s.folders(), "1 0 0")
}

func TestPassingLiftsNothingElseAndRevealsNoVerdict(t *testing.T) {
	s := newSite(t)
	s.Configure(`{"challenge":{"mode":"always"}}`)
	for body, want := range map[string]string{enquiry("_gotcha", "x"): "spam", saying(testkit.Pitch): "quarantine", enquiry("_token", "forged"): "quarantine"} {
		equal(t, "status", s.Send(body+solve(t, s.Post(body))).Status, want)
	}
	rejected := enquiry("note", "zebra")
	answer := solve(t, s.Post(rejected))
	tenant{s.Client, "contact"}.mark(s.List("status=quarantine&q=zebra")[0].ID, true)
	equal(t, "after the owner's decision", len(s.List("")), 0)
	s.Post(rejected + answer).Expect(201)
	equal(t, "the inbox", len(s.List("")), 0)

	s.Configure(`{"spam_retention_days":0}`)
	unkept := enquiry("_gotcha", "x")
	s.Post(unkept + solve(t, s.Post(unkept))).Expect(201)
}

func TestAProgressiveChallengeIsDueOnlyInDoubt(t *testing.T) {
	s := newSite(t)
	s.Configure(`{"challenge":{"mode":"progressive"},"rate_limit":100,"rate_limits":{"per_ip_minute":2},"ip_whitelist":["192.0.2.200"]}`)
	s.Post(enquiry("_token", s.slowToken())).Expect(201)
	s.Post(enquiry("_gotcha", "x")).Expect(201)
	s.Post(enquiry(), from, "192.0.2.200").Expect(201)
	s.Post(enquiry()).Expect(428)
	s.Post("email=a@mailinator.com&_token=" + s.slowToken()).Expect(428)

	hasty := enquiry("_token", s.Token())
	equal(t, "tags after passing", fmt.Sprint(s.Send(hasty+solve(t, s.Post(hasty))).Tags), "[potential_spam]")

	for range 2 {
		s.Post(enquiry("_token", s.slowToken()), from, "192.0.2.1").Expect(201)
	}
	third := enquiry("_token", s.slowToken())
	equal(t, "over a soft limit", s.Send(third+solve(t, s.Post(third, from, "192.0.2.1"))).Score, 0)

	for attempt := 1; attempt <= 11; attempt++ {
		s.Clock.Advance(time.Minute)
		equal(t, fmt.Sprint("challenged at attempt ", attempt), s.Post(enquiry("_token", s.slowToken()), from, "198.51.100.1").Status == 428, attempt == 11)
	}
}

func TestHostedProviders(t *testing.T) {
	for provider, field := range map[string]string{
		"turnstile": "cf-turnstile-response", "hcaptcha": "h-captcha-response", "recaptcha_v2": "g-recaptcha-response", "recaptcha_v3": "g-recaptcha-response",
	} {
		t.Run(provider, func(t *testing.T) {
			captcha := testkit.StartCaptcha(t)
			s := newSite(t, func(c *app.Config, _ *web.Config) {
				check(t, c.Captchas.SetVerifyURL(provider+"="+captcha.URL+"/siteverify"))
			})
			s.API("PATCH", "/forms/contact", `{"settings":{"challenge":{"mode":"always","provider":"`+provider+`"}}}`).Expect(422, "challenge.site_key", "challenge.secret")
			s.Configure(`{"allowed_origins":["https://shop.example"],"challenge":{"mode":"always","provider":"` + provider + `","site_key":"site","secret":"` + testkit.CaptchaSecret + `"}}`)
			with := func(body string, members map[string]any) string {
				return body + "&" + field + "=" + captcha.Issue(members)
			}

			body := enquiry()
			if reply := s.Post(body).Expect(428, `"field":"`+field+`","site_key":"site"`); strings.Contains(reply.Body, testkit.CaptchaSecret) {
				t.Error("the secret is in the reply")
			}
			s.Post(body + "&" + field + "=made-up").Expect(428)
			s.Post(with(body, map[string]any{"hostname": "elsewhere.example"})).Expect(428)
			if provider == "recaptcha_v3" {
				s.Post(with(body, map[string]any{"score": 0.3})).Expect(428)
				s.Post(with(body, map[string]any{"action": "login"})).Expect(428)
			}
			captcha.Fail(503)
			equal(t, "during an outage", s.Send(with(body, nil)).Analysis.Has("challenge.unverified"), true)
			equal(t, "folders", s.folders(), "0 1 0")

			captcha.Fail(0)
			answered := with(body, map[string]any{"hostname": "Shop.example"})
			for range 2 {
				equal(t, "status", s.Send(answered, from, "192.0.2.9").Status, "inbox")
			}
			equal(t, "the address sent", captcha.Last().Get("remoteip"), "192.0.2.9")
			s.Post(enquiry() + answered[len(body):]).Expect(428)
			equal(t, "with the page's own widget", s.Send(with(enquiry(), nil)).Status, "inbox")

			s.Configure(`{"challenge":{"secret":"wrong"}}`)
			equal(t, "with a wrong secret", s.Send(with(enquiry(), nil)).Status, "quarantine")
			equal(t, "the log says why", strings.Contains(s.Log.String(), "invalid-input-secret"), true)
			equal(t, "folders", s.folders(), "2 2 0")
		})
	}
}

var ticketInput = regexp.MustCompile(`name="_ticket" value="([^"]+)"`)

func ticketOf(r testkit.Reply) string {
	return "_ticket=" + html.UnescapeString(ticketInput.FindStringSubmatch(r.Body)[1])
}

func TestTheConfirmPageIsTheSameForEveryVerdictAndReleasesOnlyItsOwnHold(t *testing.T) {
	s := newSite(t)
	s.Configure(`{"require_token":true}`)
	s.Post(enquiry("_token", s.slowToken()), "Accept", browser).Expect(303)
	const body = "message=<script>Hello&_next=/merci"
	pages := map[string]bool{}
	for _, trap := range []string{"", "&_gotcha=x"} {
		page := s.Post(body+trap, "Accept", browser, "Origin", "https://shop.example").Expect(200, "Confirm and send", "&lt;script&gt;Hello")
		pages[ticketInput.ReplaceAllString(page.Body, "")] = true
		s.Post(ticketOf(page) + "x").Expect(400)
		for range 2 {
			equal(t, "next", s.Post(ticketOf(page), "Accept", browser).Expect(303).Header.Get("Location"), "https://shop.example/merci")
		}
	}
	equal(t, "different pages", len(pages), 1)
	equal(t, "folders", s.folders(), "2 0 1")

	s.Configure(`{"challenge":{"mode":"always"}}`)
	s.Post(ticketOf(s.Post(enquiry(), "Accept", browser).Expect(428, "Your message is saved"))).Expect(428)
	equal(t, "folders after a ticket with no answer", s.folders(), "2 1 1")
}

func TestTheDemoShowsAReportOnlyToItsSenderAndBriefly(t *testing.T) {
	s := newSite(t)
	path := "/demo/reports/" + s.Send(enquiry(), from, "").ID
	s.Do("GET", path, "", from, "").Expect(200, `"verdict":"clean"`)
	s.Do("GET", path, "", from, "127.0.0.1").Expect(404)
	s.Do("GET", "/demo/reports/"+s.Send(enquiry()).ID, "", from, "").Expect(404)
	s.Clock.Advance(11 * time.Minute)
	s.Do("GET", path, "", from, "").Expect(404)
}
