package web_test

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/formsieve/formsieve/internal/store"
	"github.com/formsieve/formsieve/internal/testkit"
)

// refuseMailTo has the mail server refuse one recipient's mail after its data.
func (o *office) refuseMailTo(recipient string, code int, text string) {
	o.smtp.SetHook(func(command, address string) error {
		if command == "DATA" && address == recipient {
			return testkit.SMTPReply(code, text)
		}
		return nil
	})
}

// runOutbox sends in the background, as a real server does, until the test ends.
func (s *site) runOutbox(t *testing.T) {
	stopped := make(chan struct{})
	go func() {
		defer close(stopped)
		s.App.Outbox.Run(t.Context())
	}()
	t.Cleanup(func() { <-stopped })
}

func TestMailToAVisitorOutlastsASpentQuotaAndTheOwnerIsWarned(t *testing.T) {
	const visitor = "ines@example.org"
	for name, start := range map[string]func(*testing.T) *office{
		"a confirmation": func(t *testing.T) *office {
			c := newClub(t)
			c.join(visitor, testkit.NewAddress())
			return c.office
		},
		"an automatic answer": func(t *testing.T) *office {
			o := newOffice(t)
			o.Configure(`{"notify":null,"autoresponder":{"enabled":true}}`)
			o.Send("message=Are+you+open&email=" + visitor)
			return o
		},
	} {
		t.Run(name, func(t *testing.T) {
			o := start(t)
			o.Configure(`{"monitoring":{"emails":["watch@shop.example"]}}`)
			o.refuseMailTo(visitor, 554, "5.2.0 Daily quota spent, for "+visitor)
			for range 4 {
				o.noMail()
				o.Clock.Advance(5 * time.Minute)
			}
			o.owner().Open("/dashboard/forms/contact").Expect(200, "have not arrived")
			o.noMail()
			o.oneMail("Mail to visitors keeps failing", "Daily quota spent, for the sender")

			o.smtp.SetHook(nil)
			o.Clock.Advance(20 * time.Hour)
			equal(t, "the recipient", o.oneMail().To, visitor)
		})
	}
}

func TestAWorkspaceWhoseMailHangsLeavesConnectionsToOthers(t *testing.T) {
	o := newOffice(t)
	var hanging atomic.Int64
	o.smtp.SetHook(func(command, address string) error {
		if command == "RCPT" && strings.HasPrefix(address, "stuck") {
			hanging.Add(1)
			<-t.Context().Done()
		}
		return nil
	})
	var recipients []string
	for i := range 24 {
		recipients = append(recipients, fmt.Sprintf(`"stuck%d@shop.example"`, i))
	}
	o.Configure(`{"notify":{"webhooks":[],"emails":[` + strings.Join(recipients, ",") + `]}}`)
	o.newTenant(t, "other").API("PATCH", "/forms/other", `{"settings":{"notify":{"emails":["owner@other.example"]}}}`).Expect(200)
	o.Send(enquiry())
	o.runOutbox(t)
	testkit.Eventually(t, "the workspace's share hangs", func() bool { return hanging.Load() >= 5 })

	o.Do("POST", "/f/other", enquiry()).Expect(201)
	testkit.Eventually(t, "the other workspace's mail arrives", func() bool { return len(o.smtp.Mails()) == 1 })
	equal(t, "connections that had to time out first", slices.ContainsFunc(o.deliveries(""), func(d delivery) bool { return len(d.Attempts) > 0 }), false)
}

func TestAWorkspaceWhoseWebhooksHangLeavesConnectionsToOthers(t *testing.T) {
	o := newOffice(t)
	o.hook.Handle(func(_ http.ResponseWriter, r *http.Request) {
		if r.URL.Path != "/healthy" {
			<-t.Context().Done()
		}
	})
	var webhooks []string
	for i := range 50 {
		webhooks = append(webhooks, fmt.Sprintf(`{"url":"%s/%d"}`, o.hook.URL, i))
	}
	o.Configure(`{"notify":{"emails":[],"webhooks":[` + strings.Join(webhooks, ",") + `]}}`)
	o.newTenant(t, "other").API("PATCH", "/forms/other", `{"settings":{"notify":{"webhooks":[{"url":"`+o.hook.URL+`/healthy"}]}}}`).Expect(200)
	o.posts(8)
	o.runOutbox(t)
	called := func() map[string]bool {
		paths := map[string]bool{}
		for _, call := range o.hook.Calls() {
			paths[call.URI] = true
		}
		return paths
	}
	testkit.Eventually(t, "every webhook hangs", func() bool { return len(called()) == 50 })
	o.Do("POST", "/f/other", enquiry()).Expect(201)
	testkit.Eventually(t, "the other workspace's webhook is called", func() bool { return called()["/healthy"] })
	if open := len(o.hook.Calls()); open > 193 {
		t.Errorf("%d calls at once, which is past one workspace's share", open)
	}
}

