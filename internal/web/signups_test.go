package web_test

import (
	"encoding/json"
	"fmt"
	"net/mail"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/deliver"
	"github.com/formsieve/formsieve/internal/testkit"
	"github.com/formsieve/formsieve/internal/web"
	"github.com/formsieve/formsieve/internal/web/webtest"
)

// club is an office whose contact form takes signups, with a name server and a stand-in for a hosted challenge.
type club struct {
	*office
	application testkit.Client
	heard       int
}

func newClub(t *testing.T, changes ...webtest.Change) *club {
	zone := []string{"nomail.example. MX 0 ."}
	for domain := range strings.FieldsSeq("example.org gmail.com qq.com privaterelay.appleid.com school.example mailinator.com") {
		zone = append(zone, domain+". MX 10 mail.example.org.")
	}
	dns, err := testkit.StartDNS(zone...)
	check(t, err)
	t.Cleanup(dns.Close)
	o := &office{t: t, smtp: testkit.StartSMTP(t, "", ""), hook: testkit.StartReceiver(t)}
	provider := testkit.StartReceiver(t)
	provider.Handle(testkit.Reply200(`{"success":true}`))
	o.site = newSite(t, append(changes, func(c *app.Config, _ *web.Config) {
		c.Mailer, _ = deliver.NewMailer("smtp://"+o.smtp.Addr, &mail.Address{Address: "forms@shop.example"})
		c.Resolver = dns.Resolver()
		check(t, c.Captchas.SetVerifyURL("hcaptcha="+provider.URL))
	})...)
	o.API("PATCH", "/forms/contact", `{"kind":"signup","settings":{"notify":{"webhooks":[{"url":"`+o.hook.URL+`"}]},
		"challenge":{"provider":"hcaptcha","site_key":"k","secret":"s"}}}`).Expect(200)
	return &club{office: o, application: o.As(o.NewKey(app.DefaultWorkspace, app.ScopeCheck))}
}

type decision struct {
	ID, Decision, Message string
	RetryAfter            int `json:"retry_after"`
	Challenge             *struct{ Field string }
	Analysis              testkit.Report `json:"spam_analysis"`
}

func (c *club) ask(email, ip string, pairs ...string) (d decision) {
	c.t.Helper()
	fields := map[string]string{}
	for i := 0; i < len(pairs); i += 2 {
		fields[pairs[i]] = pairs[i+1]
	}
	body, _ := json.Marshal(map[string]any{"form": "contact", "email": email, "ip": ip, "external_id": "user-" + email, "fields": fields})
	c.application.API("POST", "/signups", string(body)).Expect(201).Decode(&d)
	return d
}

// join takes its time, as a person would, and passes any challenge.
func (c *club) join(email, ip string, pairs ...string) decision {
	c.t.Helper()
	pairs = append(pairs, "_token", c.Token())
	c.Clock.Advance(9 * time.Second)
	d := c.ask(email, ip, pairs...)
	if d.Challenge != nil {
		d = c.ask(email, ip, append(pairs, d.Challenge.Field, "solved")...)
	}
	return d
}

func (c *club) state(id string) string {
	c.t.Helper()
	return c.application.API("GET", "/signups/"+id, "").Expect(200).Text("state")
}

func (c *club) do(id, route, body string) testkit.Reply {
	c.t.Helper()
	return c.application.API("POST", "/signups/"+id+"/"+route, body)
}

// events lists the webhooks since the last call.
func (c *club) events() string {
	check(c.t, c.App.Sweep(c.t.Context()))
	check(c.t, c.App.Outbox.Flush(c.t.Context()))
	var types []string
	for _, call := range c.hook.Calls()[c.heard:] {
		var event struct{ Type string }
		check(c.t, json.Unmarshal([]byte(call.Body), &event))
		types, c.heard = append(types, event.Type), c.heard+1
	}
	return strings.Join(types, " ")
}

var confirmLink = regexp.MustCompile(`/signup/confirm/\S+`)

