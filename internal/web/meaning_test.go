package web_test

import (
	"bytes"
	"fmt"
	"net/url"
	"testing"
	"time"

	"github.com/formsieve/formsieve/internal/store"
	"github.com/formsieve/formsieve/internal/testkit"
	"github.com/formsieve/formsieve/sieve"
)

// softPitchInGerman is model-written, and shares no word with the English.
const softPitchInGerman = "Guten Morgen! Ich halte Bienen am alten Steinbruch und habe dieses Jahr viel Wachs übrig. Daraus mache ich Möbelpolitur " +
	"in kleinen Dosen und dachte, eine Tischlerei möchte vielleicht vierzig Stück für den Tresen. Ich könnte sie am Freitag vorbeibringen."

func (s *site) lessonRows(t *testing.T, marked bool) []store.Lesson {
	t.Helper()
	workspaces, err := s.App.Store.ChangedWorkspaces(t.Context())
	check(t, err)
	lessons, err := s.App.Store.NewestLessons(t.Context(), workspaces[0].ID, marked, 100_000)
	check(t, err)
	return lessons
}

func TestAMarkReachesATranslationAlsoAfterAChangeOfModel(t *testing.T) {
	s := newSite(t)
	own := tenant{s.Client, "contact"}

	pitch := s.Send(saying(testkit.SoftPitch))
	own.mark(pitch.ID, true)
	own.preview(softPitchInGerman).Expect(200, "in meaning to a message that you marked as spam")

	lesson := s.lessonRows(t, true)[0]
	fromOtherModel := append([]byte("12345678"), lesson.Vector[8:]...)
	check(t, s.App.Store.SetLessonVectors(t.Context(), lesson.WorkspaceID, map[string][]byte{lesson.ID: fromOtherModel}))
	check(t, s.App.Recall(t.Context()))
	own.preview(softPitchInGerman).Expect(200, `"total_score":0`)
	own.preview(testkit.SoftPitchReworded).Expect(200, "content.known_spam")

	check(t, s.App.Learn(t.Context()))
	check(t, s.App.Recall(t.Context()))
	own.preview(softPitchInGerman).Expect(200, "content.like_marked_spam")
	equal(t, "the vector is as before", bytes.Equal(s.lessonRows(t, true)[0].Vector, lesson.Vector), true)
}

func TestErasureTakesALessonsVector(t *testing.T) {
	s := newSite(t)
	own := tenant{s.Client, "contact"}
	before := own.preview(softPitchInGerman).Body
	own.mark(s.Send(saying(testkit.SoftPitch)+"&email=bees@example.org").ID, true)
	s.API("POST", "/privacy/erase", `{"email":"bees@example.org"}`).Expect(200)
	equal(t, "lessons", len(s.lessonRows(t, true)), 0)
	equal(t, "the report", own.preview(softPitchInGerman).Body, before)
}

func TestFeedbackCannotPushOutAnOwnersMarkAndOldLessonsArePruned(t *testing.T) {
	s := newSite(t)
	own := tenant{s.Client, "contact"}
	own.mark(s.Send(saying(testkit.SoftPitch)).ID, true)
	mark := s.lessonRows(t, true)[0]
	for batch := range 13 {
		newer := make([]store.Lesson, 500)
		for i := range newer {
			newer[i] = store.Lesson{
				WorkspaceID: mark.WorkspaceID, FormID: mark.FormID, ID: fmt.Sprint("feedback-", batch, "-", i),
				CreatedAt: mark.CreatedAt.Add(time.Hour), Lesson: sieve.Lesson{Imprint: []byte{1, 0}},
			}
		}
		check(t, s.App.Store.AddPastPosts(t.Context(), nil, newer, s.Clock.Now()))
	}
	check(t, s.App.Recall(t.Context()))
	own.preview(testkit.SoftPitchReworded).Expect(200, "content.known_spam")
	check(t, s.App.Learn(t.Context()))
	equal(t, "other lessons", len(s.lessonRows(t, false)), 6000)
	equal(t, "marks", len(s.lessonRows(t, true)), 1)
}

func TestAFormLearnsItsPagesTextOnlyFromTheUnflaggedInbox(t *testing.T) {
	const banner = "We can get your business to the top of Google! Our agency offers a free audit, guaranteed leads and the best prices, so reply today."
	s := newSite(t)
	send := func(i int) testkit.Submission {
		return s.Send(fmt.Sprintf("email=v%d@example.org&message=Is+room+%d+free&field_7=%s", i, i, url.QueryEscape(banner)))
	}
	learn := func() {
		s.Clock.Advance(time.Hour)
		check(t, s.App.Learn(t.Context()))
	}
	var held []string
	for i := range 5 {
		held = append(held, send(i).ID)
	}
	learn()
	equal(t, "before any is approved", send(5).Analysis.Has("content.classifier"), true)

	for _, id := range held {
		tenant{s.Client, "contact"}.mark(id, false)
		s.API("DELETE", "/lessons/"+id, "").Expect(204) // so that only the profile can clear the next
	}
	learn()
	cleared := send(6)
	equal(t, "once five are approved", cleared.Analysis.Has("content.classifier"), false)

	for _, id := range held {
		s.API("DELETE", "/forms/contact/submissions/"+id, "").Expect(204)
	}
	learn()
	equal(t, "once they are deleted", send(7).Analysis.Has("content.classifier"), true)
}

func TestABacktestOfNoChangeFindsNone(t *testing.T) {
	s := newSite(t)
	s.API("POST", "/forms", `{"slug":"join","kind":"signup","settings":{"challenge":{"mode":"off"},"rate_limits":{"on_exceed":"refuse","per_ip_minute":1}}}`).Expect(201)
	for i := range 3 {
		s.Do("POST", "/f/join", fmt.Sprintf("email=v%d@example.org", i), "X-Forwarded-For", "198.51.100.7").Expect(201)
	}
	s.API("POST", "/forms/join/backtest", `{"settings":{}}`).Expect(200, `"checked":3`, `"changed":0`)
}
