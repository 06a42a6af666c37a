package web_test

import (
	"archive/zip"
	"fmt"
	"io/fs"
	"strings"
	"testing"
	"time"

	"github.com/formsieve/formsieve/internal/testkit"
)

func unzip(t *testing.T, reply testkit.Reply) *zip.Reader {
	t.Helper()
	equal(t, "the type", reply.Expect(200).Header.Get("Content-Type"), "application/zip")
	archive, err := zip.NewReader(strings.NewReader(reply.Body), int64(len(reply.Body)))
	check(t, err)
	return archive
}

func TestThePrivacyArchiveHasTheAttachments(t *testing.T) {
	o := newOffice(t)
	id := o.upload(testkit.TextPart("email", "ann@example.org"), testkit.FilePart("cv", "my: cv?.pdf", "walnut")).ID
	owner := o.owner()
	path := "files/" + id + "/1-my_ cv_.pdf"
	for name, reply := range map[string]testkit.Reply{
		"the API":       o.API("POST", "/privacy/archive", `{"email":"ann@example.org"}`),
		"the dashboard": owner.Press("/dashboard/privacy/archive", "email", "ann@example.org", "listed", "yes", "id", id),
	} {
		archive := unzip(t, reply)
		content, err := fs.ReadFile(archive, path)
		check(t, err)
		equal(t, name+": the file", string(content), "walnut")
		content, err = fs.ReadFile(archive, "personal-data.json")
		check(t, err)
		equal(t, name+": the record points at it", strings.Contains(string(content), `"url": "`+path+`"`), true)
	}
	other := o.newTenant(t, "other")
	equal(t, "files for another workspace", len(unzip(t, other.API("POST", "/privacy/archive", `{"email":"ann@example.org","ids":["`+id+`"]}`)).File), 1)
}

func TestEverythingStoredIsSearchedForAnEmailAddress(t *testing.T) {
	o := newOffice(t)
	o.Send(enquiry(), "Referer", "https://shop.example/contact?email=ann%40example.org")
	o.Send(enquiry("page", "https://shop.example/?to=ann%40example.org"))
	o.Send(enquiry("ann@example.org", "on"))
	o.Send(enquiry(), "User-Agent", "mailer (ann@example.org)")
	o.upload(testkit.TextPart("note", "Attached"), testkit.FilePart("cv", "ann@example.org cv.pdf", "walnut"))
	o.Send(enquiry(), "Referer", "https://shop.example/contact?email=joann%40example.org")
	o.API("POST", "/privacy/erase", `{"email":"ann@example.org"}`).Expect(200, `"erased":5`)
	equal(t, "what is left", o.folders(), "1 0 0")
}

func TestEraseTakesOnlyTheConfirmedRecords(t *testing.T) {
	o := newOffice(t)
	owner := o.owner()
	own := o.Send("email=ann@example.org&message=Two+shelves").ID
	mentioning := o.Send(saying("Ask ann@example.org")).ID
	unrelated := o.Send(enquiry()).ID
	owner.Press("/dashboard/privacy", "email", "ann@example.org").Expect(200, "2 records", `name="id" value="`+mentioning+`" checked`, `name="listed"`)
	later := o.Send("email=ann@example.org&message=One+more").ID

	erase := []string{"email", "ann@example.org", "listed", "yes"}
	owner.Press("/dashboard/privacy/erase", erase...).Expect(200, "No record was ticked")
	owner.Press("/dashboard/privacy/erase", append(erase, "id", own, "id", unrelated)...).Expect(200, "Erased 1 record ")
	o.API("POST", "/privacy/erase", `{"email":"ann@example.org","ids":[]}`).Expect(200, `"erased":0`)
	o.API("POST", "/privacy/erase", `{"email":"ann@example.org","ids":["`+later+`"]}`).Expect(200, `"erased":1`)
	for id, status := range map[string]int{own: 404, later: 404, mentioning: 200, unrelated: 200} {
		o.API("GET", "/forms/contact/submissions/"+id, "").Expect(status)
	}
}

func TestADeletedSignupIsNotSentLater(t *testing.T) {
	const who = `{"email":"r&d@example.org"}`
	cases := map[string]struct {
		remove func(c *club, id string)
		events string
	}{
		"by the API": {func(c *club, id string) { c.API("DELETE", "/forms/contact/submissions/"+id, "").Expect(204) }, ""},
		"erased":     {func(c *club, _ string) { c.API("POST", "/privacy/erase", who).Expect(200, `"erased":1`) }, ""},
		"in the dashboard": {func(c *club, id string) {
			c.owner().Press(contact+"/act", "do", "delete "+id)
			equal(c.t, "events while it is in the trash", c.events(), "")
		}, ""},
		"and brought back": {func(c *club, id string) {
			owner := c.owner()
			ticket := owner.Press(contact+"/act", "do", "delete "+id).Find(undoTicket)
			c.events()
			owner.Press(contact+"/undo", "ticket", ticket)
		}, "signup.confirmed"},
	}
	for name, test := range cases {
		t.Run(name, func(t *testing.T) {
			c := newClub(t)
			id := c.join("r&d@example.org", "192.0.2.1").ID
			c.do(id, "confirm", "").Expect(200)
			test.remove(c, id)
			c.Clock.Advance(time.Hour)
			equal(t, "events", c.events(), test.events)
			found := c.API("POST", "/privacy/export", who).Expect(200).Body
			equal(t, "anything is stored", strings.Contains(found, `"id"`), test.events != "")
		})
	}
}

func TestTheEventsOfAnExpiredSignupAreFoundAndErased(t *testing.T) {
	const who = `{"email":"r&d@example.org"}`
	c := newClub(t)
	c.join("r&d@example.org", "192.0.2.1")
	c.Clock.Advance(4 * day)
	check(t, c.App.Sweep(t.Context()))
	c.API("POST", "/privacy/export", who).Expect(200, `"submissions":[]`, `"state":"pending"`, `"type":"signup.expired"`)
	c.owner().Press("/dashboard/privacy", "email", "r&d@example.org").Expect(200, "1 record ", "Notification")
	c.API("POST", "/privacy/erase", who).Expect(200, `"erased":0`)
	equal(t, "events", c.events(), "")
	equal(t, "still found", strings.Contains(c.API("POST", "/privacy/export", who).Body, "deliveries"), false)
}

func TestMailThatCannotBeSentDelaysDeletionByAWeek(t *testing.T) {
	s := newSite(t)
	s.Configure(`{"privacy":{"retention_days":1},"notify":{"emails":["owner@shop.example"]}}`)
	s.Send(enquiry())
	after := func(wait time.Duration) string {
		s.Clock.Advance(wait)
		check(t, s.App.Sweep(t.Context()))
		return fmt.Sprint(len(s.List("")), " ", s.deliveries("")[0].State)
	}
	equal(t, "after seven days", after(7*day), "1 pending")
	equal(t, "after eight", after(day), "0 cancelled")
}