func TestEachOfTheSixDecisions(t *testing.T) {
	c := newClub(t)
	c.Configure(`{"content_analysis":{"blocked_patterns":["casino"]}}`)
	ip := testkit.NewAddress
	allowed, denied, reviewed := c.join("mara@example.org", ip(), "password", "hush"), c.ask("bot@example.org", ip(), "_gotcha", "x"), c.ask("sam@example.org", ip(), "name", "casino")
	equal(t, "decisions", fmt.Sprint(allowed.Decision, " ", denied.Decision, " ", reviewed.Decision), "allow deny review")
	equal(t, "one message", allowed.Message == denied.Message && denied.Message == reviewed.Message, true)
	equal(t, "states", c.state(allowed.ID)+" "+c.state(denied.ID)+" "+c.state(reviewed.ID), "pending denied review")
	equal(t, "the mail", c.oneMail("Confirm your").To, "mara@example.org")
	equal(t, "a stored password", strings.Contains(string(c.Stored(allowed.ID).Data), "hush"), false)

	for _, bad := range []string{"", "mara@", "a@mailinator.com", "a@nomail.example", "a@nowhere.example"} {
		equal(t, bad, c.ask(bad, "192.0.2.1", "_gotcha", "x", "_replyto", "b@example.org").Decision, "invalid")
	}
	if d := c.ask("ines@example.org", "192.0.2.1", "_token", func() string { defer c.Clock.Advance(9 * time.Second); return c.Token() }()); d.Decision != "allow" {
		t.Errorf("after five typos: %+v", d)
	}
	for _, good := range []string{"x7k2p9qw4z@privaterelay.appleid.com", "r.o'neil+shop@example.org", "482910573@qq.com", "a@silent.example", "a@servfail.example"} {
		if d := c.join(good, ip()); d.Decision != "allow" || d.Analysis.Verdict != "clean" {
			t.Errorf("%s: %+v", good, d)
		}
	}
	equal(t, "mails", len(c.newMails()), 6)

	challenged := c.ask("zoe@example.org", "192.0.2.2")
	equal(t, "without a token", challenged.Decision, "challenge")
	c.do(challenged.ID, "confirm", "").Expect(409)
	c.noMail()
	passed := c.ask("zoe@example.org", "192.0.2.2", challenged.Challenge.Field, "solved")
	equal(t, "with the answer", passed.Decision+passed.ID, "allow"+challenged.ID)
	for range 10 {
		passed = c.ask("@", "192.0.2.2")
	}
	equal(t, "past the hard limit", fmt.Sprint(passed.Decision, passed.RetryAfter), "limited60")

	c.Configure(`{"email_checks":{"disposable":false}}`)
	token := c.Token()
	c.Clock.Advance(time.Minute)
	equal(t, "an allowed throwaway", c.ask("a@mailinator.com", ip(), "_token", token).Decision, "challenge")
	equal(t, "webhooks", c.events(), "")
	c.newTenant(t, "other").API("POST", "/signups", `{"form":"other"}`).Expect(422, "kind")
}

func TestOneSignupsProofLetsInNoOther(t *testing.T) {
	c := newClub(t)
	ticket := c.Post("note=ceo@example.org&email=own@example.org").Expect(428).Find(`"ticket":"([^"]+)"`)
	own := c.Post("h-captcha-response=solved&_ticket=" + ticket).Expect(201).Text("id")
	d := c.ask("ceo@example.org", "192.0.2.1", "note", "own@example.org", "_gotcha", "x", "_ticket", ticket, "h-captcha-response", "solved")
	equal(t, "with another's ticket", fmt.Sprint(d.Decision, d.ID == own), "denyfalse")

	mara := c.ask("mara@example.org", "192.0.2.2")
	equal(t, "a stranger gets her signup", c.ask("mara@example.org", "192.0.2.3", mara.Challenge.Field, "solved").ID == mara.ID, false)
	c.API("GET", "/forms/contact/signups?state=pending", "").Expect(200, mara.ID, `"awaits_challenge":true`)
	c.application.API("POST", "/signups", `{"form":"contact","email":"mara@example.org","ip":"192.0.2.2","external_id":"u9","fields":{"h-captcha-response":"solved"}}`).
		Expect(201, mara.ID, `"decision":"allow"`)
	c.application.API("GET", "/signups/"+mara.ID, "").Expect(200, `"external_id":"u9"`)

	c.Post("email=plain@example.org", "Accept", browser).Expect(428, "not signed up yet")
}

