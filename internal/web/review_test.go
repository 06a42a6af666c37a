package web_test

import (
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/fields"
	"github.com/formsieve/formsieve/internal/store"
	"github.com/formsieve/formsieve/internal/testkit"
	"github.com/formsieve/formsieve/internal/web"
)

const undoTicket = `name="ticket" value="([^"]+)"`

func TestEachBulkActIsUndoneExactly(t *testing.T) {
	o := newOffice(t)
	owner := o.owner()
	var ticked []string
	for _, body := range []string{enquiry(), enquiry("_token", o.Token()), saying(testkit.Pitch), enquiry("_gotcha", "x")} {
		ticked = append(ticked, "id", o.Send(body).ID)
	}
	state := func() string {
		return fmt.Sprint(o.List(""), o.List("is_spam=true"), o.API("GET", "/lessons", "").Body, o.API("GET", "/forms/contact/stats", "").Body,
			owner.Open(contact+"/stats").Body)
	}
	before := state()
	for _, act := range [][2]string{{"reject", "4 posts moved to spam"}, {"delete", "4 posts deleted"}, {"approve", "4 posts approved"}} {
		ticket := owner.Press(contact+"/act", append(ticked, "do", act[0])...).Expect(200, act[1]).Find(undoTicket)
		if state() == before {
			t.Errorf("%s changed nothing", act[0])
		}
		if act[0] != "approve" {
			o.noMail()
		}
		owner.Press(contact+"/undo", "ticket", ticket).Expect(200, "Undone")
		equal(t, "after undoing "+act[0], state(), before)
	}
	equal(t, "mails for the two that are in the inbox", len(o.newMails()), 2)

	ticket := owner.Press(contact+"/act", "do", "delete "+ticked[1]).Find(undoTicket)
	o.API("GET", "/forms/contact/submissions/"+ticked[1], "").Expect(404)
	owner.Press(contact+"/act", "do", "approve").Expect(200, "First tick")
	o.Clock.Advance(11 * time.Minute)
	owner.Press(contact+"/undo", "ticket", ticket).Expect(409, "too late")
	check(t, o.App.Sweep(t.Context()))
	o.API("DELETE", "/forms/contact/submissions/"+ticked[1], "").Expect(404)
}

func TestFoldersSearchFilterAndPage(t *testing.T) {
	s := newSite(t)
	owner := s.owner()
	owner.Open(contact).Expect(200, "No posts yet")
	s.Post(saying("Zoë needs a walnut desk"), from, "192.0.2.9")
	s.Clock.Advance(day)
	for range 50 {
		s.Clock.Advance(2 * time.Second)
		s.Post(enquiry())
	}
	s.Post(enquiry("_token", s.Token(), "note", "hurried"))
	s.Post(enquiry("_gotcha", "x", "note", "trapped"))
	for query, want := range map[string]int{
		"": 50, "?q=ZOE+walnut": 1, "?q=trapped": 0, "/all?q=trapped": 1, "/spam": 1, "/quarantine": 0,
		"?until=2026-03-02": 1, "?since=2026-03-04": 0, "?tag=potential_spam": 1, "?tag=spam": 0, "/all?ip=192.0.2.9": 1, "?category=job": 0,
	} {
		equal(t, "posts at "+query, strings.Count(owner.Open(contact+query).Expect(200).Body, `name="id"`), want)
	}
	equal(t, "the second page", strings.Count(owner.Open(owner.Open(contact).Find(`href="([^"]+)" rel="next"`)).Expect(200, "walnut").Body, `name="id"`), 2)
	owner.Open(contact+"?q=trapped").Expect(200, "Search all folders")
	owner.Open(contact+"?since=yesterday").Expect(422, "not a date")
	owner.Open(contact + "?q=%00%ff&tag=%00&after=").Expect(200)
	owner.Open(contact + "?after=x").Expect(404)
}

