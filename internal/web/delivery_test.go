package web_test

import (
	"fmt"
	"net/mail"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/deliver"
	"github.com/formsieve/formsieve/internal/testkit"
	"github.com/formsieve/formsieve/internal/web"
)

// office is a site with a mail server and a webhook receiver. Its outbox runs only when the test says.
type office struct {
	*site
	t    *testing.T
	smtp *testkit.SMTP
	hook *testkit.Receiver
	seen int
}

func newOffice(t *testing.T) *office {
	o := &office{t: t, smtp: testkit.StartSMTP(t, "", ""), hook: testkit.StartReceiver(t)}
	o.site = newSite(t, func(c *app.Config, _ *web.Config) {
		c.Mailer, _ = deliver.NewMailer("smtp://"+o.smtp.Addr, &mail.Address{Name: "Forms", Address: "forms@shop.example"})
		c.AutoReplyLimit = 4
	})
	o.Configure(`{"notify":{"emails":["Owner <owner@shop.example>","OWNER@shop.example"],"webhooks":[{"url":"` + o.hook.URL + `"}]}}`)
	return o
}

// newMails sends what is due, and returns the mail that has come since the last call.
func (o *office) newMails() []testkit.Mail {
	o.t.Helper()
	check(o.t, o.App.Outbox.Flush(o.t.Context()))
	mails := o.smtp.Mails()[o.seen:]
	o.seen += len(mails)
	return mails
}

func (o *office) oneMail(texts ...string) testkit.Mail {
	o.t.Helper()
	mails := o.newMails()
	if len(mails) != 1 {
		o.t.Fatalf("%d mails, want one: %+v\n%s", len(mails), mails, o.API("GET", "/forms/contact/deliveries", "").Body)
	}
	for _, text := range texts {
		if !strings.Contains(mails[0].Subject+"\n"+mails[0].Text, text) {
			o.t.Errorf("the mail lacks %q:\n%s\n%s", text, mails[0].Subject, mails[0].Text)
		}
	}
	return mails[0]
}

func (o *office) noMail() {
	o.t.Helper()
	if mails := o.newMails(); len(mails) > 0 {
		o.t.Fatalf("unwanted mail: %+v", mails)
	}
}

type delivery struct {
	ID, Kind, State, Warning string
	Attempts                 []struct {
		At    time.Time
		Error string
	}
}

func (s *site) deliveries(query string) []delivery {
	var page struct{ Data []delivery }
	s.API("GET", "/forms/contact/deliveries?"+query, "").Expect(200).Decode(&page)
	slices.SortStableFunc(page.Data, func(a, b delivery) int { return strings.Compare(a.Kind, b.Kind) })
	return page.Data
}

func TestOnlyPostsInTheInboxNotifyAndEachOnlyOnce(t *testing.T) {
	o := newOffice(t)
	body := enquiry("day[]", "mon", "note", "x", "day[]", "thu")
	clean := o.Send(body, from, "192.0.2.1")
	o.Post(body, from, "192.0.2.1").Expect(201)
	m := o.oneMail("New message: Contact", "name:\n  Mara Lindqvist\n\nemail:", "day:\n  mon\n  thu\n\nnote:")
	equal(t, "From", m.Get("From"), `"Forms" <forms@shop.example>`)
	equal(t, "Reply-To is the visitor", strings.HasPrefix(m.Get("Reply-To"), "<mara"), true)
	links := regexp.MustCompile(`http[^\s"]+`).FindAllString(m.Text+m.HTML, -1)
	equal(t, "links to the post", fmt.Sprint(len(links), links[0] == links[1], strings.HasSuffix(links[0], "/posts/"+clean.ID)), "2 true true")
	o.Do("GET", strings.TrimPrefix(links[0], o.URL), "").Expect(303, "/login?next=")
	shown := strings.TrimSpace(o.API("GET", "/forms/contact/submissions/"+clean.ID, "").Body)
	if call := o.hook.Calls()[0]; !strings.HasPrefix(call.Body, `{"type":"submission.created","timestamp":"2026-`) || !strings.HasSuffix(call.Body, `"data":`+shown+"}") {
		t.Errorf("the webhook got %s", call.Body)
	}

	flagged := o.Send(enquiry("_token", o.Token()))
	o.oneMail("[Possible spam] New message", "flagged as possible spam")
	owner := tenant{o.Client, "contact"}
	owner.mark(flagged.ID, false)
	held := o.Send(saying(testkit.Pitch))
	o.Send(enquiry("_gotcha", "x"))
	o.API("POST", "/forms/contact/submissions/"+held.ID+"/notify", "").Expect(409)
	o.noMail()

	o.Clock.Advance(3 * 24 * time.Hour)
	for _, isSpam := range []bool{false, false, true, false} {
		owner.mark(held.ID, isSpam)
		o.newMails()
	}
	equal(t, "mails and calls", fmt.Sprint(len(o.smtp.Mails()), len(o.hook.Calls())), "3 3")

	o.Configure(`{"challenge":{"mode":"always"}}`)
	body = enquiry()
	answer := solve(t, o.Post(body))
	o.noMail()
	o.Post(body + answer).Expect(201)
	o.oneMail()
}