func TestAClassBehindOneAddressCanAllFinish(t *testing.T) {
	c := newClub(t)
	for i := range 25 {
		equal(t, "a pupil", c.join(fmt.Sprintf("pupil%02d@school.example", i), "192.0.2.1").Decision, "allow")
	}
	c.events()
	for _, m := range c.newMails() {
		c.Do("POST", confirmLink.FindString(m.Text), "").Expect(200)
	}
	c.Clock.Advance(time.Hour)
	equal(t, "webhooks", c.events(), strings.TrimSpace(strings.Repeat("signup.confirmed ", 25)))

	c.Configure(`{"challenge":{"mode":"off"},"rate_limits":{"per_ip_hour":1}}`)
	equal(t, "with no challenge to settle it", c.join("a@example.org", "198.51.100.1").Decision+c.join("b@example.org", "198.51.100.1").Decision, "allowreview")
}

func TestALinkConfirmsOnceAndOnlyByItsButton(t *testing.T) {
	c := newClub(t)
	c.Configure(`{"notify":{"emails":["owner@shop.example"]},"challenge":{"mode":"off"}}`)
	reply := c.Post("email=mara@example.org&name=Cheap+watches", "Accept", browser).Expect(303)
	c.Do("GET", strings.TrimPrefix(reply.Header.Get("Location"), c.URL), "").Expect(200, "Check your email")
	m, id := c.oneMail(), c.List("")[0].ID
	equal(t, "the visitor's text in the mail", strings.Contains(m.Text+m.HTML, "watches"), false)
	link := confirmLink.FindString(m.Text)
	for range 5 {
		c.Do("GET", link, "").Expect(200, "mara@example.org")
	}
	c.Do("POST", link+"x", "").Expect(404)
	equal(t, "after a scanner", c.state(id), "pending")
	c.Do("POST", link, "").Expect(200, "Confirmed")
	c.Do("POST", link, "").Expect(410, "Already confirmed")
	equal(t, "webhooks", c.events(), "signup.confirmed")
	equal(t, "the owner's mail", c.oneMail("New signup").To, "owner@shop.example")
	equal(t, "those confirmed", len(c.List("tag=confirmed")), 1)
	c.Post("email=mara@example.org", "Accept", browser).Expect(303)
	c.Post("email=mara").Expect(422, "TYPE_EMAIL")
}

func TestUnconfirmedSignupsGoAfterThreeDays(t *testing.T) {
	c := newClub(t)
	idle, reported, abandoned := c.join("idle@example.org", ""), c.join("own@example.org", ""), c.ask("bot@example.org", "")
	link := confirmLink.FindString(c.newMails()[0].Text)
	c.do(reported.ID, "confirm", "").Expect(200, `"state":"confirmed"`)
	c.Clock.Advance(71 * time.Hour)
	equal(t, "before", c.events(), "signup.confirmed")
	c.Clock.Advance(time.Hour)
	equal(t, "after", c.events(), "signup.expired")
	equal(t, "its body", strings.Contains(c.hook.Calls()[1].Body, `"external_id":"user-idle@example.org"`), true)
	for id, status := range map[string]int{idle.ID: 404, abandoned.ID: 404, reported.ID: 200} {
		c.application.API("GET", "/signups/"+id, "").Expect(status)
	}
	c.Do("POST", link, "").Expect(404, "expired")
	c.API("POST", "/privacy/erase", `{"email":"idle@example.org"}`).Expect(200)
	equal(t, "deliveries that are left", len(c.deliveries("submission_id="+idle.ID)), 1)
}

