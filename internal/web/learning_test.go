package web_test

import (
	"encoding/json"
	"fmt"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/testkit"
)

func saying(message string) string { return "message=" + url.QueryEscape(message) }

// tenant is a workspace with a form of its own name.
type tenant struct {
	testkit.Client
	form string
}

func (s *site) newTenant(t *testing.T, name string) tenant {
	t.Helper()
	check(t, s.App.CreateWorkspace(t.Context(), name))
	c := s.As(s.NewKey(name, app.ScopeAdmin))
	c.API("POST", "/forms", `{"slug":"`+name+`"}`).Expect(201)
	return tenant{c, name}
}

func (w tenant) call(route, message, more string) testkit.Reply {
	quoted, _ := json.Marshal(message)
	return w.API("POST", route, fmt.Sprintf(`{"form":%q,"fields":{"message":%s},%s}`, w.form, quoted, more)).Expect(200)
}

func (w tenant) preview(message string) testkit.Reply {
	return w.call("/check", message, `"dry_run":true`)
}

func (w tenant) mark(id string, isSpam bool) {
	w.API("PATCH", "/forms/"+w.form+"/submissions/"+id, fmt.Sprintf(`{"is_spam":%t}`, isSpam)).Expect(200)
}

func TestMarkingTeachesOneWorkspaceAndIsUndoneExactly(t *testing.T) {
	s := newSite(t)
	own, other := tenant{s.Client, "contact"}, s.newTenant(t, "other")
	before := own.preview(testkit.SoftPitchReworded).Expect(200, `"verdict":"clean"`).Body
	pitch := s.Send(saying(testkit.SoftPitch))

	own.mark(pitch.ID, true)
	own.preview(testkit.SoftPitchReworded).Expect(200, `"verdict":"likely_spam"`, "that you marked as spam")
	equal(t, "an enquiry's score", s.Send(enquiry()).Score, 0)
	equal(t, "the other workspace", other.preview(testkit.SoftPitchReworded).Body, before)
	other.API("GET", "/lessons", "").Expect(200, `"data":[]`)
	other.API("DELETE", "/lessons/"+pitch.ID, "").Expect(404)

	own.mark(pitch.ID, false)
	own.mark(pitch.ID, false)
	equal(t, "after undoing", own.preview(testkit.SoftPitchReworded).Body, before)
	s.API("GET", "/lessons", "").Expect(200, `"data":[]`)

	// The lesson outlives its post, and can still be taken back.
	own.mark(pitch.ID, true)
	s.Clock.Advance(31 * 24 * time.Hour)
	check(t, s.App.Sweep(t.Context()))
	s.API("GET", "/forms/contact/submissions/"+pitch.ID, "").Expect(404)
	own.preview(testkit.SoftPitchReworded).Expect(200, "content.known_spam")
	s.API("DELETE", "/lessons/"+pitch.ID, "").Expect(204)
	equal(t, "after forgetting", own.preview(testkit.SoftPitchReworded).Body, before)
}

func TestReleasingAHeldPostLetsItsLikeThrough(t *testing.T) {
	s := newSite(t)
	held := s.Send(saying(testkit.Pitch))
	equal(t, "status", held.Status, "quarantine")
	tenant{s.Client, "contact"}.mark(held.ID, false)
	equal(t, "the next one", s.Send(saying("Dear Sam, "+testkit.Pitch)).Status, "inbox")
}

func TestNoSenderCanTeach(t *testing.T) {
	s := newSite(t)
	own := tenant{s.Client, "contact"}
	const text = "Do you make oak window seats with storage, and could you measure up in Hexham next Tuesday?"
	before := own.preview(text).Body
	for range 20 {
		equal(t, "status", s.Send(saying(text)+"&_gotcha=x").Status, "spam")
	}
	equal(t, "the report", own.preview(text).Body, before)
	s.API("GET", "/lessons", "").Expect(200, `"data":[]`)
}

func TestFeedbackTeachesWithACheckKeyAndItsOppositeUndoesIt(t *testing.T) {
	s := newSite(t)
	application := tenant{s.As(s.NewKey(app.DefaultWorkspace, app.ScopeCheck)), "contact"}
	before := application.preview(testkit.SoftPitchReworded).Body
	id := application.call("/feedback", testkit.SoftPitch, `"is_spam":true`).Text("id")
	application.call("/feedback", testkit.SoftPitch, `"is_spam":true`).Expect(200, id, `"undone":false`)
	application.preview(testkit.SoftPitchReworded).Expect(200, "content.known_spam")
	equal(t, "stored posts", len(s.List("is_spam=true")), 0)

	application.call("/feedback", testkit.SoftPitch, `"is_spam":false`).Expect(200, id, `"undone":true`)
	equal(t, "after undoing", application.preview(testkit.SoftPitchReworded).Body, before)

	application.API("POST", "/feedback", `{"form":"contact","fields":{"message":"a"}}`).Expect(422, "is_spam")
	application.API("POST", "/feedback", `{"form":"contact","fields":{"email":"a@example.org"},"is_spam":true}`).Expect(422, "no message")
	application.API("GET", "/lessons", "").Expect(403)
}

