package app

import (
	"context"
	"crypto/rand"
	"strings"
	"time"

	"github.com/formsieve/formsieve/internal/fields"
	"github.com/formsieve/formsieve/internal/store"
	"github.com/formsieve/formsieve/sieve"
)

// Trial is what became of a test post.
type Trial struct {
	Name string
	// ID is "" if it was rejected and the form keeps no spam.
	ID     string
	Status store.Status
	Report sieve.Report
	// Expected says that it was treated as such a post should be.
	Expected bool
}

// TryProtection sends a normal, a trap-filled and a too-fast post through a form.
// They have no sender, so they answer nobody and give no address a record.
func (w Workspace) TryProtection(ctx context.Context, form *Form) ([]Trial, error) {
	if form.TakesSignups() {
		return nil, &Error{Code: Conflict, Message: "A test signup would need a real mailbox. Sign up through your own page instead."}
	}
	// The same form, a while ago, hands out the tokens of people who took their time.
	timing := form.Settings.Timing
	pause := time.Duration((max(timing.MinFillSeconds, timing.SuspiciousSeconds) + 0.1) * float64(time.Second))
	earlier, err := sieve.New(sieve.DefaultPolicy(), sieve.Options{
		Form: form.ID, Key: w.app.signingKey, Counters: w.app.Counters, Now: func() time.Time { return w.app.Now().Add(-pause) },
	})
	if err != nil {
		return nil, err
	}
	var trials []Trial
	for _, test := range []struct {
		name, trap string
		tokens     *sieve.Engine
		expected   func(sieve.Report) bool
	}{
		{"normal", "", earlier, func(r sieve.Report) bool { return r.Verdict == sieve.Clean }},
		{"trap-filled", "filled by the test", earlier, isHeld},
		{"too-fast", "", form.Engine, func(r sieve.Report) bool { return r.Verdict != sieve.Clean }},
	} {
		post := Post{Fields: fields.List{
			{Name: "name", Text: "Formsieve test"},
			{Name: "message", Text: "This is the " + test.name + " test post " + strings.ToLower(rand.Text()[:6]) + ". It is safe to delete."},
			{Name: "_gotcha", Text: test.trap}, {Name: sieve.TokenField, Text: test.tokens.Token(ctx, "")},
		}}
		trial := Trial{Name: test.name, Status: store.Spam, Report: form.Engine.Score(ctx, post.submission())}
		accepted, err := w.app.Submit(ctx, form, post)
		if err != nil {
			return nil, err
		}
		if sub, err := w.Submission(ctx, form.ID, accepted.ID); err == nil {
			trial.ID, trial.Status, trial.Report = sub.ID, sub.Status, sub.Report
		} else if !isMissing(err) {
			return nil, err
		}
		trial.Expected = test.expected(trial.Report)
		trials = append(trials, trial)
	}
	return trials, nil
}