func TestWhatTheOwnerHasSinceTakenAwayIsNotSent(t *testing.T) {
	o := newOffice(t)
	marked, deleted, owner := o.Send(enquiry()), o.Send(enquiry()), tenant{o.Client, "contact"}
	owner.mark(marked.ID, true)
	o.API("DELETE", "/forms/contact/submissions/"+deleted.ID, "").Expect(204)
	o.noMail()
	equal(t, "cancelled", len(o.deliveries("state=cancelled")), 4)
	owner.mark(marked.ID, false)
	o.oneMail()

	misdirected := o.Send(enquiry())
	o.Configure(`{"notify":{"emails":["right@shop.example"],"webhooks":[]}}`)
	o.noMail()
	o.API("POST", "/forms/contact/submissions/"+misdirected.ID+"/notify", "").Expect(202)
	equal(t, "recipient", o.oneMail().To, "right@shop.example")
	equal(t, "calls", len(o.hook.Calls()), 1)
}

func TestAVisitorsTextStaysTextEverywhere(t *testing.T) {
	o := newOffice(t)
	o.Configure(fmt.Sprintf(`{"layers":{"content":"off"},"notify":{"webhooks":[{"url":"%s/s","kind":"slack"},{"url":"%[1]s/d?thread_id=1","kind":"discord"}]}}`, o.hook.URL))
	const nasty = "Zoë\r\nBcc: spy@example.org\r\n\r\n.\r\n<b>@everyone</b> <!channel> [x](https://a.example) =?utf-8?q?hi?="
	o.Send(enquiry("_subject", nasty, nasty, nasty, "_replyto", "Zoë <zoe+Shop@Bücher.example>"))
	m := o.oneMail("Zoë Bcc: spy@example.org . <b>@everyone</b>", "  Zoë\n  Bcc: spy@example.org\n", "= ?utf-8?q?hi")
	equal(t, "envelope and headers", m.To+" "+m.Get("Bcc")+m.Get("Reply-To"), "owner@shop.example <zoe+Shop@xn--bcher-kva.example>")
	equal(t, "markup in the HTML", strings.Contains(m.HTML, "<b>") || !strings.Contains(m.HTML, "<br>&lt;b&gt;@everyone"), false)
	for _, call := range o.hook.Calls() {
		want := map[string]string{"/s": `\u0026lt;!channel\u0026gt;`, "/d?thread_id=1&wait=true": `\\[x\\]\\(https`}[call.URI]
		if want == "" || !strings.Contains(call.Body, want) || strings.Contains(call.Body, `\u003c!channel\u003e`) {
			t.Errorf("%s got %s", call.URI, call.Body)
		}
	}
	equal(t, "calls", len(o.hook.Calls()), 2)

	o.Send("message=Hello&email=a@example.org%0D%0ABcc:+spy@example.org")
	equal(t, "a Reply-To that is no address", o.oneMail("Hello").Get("Reply-To"), "")
}