func TestMailIsRationedForEachMailboxAndInAll(t *testing.T) {
	c := newClub(t)
	c.Configure(`{"confirmation":{"daily_limit":5},"notify":{"emails":["owner@shop.example"]}}`)
	for i := range 40 {
		d := c.join([]string{"victim@gmail.com", "vic.tim@gmail.com", fmt.Sprint("Victim+", i, "@gmail.com")}[i%3], testkit.NewAddress())
		c.do(d.ID, "resend", "").Expect(200)
		if c.newMails(); i == 3 {
			equal(t, "within the cooldown", len(c.smtp.Mails()), 1)
		}
	}
	c.Clock.Advance(time.Hour)
	c.newMails()
	equal(t, "mails to the victim", len(c.smtp.Mails()), 3)

	c.Configure(`{"layers":{"reputation":"off"}}`)
	first := c.join("a@example.org", "")
	c.oneMail("Confirm your")
	c.join("b@example.org", "")
	c.join("c@example.org", "")
	equal(t, "mails within the budget", len(c.newMails()), 1)
	c.oneMail("Confirmation mails are waiting")
	c.do(first.ID, "confirm", "").Expect(200)
	c.oneMail("New signup")
	c.Clock.Advance(day)
	c.oneMail("Confirm your")
}

func TestRiskBuildsUpAndTheOwnerDecides(t *testing.T) {
	c := newClub(t)
	ids := map[string]string{}
	for _, email := range []string{"xk7qz9wvb2t@example.org", "qzvxkwjhbp@example.org", "482910573@qq.com", "annemarie.vandenbergh-okafor@example.org"} {
		ids[email[:2]] = c.join(email, "").ID
		c.do(ids[email[:2]], "confirm", "").Expect(200)
	}
	risks := func() (all string) {
		for _, key := range []string{"xk", "qz", "48", "an"} {
			all += c.application.API("GET", "/signups/"+ids[key], "").Find(`"risk_score":(\d)`)
		}
		return all
	}
	c.Clock.Advance(3 * time.Hour)
	c.events()
	equal(t, "before any event", risks(), "2200")
	c.do(ids["qz"], "events", `{"type":"action"}`).Expect(200)
	c.do(ids["qz"], "events", `{"type":"activated"}`).Expect(200, `"state":"active"`)
	equal(t, "once there are events", c.events()+risks(), "signup.flagged4222")
	c.Clock.Advance(day)
	equal(t, "a day later", c.events()+risks(), "5333")
	c.API("GET", "/forms/contact/signups?state=review", "").Expect(200, ids["xk"], "no action within 2 hours")

	owner := c.owner()
	owner.Open(contact+"/signups").Expect(200, "xk7qz9wvb2t@example.org", "Its risk reached 4")
	owner.Press(contact+"/act", "do", "approve "+ids["xk"])
	c.Clock.Advance(day)
	equal(t, "approved", c.events()+c.state(ids["xk"]), "signup.approvedconfirmed")
	c.do(ids["an"], "deny", "").Expect(200, `"state":"denied"`)
	equal(t, "denied", c.events(), "signup.denied")

	c.newMails()
	trapped := c.ask("wronged@example.org", "192.0.2.1", "_gotcha", "x")
	c.ask("a@mailinator.com", "")
	c.ask("hurried@example.org", "192.0.2.1")
	c.do(trapped.ID, "approve", "").Expect(200, `"state":"pending"`)
	c.oneMail("Confirm your")
	c.API("GET", "/forms/contact/funnel", "").Expect(200, `"attempts":7`, `"confirmation_rate":0.8,"activation_rate":0.25,"disposable_block_rate":0.1429,"challenge_rate":0.1429,"false_positive_rate":1`,
		`"ip":"192.0.2.1"`, `"signups":2`)
	owner.Open(contact+"/funnel").Expect(200, "80%", "14.3%", "192.0.2.1")
	owner.Open(contact+"/posts/"+ids["xk"]).Expect(200, "a random-looking email address")
	other := c.newTenant(t, "other")
	for _, route := range []string{"confirm", "resend", "approve", "deny"} {
		other.API("POST", "/signups/"+trapped.ID+"/"+route, "").Expect(404)
	}
}