func TestADeliveryThatPanicsFailsAlone(t *testing.T) {
	o := newOffice(t)
	poisoned := o.Send(enquiry()).ID
	o.Send(enquiry())
	send := o.App.Outbox.Send
	o.App.Outbox.Send = func(ctx context.Context, d store.Delivery) error {
		if d.SubmissionID == poisoned {
			panic("a bad row")
		}
		return send(ctx, d)
	}
	o.oneMail()
	equal(t, "calls", len(o.hook.Calls()), 1)
	for _, d := range o.deliveries("submission_id=" + poisoned) {
		equal(t, d.Kind, fmt.Sprint(d.State, len(d.Attempts), strings.Contains(d.Attempts[0].Error, "internal error")), "pending1 true")
	}
	equal(t, "logged with its stack", o.Log.Count("panic: a bad row") > 0 && o.Log.Count("jobs_test.go") > 0, true)
	equal(t, "reports of an outage", o.Log.Count("the store failed"), 0)

	o.App.Outbox.Send = send
	o.Clock.Advance(time.Minute)
	o.oneMail()
}

func TestAFormWithDamagedSettingsStopsNoOthersSweep(t *testing.T) {
	s := newSite(t)
	healthy, err := s.App.Store.Form(t.Context(), "contact")
	check(t, err)
	// Whichever way the forms are ordered, one of these comes first.
	for i, id := range []string{"00000000-0000-7000-8000-000000000000", "ffffffff-0000-7000-8000-000000000000"} {
		damaged := healthy
		damaged.ID = id
		damaged.Slug = fmt.Sprint("damaged-", i)
		damaged.CreatedAt = healthy.CreatedAt.Add(time.Duration(2*i-1) * time.Hour)
		damaged.Settings = `{"allowed_origins":["not an origin"],"content_analysis":{"blocked_patterns":["/(/"]}}`
		check(t, s.App.Store.AddForm(t.Context(), damaged))
	}
	s.Send(enquiry("_gotcha", "x"))
	s.Clock.Advance(31 * day)
	err = s.App.Sweep(t.Context())
	if text := fmt.Sprint(err); !strings.Contains(text, "of form damaged-0") || !strings.Contains(text, "of form damaged-1") {
		t.Errorf("the error does not name both forms: %v", err)
	}
	equal(t, "spam left", len(s.List("status=spam")), 0)
	s.Do("POST", "/f/damaged-0", enquiry()).Expect(503, "internal error")
	equal(t, "reports of an outage", s.Log.Count("the store failed"), 0)
}

// whileClockIsAhead runs work four weeks from now.
func (s *site) whileClockIsAhead(work func()) {
	s.Clock.Advance(28 * day)
	work()
	s.Clock.Advance(-28 * day)
}

func TestDigestsAndReportsGoOnAfterTheClockWasAhead(t *testing.T) {
	for kind, period := range map[string]time.Duration{"digest": day, "weekly_report": 7 * day} {
		t.Run(kind, func(t *testing.T) {
			o := newWatch(t, kind)
			o.posts(1, "_token", "forged")
			o.whileClockIsAhead(func() {
				o.monitor()
				o.newMails()
			})
			// This passes the day that the clock had jumped to.
			for elapsed := time.Duration(0); elapsed < 30*day; elapsed += period {
				o.posts(1, "_token", "forged")
				o.Clock.Advance(period)
				o.monitor()
				o.oneMail()
			}
		})
	}
}

func TestRetriesGoOnAfterTheClockWasAhead(t *testing.T) {
	for name, headers := range map[string][]string{"a retry": nil, "a paused destination": {"Retry-After", "30"}} {
		t.Run(name, func(t *testing.T) {
			o := newOffice(t)
			o.hook.Answer(503, headers...)
			o.Send(enquiry())
			o.oneMail()
			o.whileClockIsAhead(o.noMail)
			equal(t, "given up", len(o.deliveries("state=failed")), 0)
			o.hook.Answer(200)
			o.noMail()
			equal(t, "sent", len(o.deliveries("state=sent")), 2)
		})
	}
}

func TestLimitsEndOnTimeAfterTheClockWasAhead(t *testing.T) {
	o := newOffice(t)
	o.Configure(`{"notify":null,"autoresponder":{"enabled":true},"rate_limit":2}`)
	size := 36
	send := func() testkit.Reply {
		size++
		return o.Post(fmt.Sprint("email=ines@example.org&message=Do+you+have+size+", size), from, "192.0.2.1")
	}
	o.whileClockIsAhead(func() {
		send().Expect(201)
		o.oneMail()
		send()
		send().Expect(429)
	})
	send().Expect(201)
	o.noMail() // the mailbox has had its answer for the day
	o.Clock.Advance(day + time.Second)
	send().Expect(201)
	o.oneMail()
}

func TestALeaseFromAClockThatWasAheadIsTakenOver(t *testing.T) {
	s := newSite(t)
	now := s.Clock.Now()
	for name, c := range map[string]struct {
		ahead time.Duration
		want  bool
	}{"a few seconds": {5 * time.Second, false}, "four weeks": {28 * day, true}} {
		var taken bool
		_, err := s.App.Store.Exclusively(t.Context(), name, now.Add(c.ahead), time.Minute, func(ctx context.Context) (err error) {
			taken, err = s.App.Store.Exclusively(ctx, name, now, time.Minute, func(context.Context) error { return nil })
			return err
		})
		check(t, err)
		equal(t, name, taken, c.want)
	}
}

func TestAPanicInALeasesWorkReleasesIt(t *testing.T) {
	s := newSite(t)
	for range 2 {
		taken, err := s.App.Store.Exclusively(t.Context(), "job", s.Clock.Now(), time.Minute, func(context.Context) error { panic(errors.New("oh")) })
		equal(t, "the result", fmt.Sprint(taken, err), "true panic: oh")
	}
}
