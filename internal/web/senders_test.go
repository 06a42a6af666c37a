package web_test

import (
	"testing"
	"time"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/testkit"
	"github.com/formsieve/formsieve/internal/web"
)

// rsvp is an answer that many people give word for word.
const rsvp = "attending=yes&guests=2"

const officeIP = "192.0.2.7"

type turnstileSite struct {
	*site
	captcha *testkit.Captcha
}

func newTurnstileSite(t *testing.T) turnstileSite {
	captcha := testkit.StartCaptcha(t)
	s := newSite(t, func(c *app.Config, _ *web.Config) {
		check(t, c.Captchas.SetVerifyURL("turnstile="+captcha.URL+"/siteverify"))
	})
	s.Configure(`{"challenge":{"mode":"always","provider":"turnstile","site_key":"site","secret":"` + testkit.CaptchaSecret + `"}}`)
	return turnstileSite{s, captcha}
}

func (s turnstileSite) answered(body string) string {
	return body + "&cf-turnstile-response=" + s.captcha.Issue(nil)
}

func TestIdenticalMessagesOfDifferentSendersAreAllStored(t *testing.T) {
	cases := map[string]struct {
		send    func(s turnstileSite)
		folders string
	}{
		"own IP address and answer": {func(s turnstileSite) { s.Post(s.answered(rsvp)).Expect(201) }, "3 0 0"},
		"one IP address":            {func(s turnstileSite) { s.Post(s.answered(rsvp), from, officeIP).Expect(201) }, "3 0 0"},
		"one email address":         {func(s turnstileSite) { s.Post(s.answered(rsvp + "&email=desk@example.org")).Expect(201) }, "3 0 0"},
		"challenged first": {func(s turnstileSite) {
			ip := testkit.NewAddress()
			s.Post(rsvp, from, ip).Expect(428)
			s.Post(s.answered(rsvp), from, ip).Expect(201)
		}, "3 0 0"},
		"after another who gave up": {func(s turnstileSite) {
			const fixed = rsvp + "&_replyto=owner@shop.example"
			s.Post(fixed).Expect(428)
			s.Post(s.answered(fixed)).Expect(201)
		}, "3 3 0"},
		"with a wrong answer": {func(s turnstileSite) {
			s.Post(rsvp + "&cf-turnstile-response=wrong").Expect(428)
		}, "0 3 0"},
		"while the provider is down": {func(s turnstileSite) {
			s.captcha.Fail(503)
			s.Post(s.answered(rsvp), from, officeIP).Expect(201)
		}, "0 3 0"},
	}
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			s := newTurnstileSite(t)
			for range 3 {
				c.send(s)
			}
			equal(t, "folders", s.folders(), c.folders)
		})
	}
}

func TestOneSendersAnswersAndRetriesStayOneRecord(t *testing.T) {
	s := newTurnstileSite(t)
	s.Post(rsvp+"&cf-turnstile-response=expired", from, officeIP).Expect(428)
	body := s.answered(rsvp)
	id := s.Post(body, from, officeIP).Expect(201).Text("id")
	s.Clock.Advance(time.Minute)
	equal(t, "a retry from another network", s.Post(body).Expect(201).Text("id"), id)
	equal(t, "folders", s.folders(), "1 0 0")
}

func TestPeopleWhoShareAnIPAddressOrACachedTokenAreNotMerged(t *testing.T) {
	s := newSite(t)
	s.Configure(`{"layers":{"rate_limiting":"off"},"rate_limit":100}`)
	idOf := func(body, agent string) string {
		return s.Post(body, from, officeIP, "User-Agent", agent).Expect(201).Text("id")
	}
	cached := rsvp + "&_token=" + s.slowToken()
	for _, body := range []string{rsvp, cached} {
		first := idOf(body, "Firefox")
		equal(t, "a double click is one", idOf(body, "Firefox"), first)
		equal(t, "another browser is the same record", idOf(body, "Safari") == first, false)
	}

	s.Clock.Advance(2 * time.Hour)
	first := idOf(cached, "Firefox")
	s.Clock.Advance(time.Minute)
	equal(t, "a retry with an expired token is one", idOf(cached, "Firefox"), first)
	s.Clock.Advance(24 * time.Hour)
	equal(t, "the next day's is the same record", idOf(cached, "Firefox") == first, false)
}
