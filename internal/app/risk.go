package app

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/formsieve/formsieve/internal/invalid"
	"github.com/formsieve/formsieve/internal/store"
	"github.com/formsieve/formsieve/sieve"
)

const (
	actionWait, profileWait = 2 * time.Hour, 24 * time.Hour
	riskForReview           = 4
	// riskReach is how old a signup may be for a form's first event to make its silence count.
	riskReach = 3 * day
)

// risk counts inactivity only if the form is watched, that is, has ever had an event.
// An event that comes late still takes its points away.
func risk(s *store.Signup, watched bool, now time.Time) (score int, reasons []string) {
	idleFor := func(wait time.Duration, event time.Time) bool {
		return watched && !s.AcceptedAt.IsZero() && event.IsZero() && now.Sub(s.AcceptedAt) >= wait
	}
	reasons = []string{}
	for _, rule := range []struct {
		holds  bool
		points int
		reason string
	}{
		{idleFor(actionWait, s.ActionAt), 2, "no action within 2 hours"},
		{idleFor(profileWait, s.ProfileAt), 1, "no profile within 24 hours"},
		{s.IsRandom(), 2, "a random-looking email address"},
		{s.Hidden, 1, "a VPN or a proxy"},
	} {
		if rule.holds {
			score, reasons = score+rule.points, append(reasons, rule.reason)
		}
	}
	return score, reasons
}

func (a *App) weighRisk(sub *store.Submission) {
	if score, reasons := risk(sub.Signup, sub.Signup.Watched, a.Now()); score >= riskForReview && sub.Status == store.Inbox && !sub.Reviewed {
		note(sub, "signup.risk", fmt.Sprintf("Its risk reached %d after the signup: %s", score, strings.Join(reasons, ", ")))
		sub.Status, sub.Signup.UntilConfirmed = store.Quarantine, false
	}
}

// note adds a signal with no points to a stored report, once.
func note(sub *store.Submission, name, reason string) {
	if !hasSignal(sub.Report, name) {
		sub.Report.Signals = append(sub.Report.Signals, sieve.Signal{Name: name, Group: "ip_reputation", Reason: reason})
	}
}

// Event records what an account has done in the application.
func (w Workspace) Event(ctx context.Context, id, kind string) (Signup, error) {
	var problems invalid.Problems
	if problems.OneOf("type", kind, "profile_completed", "action", "activated"); problems != nil {
		return Signup{}, invalidError(problems)
	}
	form, err := w.signupForm(ctx, id)
	if err != nil {
		return Signup{}, err
	}
	now := w.app.Now().UTC()
	if watched, err := w.app.Store.HasEvents(ctx, form.ID); err != nil || !watched {
		if err := w.app.Store.NoteEvents(ctx, form.ID, now.Add(-riskReach), now); err != nil {
			return Signup{}, w.app.failure(err, "")
		}
	}
	return w.changeSignup(ctx, id, func(_ *Form, sub *store.Submission) error {
		s := sub.Signup
		if at := map[string]*time.Time{"profile_completed": &s.ProfileAt, "action": &s.ActionAt, "activated": &s.ActivatedAt}[kind]; at.IsZero() {
			*at = now
		}
		return nil
	})
}