func TestALongSearchComesInPartsAndMissesNothing(t *testing.T) {
	s := newSite(t)
	w, err := s.App.Workspace(t.Context(), app.DefaultWorkspace)
	check(t, err)
	form, err := w.Form(t.Context(), "contact")
	check(t, err)
	var writers sync.WaitGroup
	for i := range 9000 {
		// Many share a time, as the posts on a part's edge may.
		writers.Go(func() {
			_, _ = s.App.Store.AddPost(store.Submission{
				ID: fmt.Sprintf("1%035d", i), FormID: form.ID, Status: store.Inbox, CreatedAt: s.Clock.Now().Add(time.Duration(i/700) * time.Second),
				Fields: fields.List{{Name: "message", Text: fmt.Sprint("kind", i%300, ".")}},
			})
		})
	}
	writers.Wait()
	found, parts := map[string]bool{}, 0
	for page := (app.Page{Unfinished: true}); page.Unfinished; parts++ {
		page, err = w.Browse(t.Context(), form, store.Filter{Statuses: store.Folders(), Search: "kind7."}, page.Next, 50, 0)
		check(t, err)
		for _, post := range page.Posts {
			found[post.ID] = !found[post.ID]
		}
	}
	equal(t, "posts and parts", fmt.Sprint(strings.Count(fmt.Sprint(found), "true"), parts), "30 3")
}

func TestASendersTraitsCanBeAllowedAndBlocked(t *testing.T) {
	s := newSite(t)
	owner := s.owner()
	send := func() testkit.Submission {
		s.Clock.Advance(time.Hour)
		return s.Send(saying(testkit.Pitch)+"&email=Sam%40agency.example", from, "192.0.2.9", "Referer", "https://scraper.example/page")
	}
	list := contact + "/posts/" + send().ID + "/list"
	for _, c := range [][3]string{
		{"block email", "spam", "email.blocked"}, {"block domain", "spam", "email.blocked"}, {"block ip", "spam", "reputation.blocked_ip"},
		{"block referrer", "spam", "reputation.blocked_referrer"},
		{"allow domain", "inbox", "allow.email_domain"}, {"allow ip", "inbox", "allow.ip"}, {"allow referrer", "inbox", "allow.referrer"},
	} {
		owner.Press(list, "do", c[0]).Expect(200, "would have been judged differently", "Cancel")
		equal(t, "before confirming", strings.Count(s.API("GET", "/forms/contact", "").Body, `list":[]`), 6)
		owner.Press(list, "do", c[0], "confirmed", "yes").Expect(200, "from now on", "Stop ")
		if got := send(); got.Status != c[1] || !got.Analysis.Has(c[2]) {
			t.Errorf("after %s: %+v", c[0], got)
		}
		owner.Press(list, "do", "unlist "+strings.Fields(c[0])[1]).Expect(200, "off the list")
	}
}

func TestWarningsNameTheirFix(t *testing.T) {
	s := newSite(t, func(_ *app.Config, c *web.Config) { *c = web.Config{BaseURL: c.BaseURL} })
	s.owner().Open(contact+"/setup").Expect(200, "--smtp-url", "--trusted-proxies", "--base-url")

	o := newOffice(t)
	owner := o.owner()
	o.hook.Answer(503)
	post := o.Send(enquiry())
	o.newMails()
	owner.Open(contact).Expect(200, "have not arrived")
	failing := owner.Open(contact+"/deliveries?show=trouble").Expect(200, "answered 503", post.ID)
	owner.Press(contact+"/deliveries/test").Expect(200, "the test arrived", "answered 503")
	o.hook.Answer(200)
	owner.Press(failing.Find(`action="([^"]+/resend)"`)).Expect(200, "sent again")
	o.newMails()
	if page := owner.Open(contact+"/posts/"+post.ID).Expect(200, "2 attempts").Body; strings.Contains(page, "warning") {
		t.Errorf("a warning is left: %s", page)
	}
}

func TestStatisticsShowCatchesAndCorrections(t *testing.T) {
	s := newSite(t)
	owner, api := s.owner(), tenant{s.Client, "contact"}
	owner.Open(contact+"/stats").Expect(200, "Nothing to chart")
	s.Post(enquiry("_gotcha", "x"))
	s.Clock.Advance(10 * day)
	s.Post(enquiry(), from, "192.0.2.9")
	s.Post(enquiry("_gotcha", "x"), from, "192.0.2.9")
	api.mark(s.Send(saying(testkit.Pitch)).ID, false)
	api.mark(s.Send(enquiry()).ID, true)
	owner.Open(contact+"/stats").Expect(200, "<dd>5</dd>", "<dd>60%</dd>", "2 Mar, Held: 100%", "12 Mar, Clean: 2", "12 Mar, Real, but held: 1",
		"12 Mar, Spam, but delivered: 1", "81, Definite spam: 2", "Filled a trap: _gotcha", "Reads like spam", "?ip=192.0.2.9", "1 held of</span> 2")
	owner.Open(contact+"/stats?days=7").Expect(200, "<dd>4</dd>")
}
