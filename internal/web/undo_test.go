package web_test

import (
	"testing"
	"time"

	"github.com/formsieve/formsieve/internal/fields"
	"github.com/formsieve/formsieve/internal/store"
	"github.com/formsieve/formsieve/internal/testkit"
)

func TestUndoOutlastsTheShortestRetention(t *testing.T) {
	cases := map[string]struct{ settings, act string }{
		"rejecting, with no spam kept":  {`{"spam_retention_days":0}`, "reject"},
		"deleting":                      {`{"spam_retention_days":0}`, "delete"},
		"approving, just before expiry": {`{"privacy":{"retention_days":1}}`, "approve"},
	}
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			s := newSite(t)
			s.Configure(c.settings)
			owner := s.owner()
			id := s.Send(saying(testkit.Petition)).ID
			s.Clock.Advance(day - time.Minute)
			ticket := owner.Press(contact+"/act", "do", c.act+" "+id).Find(undoTicket)
			s.Clock.Advance(10*time.Minute - time.Second)
			check(t, s.App.Sweep(t.Context()))
			for range 2 {
				owner.Press(contact+"/undo", "ticket", ticket).Expect(200, "Undone. 1 post came back.")
			}
			equal(t, "folders", s.folders(), "1 0 0")
			s.API("GET", "/lessons", "").Expect(200, `"data":[]`)
		})
	}
}

func TestRejectedSpamGoesOnceItCannotBeUndone(t *testing.T) {
	s := newSite(t)
	s.Configure(`{"spam_retention_days":0}`)
	s.owner().Press(contact+"/act", "do", "reject "+s.Send(enquiry()).ID)
	s.Clock.Advance(10 * time.Minute)
	check(t, s.App.Sweep(t.Context()))
	equal(t, "folders", s.folders(), "0 0 0")
}

func TestUndoSaysWhatIsGoneAndTakesItsLessonBack(t *testing.T) {
	s := newSite(t)
	owner := s.owner()
	kept, gone := s.Send(enquiry()).ID, s.Send(saying(testkit.Petition)).ID
	ticket := owner.Press(contact+"/act", "do", "reject", "id", kept, "id", gone).Find(undoTicket)
	s.API("DELETE", "/forms/contact/submissions/"+gone, "").Expect(204)
	s.API("GET", "/lessons", "").Expect(200, gone)
	owner.Press(contact+"/undo", "ticket", ticket).Expect(200, "1 post came back. 1 post had been deleted meanwhile.")
	s.API("GET", "/lessons", "").Expect(200, `"data":[]`)
}

func TestABulkActThatFailsHalfwayCanBeUndone(t *testing.T) {
	s := newSite(t)
	owner := s.owner()
	first, last := s.Send(enquiry()).ID, s.Send(enquiry()).ID
	formID := s.API("GET", "/forms/contact", "").Expect(200).Text("id")
	unreadable := fields.List{{Name: "n", Kind: fields.Literal, Text: "not JSON"}}
	_, err := s.App.Store.AddPost(store.Submission{ID: "damaged", FormID: formID, CreatedAt: s.Clock.Now(), Status: store.Spam, Fields: unreadable})
	check(t, err)

	page := owner.Press(contact+"/act", "do", "delete", "id", first, "id", "damaged", "id", last).Expect(200, "Only 1 post deleted.")
	equal(t, "in the inbox", len(s.List("")), 1)
	owner.Press(contact+"/undo", "ticket", page.Find(undoTicket)).Expect(200, "1 post came back")
	equal(t, "in the inbox after undoing", len(s.List("")), 2)
}