func TestADeliveryIsTriedForThreeDaysAndCanBeSentAgain(t *testing.T) {
	o := newOffice(t)
	o.Configure(`{"monitoring":{"alerts":false}}`)
	o.hook.Answer(302, "Location", o.hook.URL+"/elsewhere")
	id := o.Send(enquiry()).ID
	o.oneMail()
	for range 80 * 3 {
		o.Clock.Advance(20 * time.Minute)
		o.noMail()
	}
	d := o.deliveries("submission_id=" + id)[1]
	first, last := d.Attempts[0], d.Attempts[len(d.Attempts)-1]
	if span := last.At.Sub(first.At); d.State != "failed" || span < 72*time.Hour || span > 74*time.Hour || len(d.Attempts) > 85 || !strings.Contains(last.Error, "redirects are not followed") {
		t.Errorf("%s after %d attempts in %s: %s", d.State, len(d.Attempts), span, last.Error)
	}

	o.hook.Answer(204)
	o.API("POST", "/forms/contact/deliveries/"+d.ID+"/resend", "").Expect(202, `"state":"pending"`)
	o.noMail()
	equal(t, "sent", len(o.deliveries("state=sent")), 2)
	equal(t, "calls", len(o.hook.Calls()), len(d.Attempts)+1)
	for _, call := range o.hook.Calls() {
		equal(t, "each call", call.URI+call.Get("Webhook-Id"), "/"+d.ID)
	}
	o.API("GET", "/forms/contact/deliveries?limit=1&cursor="+o.API("GET", "/forms/contact/deliveries?limit=1", "").Text("next_cursor"), "").Expect(200, id)
	o.Clock.Advance(90 * 24 * time.Hour)
	check(t, o.App.Sweep(t.Context()))
	equal(t, "deliveries that arrived, kept with their submission", len(o.deliveries("")), 2)

	// Those rows keep a late change of mind from notifying again.
	calls := len(o.hook.Calls())
	o.API("PATCH", "/forms/contact/submissions/"+id, `{"is_spam":true}`).Expect(200)
	o.API("PATCH", "/forms/contact/submissions/"+id, `{"is_spam":false}`).Expect(200)
	check(t, o.App.Outbox.Flush(t.Context()))
	equal(t, "calls after a late approval", len(o.hook.Calls()), calls)

	o.API("DELETE", "/forms/contact/submissions/"+id, "").Expect(204)
	o.Clock.Advance(25 * time.Hour)
	check(t, o.App.Sweep(t.Context()))
	equal(t, "deliveries kept", len(o.deliveries("")), 0)
}

func TestRetryAfterHoldsBackNewPostsTooAndGoneEndsTheTries(t *testing.T) {
	o := newOffice(t)
	o.hook.Answer(429, "Retry-After", "600")
	for range 3 {
		o.Send(enquiry())
		o.oneMail()
		o.Clock.Advance(199 * time.Second)
	}
	o.noMail()
	equal(t, "calls within the wait", len(o.hook.Calls()), 1)
	o.hook.Answer(410)
	o.Clock.Advance(3 * time.Second)
	o.noMail()
	equal(t, "failed", len(o.deliveries("state=failed")), 3)
}

func TestEachDestinationCanBeTested(t *testing.T) {
	o := newOffice(t)
	o.hook.Answer(500)
	o.API("POST", "/forms/contact/deliveries/test", "").Expect(200, `"ok":true`, `"ok":false,"error":"the receiver answered 500`)
	o.oneMail("This is a test")
	o.API("POST", "/forms/contact/deliveries/test", `{"destination":"`+o.hook.URL+`"}`).Expect(200)
	o.API("POST", "/forms/contact/deliveries/test", `{"destination":"stranger@example.org"}`).Expect(422)
	o.noMail()
	equal(t, "the type", strings.Contains(o.hook.Calls()[1].Body, `"submission.test"`), true)
	equal(t, "stored", len(o.List(""))+len(o.deliveries("")), 0)
}

func TestWithNoMailServerTheOwnerIsToldAndTheMailWaits(t *testing.T) {
	s := newSite(t)
	s.API("GET", "/forms/contact", "").Expect(200, `"warnings":[]`)
	s.API("PATCH", "/forms/contact", `{"settings":{"notify":{"emails":["owner@shop.example"]}}}`).Expect(200, `"warnings":["No mail server is set`)
	s.API("POST", "/forms/contact/deliveries/test", "").Expect(200, `"ok":false,"error":"No mail server`)
	s.Send(enquiry())
	s.Clock.Advance(100 * 24 * time.Hour)
	check(t, s.App.Outbox.Flush(t.Context()))
	check(t, s.App.Sweep(t.Context()))
	d := s.deliveries("")[0]
	equal(t, "the delivery", fmt.Sprint(d.State, len(d.Attempts), d.Warning), "pending0"+app.NoMailServer)
}

