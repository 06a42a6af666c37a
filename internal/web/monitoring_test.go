package web_test

import (
	"fmt"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/formsieve/formsieve/internal/testkit"
)

const day = 24 * time.Hour

// newWatch is an office that gets one kind of monitoring mail, and no other. Its clock starts at noon on a Monday.
func newWatch(t *testing.T, kind string) *office {
	o := newOffice(t)
	o.Configure(`{"notify":null,"monitoring":{"emails":["watch@shop.example"],"digest":false,"alerts":false,"weekly_report":false}}`)
	o.Configure(`{"monitoring":{"` + kind + `":true}}`)
	return o
}

// monitor does so as several nodes would, at once and then again.
func (o *office) monitor() {
	var nodes sync.WaitGroup
	for range 3 {
		nodes.Go(func() {
			if err := o.App.Monitor(o.t.Context()); err != nil {
				o.t.Error(err)
			}
		})
	}
	nodes.Wait()
	check(o.t, o.App.Monitor(o.t.Context()))
}

func (o *office) posts(n int, pairs ...string) {
	for range n {
		o.Clock.Advance(2 * time.Second)
		o.Post(enquiry(pairs...)).Expect(201)
	}
}

var releaseLinks = regexp.MustCompile(`/release/\S+`)

func TestTheDigestsLinksChangeNothingUntilTheirButtonIsPressed(t *testing.T) {
	o := newWatch(t, "digest")
	o.Configure(`{"notify":{"emails":["owner@shop.example"]},"require_token":true}`)
	wanted, pitch := o.Send(saying("<b>Is</b> https://shop.example/oak in stock?")), o.Send(saying(testkit.Pitch))
	o.posts(1, "_gotcha", "x")
	o.monitor()
	o.noMail()

	o.Clock.Advance(2 * day) // as after an outage
	o.monitor()
	digest := o.oneMail("2 messages held for review", "https[:]//shop.example/oak", "Why: Reads like a sales pitch")
	links := releaseLinks.FindAllString(digest.Text, -1)
	for range 5 {
		o.Do("GET", links[0], "").Expect(200, "&lt;b&gt;Is", "Release and send")
		o.Do("HEAD", links[0], "").Expect(200)
	}
	equal(t, "after a scanner's visits", o.Stored(wanted.ID).Status, "quarantine")
	o.Do("POST", links[0]+"x", "").Expect(404)
	for range 2 {
		o.Do("POST", links[0], "").Expect(200, "Released")
	}
	equal(t, "the notification", o.oneMail("in stock?").To, "owner@shop.example")

	tenant{o.Client, "contact"}.mark(pitch.ID, true)
	o.Do("POST", links[1], "").Expect(200, "marked as spam")
	o.Clock.Advance(8 * day)
	o.Do("POST", links[1], "").Expect(404, "expired")
	o.monitor()
	o.noMail()
}

func TestASpikeIsJudgedByTheFormsOwnHistoryAndToldOnce(t *testing.T) {
	o := newWatch(t, "alerts")
	for range 4 {
		for range 6 {
			o.posts(5, "_gotcha", "x")
			o.posts(1)
		}
		o.monitor()
		o.noMail()
		o.Clock.Advance(day)
	}
	for range 3 {
		for range 10 {
			o.posts(5, "_gotcha", "x")
			o.posts(1, "_honey", "x")
			o.posts(1)
		}
		o.monitor()
	}
	o.oneMail("Much more spam than usual", "120 posts have been held", "Held mainly for traps")
}

func TestOneRuleThatSuddenlyHoldsEverythingIsToldOnce(t *testing.T) {
	o := newWatch(t, "alerts")
	o.posts(20)
	for range 20 {
		o.Post(enquiry("_gotcha", "x"), from, "192.0.2.1")
		o.Clock.Advance(time.Minute)
	}
	o.monitor()
	o.noMail() // all from one sender
	for range 2 {
		o.posts(15, "_gotcha", "x")
		o.monitor()
	}
	o.oneMail("One rule is holding nearly every post", "honeypot.filled:_gotcha")
}

func TestAFormThatGetsLittleButSpamRaisesNoAlarm(t *testing.T) {
	o := newWatch(t, "alerts")
	for range 3 {
		o.posts(1)
		o.posts(20, "_gotcha", "x")
	}
	o.monitor()
	o.noMail()
}

func TestDeliveriesThatKeepFailingAreToldOnce(t *testing.T) {
	o := newWatch(t, "alerts")
	o.Configure(`{"notify":{"webhooks":[{"url":"` + o.hook.URL + `/hush"}]}}`)
	o.hook.Answer(503)
	o.posts(20)
	for range 30 {
		o.newMails()
		o.Clock.Advance(10 * time.Minute)
	}
	mails := o.smtp.Mails()
	if len(mails) != 1 || !strings.Contains(mails[0].Text, "503 Service Unavailable") || strings.Contains(mails[0].Text+o.Log.String(), "hush") {
		t.Errorf("got %+v", mails)
	}
}

func TestTheWeeklyReportHasTotalsTrendLayersAndCorrections(t *testing.T) {
	o := newWatch(t, "weekly_report")
	owner := tenant{o.Client, "contact"}
	o.posts(2)
	o.monitor()
	o.noMail()
	o.Clock.Advance(7 * day)
	o.monitor()
	o.oneMail("The week to 8 March", "2, up from 0")

	o.posts(3, "_gotcha", "x")
	owner.mark(o.Send(saying(testkit.Pitch)).ID, false)
	owner.mark(o.Send(saying(testkit.SoftPitch)).ID, true)
	undone := o.Send(enquiry()).ID
	owner.mark(undone, true)
	owner.mark(undone, false)
	o.Clock.Advance(7*day - 6*time.Hour)
	o.monitor()
	o.noMail() // it is not yet seven on Monday
	o.Clock.Advance(time.Hour)
	o.monitor()
	var rows []string
	for label, value := range map[string]string{
		"Posts": "6, up from 2", "Delivered": "2, as in", "for traps": "3", "for content": "1", "released by you": "1", "marked as spam by you": "1",
	} {
		rows = append(rows, fmt.Sprint(label, ":\n  ", value))
	}
	o.oneMail(rows...)
}
