package web_test

import (
	"strings"
	"testing"
	"time"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/fields"
	"github.com/formsieve/formsieve/internal/store"
	"github.com/formsieve/formsieve/internal/testkit"
)

func TestLargeSubmissionsShortenAnAPIPageButNotTheDashboards(t *testing.T) {
	s := newSite(t)
	form, err := s.App.PublicForm(t.Context(), "contact")
	check(t, err)
	for _, letter := range "abcde" {
		s.Clock.Advance(time.Second)
		_, err := s.App.Store.AddPost(store.Submission{
			ID: strings.Repeat(string(letter), 36), FormID: form.ID, CreatedAt: s.Clock.Now(), Status: store.Inbox,
			Fields: fields.List{{Name: "message", Text: strings.Repeat("<", 900_000)}, {Name: "name", Text: "Sender " + string(letter)}},
		})
		check(t, err)
	}
	first := s.API("GET", "/forms/contact/submissions?limit=500", "").Expect(200, "Sender e", "Sender d")
	equal(t, "submissions on the first page", strings.Count(first.Body, "Sender"), 2)
	var order string
	for _, sub := range s.List("limit=500") {
		order += sub.ID[:1]
	}
	equal(t, "the pages together", order, "edcba")
	s.NewUser(app.DefaultWorkspace, "owner@shop.example").Open("/dashboard/forms/contact").Expect(200, "Sender e", "Sender a")
}

func TestIntakeGoesOnWhileAWorkspaceMayMakeNoMoreRequests(t *testing.T) {
	s := newSite(t)
	w, err := s.App.Workspace(t.Context(), app.DefaultWorkspace)
	check(t, err)
	const share = 16
	var ends []func()
	for range share {
		_, end, err := w.Begin(t.Context())
		check(t, err)
		ends = append(ends, end)
	}
	listed := make(chan int, 1)
	go func() {
		reply, _ := s.Try("GET", "/api/v1/forms/contact/submissions", "", "Authorization", "Bearer "+s.Key)
		listed <- reply.Status
	}()
	s.Post(enquiry()).Expect(201)
	s.API("POST", "/check", `{"form":"contact","fields":{"message":"Hello"}}`).Expect(200)
	equal(t, "lists that did not wait", len(listed), 0)
	for _, end := range ends {
		end()
	}
	equal(t, "the list that waited", <-listed, 200)
}

func TestAKnownFormIsServedWhileItCannotBeReloaded(t *testing.T) {
	s := newSite(t)
	s.Token()
	check(t, s.App.Store.Close())
	// The cache keeps real time, and the log shows when a reload has failed.
	testkit.Eventually(t, "a reload has failed", func() bool {
		s.Token()
		return s.Log.Count("database is closed") > 0
	})
	s.Do("GET", "/f/unseen/token", "").Expect(503)
}