func TestAutomationsRunInOrder(t *testing.T) {
	o := newOffice(t)
	o.API("PATCH", "/forms/contact", `{"settings":{"automations":[{"when":{"category":["jobs"],"max_score":"x","fields":[{"matches":"("}]},"then":{}}]}}`).
		Expect(422, "automations[0].when.category", "max_score: must be a whole number", "fields[0].matches", "does nothing")
	o.Configure(`{"notify":{"webhooks":[]},"automations":[
		{"when":{"category":["job"]},"then":{"tags":["hiring"],"emails":["jobs@shop.example"],"instead":true,"stop":true}},
		{"when":{"fields":[{"name":"Budget","matches":"^\\d{4,}$"},{"contains":"OAK"}],"max_score":0},"then":{"tags":["large"]}},
		{"when":{"tags":["large"],"category":["sales"]},"then":{"webhooks":[{"url":"` + o.hook.URL + `/crm"}]}},
		{"when":{"verdict":["suspicious"],"min_score":31},"then":{"instead":true}},
		{"then":{"tags":["seen"]}}]}`)

	equal(t, "tags", fmt.Sprint(o.Send(saying("I would like to apply for the apprentice position, my CV is attached.")).Tags), "[hiring]")
	equal(t, "recipient", o.oneMail().To, "jobs@shop.example")
	equal(t, "tags", fmt.Sprint(o.Send(enquiry("budget", "900")).Tags), "[seen]")
	o.oneMail()
	equal(t, "tags", fmt.Sprint(o.Send(enquiry("budget", "9000")).Tags), "[large seen]")
	equal(t, "recipient", o.oneMail().To, "owner@shop.example")
	equal(t, "tags", fmt.Sprint(o.Send(enquiry("budget", "9000", "_token", o.Token())).Tags), "[potential_spam seen]")
	trapped := o.Send(enquiry("budget", "9000", "_gotcha", "x"))
	equal(t, "tags of spam", len(trapped.Tags), 0)
	o.noMail()
	if calls := o.hook.Calls(); len(calls) != 1 || !strings.Contains(calls[0].Body, `"tags":["large","seen"]`) {
		t.Errorf("the CRM got %v", calls)
	}
	tenant{o.Client, "contact"}.mark(trapped.ID, false)
	equal(t, "tags after a release", fmt.Sprint(o.Stored(trapped.ID).Tags), "[seen]")
}

func TestTheAutoresponderIsNoRelay(t *testing.T) {
	o := newOffice(t)
	o.Configure(`{"notify":null,"rate_limits":{"per_email_hour":false}}`)
	send := func(form, email, more string) {
		o.Do("POST", "/f/"+form, "name=Cheap+watches&message=Are+you+open&email="+email+more).Expect(201)
	}
	send("contact", "a@example.org", "")
	o.noMail()

	o.Configure(`{"autoresponder":{"enabled":true,"daily_limit":3,"reply_to":"shop@shop.example"}}`)
	send("contact", "In.es@gmail.com", "")
	m := o.oneMail("We have your message")
	equal(t, "the answer", fmt.Sprint(m.To, m.Get("Auto-Submitted"), m.Get("Reply-To"), strings.Contains(fmt.Sprint(m), "watches")), "In.es@gmail.comauto-replied<shop@shop.example>false")
	for email, more := range map[string]string{"ines%2Bx@gmail.com": "", "b@example.org": "&_gotcha=x", "c@example.org": "&_token=" + o.Token(), "no-reply@example.org": "", "d@mailinator.com": "", "": ""} {
		send("contact", email, more)
	}
	tenant{o.Client, "contact"}.mark(o.List("status=spam")[0].ID, false)
	o.noMail()

	send("contact", "nobody@example.org", "")
	o.noMail()
	if failed := o.deliveries("state=failed"); len(failed) != 1 || strings.Contains(fmt.Sprint(failed), "nobody@") {
		t.Errorf("a refused answer: %+v", failed)
	}
	o.API("POST", "/forms", `{"slug":"other","settings":{"autoresponder":{"enabled":true}}}`).Expect(201)
	for _, form := range []string{"contact", "other"} { // the first meets its own limit, and the second the installation's
		for i := range 3 {
			send(form, fmt.Sprint(form, i, "@example.org"), "")
		}
		o.oneMail()
	}
	o.Clock.Advance(24 * time.Hour)
	send("contact", "ines@gmail.com", "")
	o.oneMail()
}