func TestItTakesTwoSharingWorkspacesToHoldAThirdsMail(t *testing.T) {
	s := newSite(t)
	a, b, c, private := s.newTenant(t, "a"), s.newTenant(t, "b"), s.newTenant(t, "c"), s.newTenant(t, "private")
	share := func(w tenant, on bool) {
		w.API("PATCH", "/workspace", fmt.Sprintf(`{"share_fingerprints":%t}`, on)).Expect(200, fmt.Sprintf(`{"name":%q,"share_fingerprints":%t}`, w.form, on))
	}
	verdict := func(w tenant) string {
		check(t, s.App.Recall(t.Context()))
		return w.preview("Hi all! " + testkit.SoftPitch).Text("verdict")
	}
	for _, w := range []tenant{a, b, c} {
		share(w, true)
	}
	private.call("/feedback", testkit.SoftPitch, `"is_spam":true`)
	equal(t, "after a workspace that does not share", verdict(c), "clean")
	for _, ending := range []string{"", " Regards", " Cheers", " Thanks"} {
		a.call("/feedback", testkit.SoftPitch+ending, `"is_spam":true`)
	}
	equal(t, "after one workspace, four times", verdict(c), "suspicious")
	b.call("/feedback", testkit.SoftPitch, `"is_spam":true`)
	equal(t, "after two", verdict(c), "likely_spam")
	equal(t, "for a workspace that has not opted in", verdict(tenant{s.Client, "contact"}), "clean")
	equal(t, "another long message", c.preview(testkit.Petition).Text("verdict"), "clean")
	share(b, false)
	equal(t, "after one opts out", verdict(c), "suspicious")
}

func TestCampaignsAndRecordsStayWithinAWorkspace(t *testing.T) {
	s := newSite(t)
	other := s.newTenant(t, "other")
	s.API("POST", "/forms", `{"slug":"second"}`).Expect(201)
	for i := range 12 {
		s.Post(saying(testkit.Petition)+"&_gotcha=x", "X-Forwarded-For", fmt.Sprint("192.0.2.", i)).Expect(201)
	}
	const from = `"ip":"192.0.2.1","dry_run":true`
	tenant{s.Client, "second"}.call("/check", testkit.Petition, from).Expect(200, "content.campaign", "reputation.address")
	other.call("/check", testkit.Petition, from).Expect(200, `"total_score":0`)
}

func TestABacktestShowsWhatSettingsWouldChangeAndChangesNothing(t *testing.T) {
	s := newSite(t)
	token := s.Token()
	s.Clock.Advance(8 * time.Second)
	slow, trapped, pitch := s.Send(enquiry("_token", token)), s.Send(enquiry("_gotcha", "x")), s.Send(saying(testkit.Pitch))
	petition := s.Send(saying(testkit.Petition))
	for range 200 {
		s.Post(enquiry("_honey", "x")).Expect(201)
	}
	state := func() string {
		return s.API("GET", "/forms/contact", "").Body + s.API("GET", "/forms/contact/stats", "").Body + fmt.Sprint(s.List(""))
	}
	before := state()
	backtest := func(settings string) testkit.Reply {
		return s.API("POST", "/forms/contact/backtest", `{"settings":`+settings+`}`)
	}

	backtest(`{}`).Expect(200, `{"checked":204,"complete":true,"changed":0,"newly_held":0,"newly_delivered":0,"changes":[]}`)
	backtest(`{"timing_settings":{"min_fill_time_seconds":10}}`).Expect(200, `"changed":1,"newly_held":0`, slow.ID, "timing.too_fast")
	backtest(`{"content_analysis":{"blocked_patterns":["towpath"]}}`).Expect(200, `"changed":1,"newly_held":1`, petition.ID)
	backtest(`{"layers":{"content":"off"}}`).Expect(200, `"changed":1,"newly_held":0,"newly_delivered":1`, pitch.ID)
	backtest(`{"layers":{"honeypot":"observe"}}`).Expect(200, `"newly_delivered":201`, trapped.ID)
	backtest(`{},"limit":3`).Expect(200, `"checked":3,"complete":false`)
	backtest(`{"thresholds":{"suspicious":99}}`).Expect(422, "settings.thresholds")
	s.newTenant(t, "other").API("POST", "/forms/contact/backtest", `{"settings":{}}`).Expect(404)
	equal(t, "the form and its posts", state(), before)
	if !strings.Contains(s.API("GET", "/forms/contact/submissions/"+slow.ID, "").Body, `"category":"sales"`) {
		t.Error("the enquiry's category is not sales")
	}
}
