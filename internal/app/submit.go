package app

import (
	"context"
	"log/slog"
	"strings"
	"time"

	"github.com/formsieve/formsieve/internal/challenge"
	"github.com/formsieve/formsieve/internal/invalid"
	"github.com/formsieve/formsieve/internal/store"
	"github.com/formsieve/formsieve/sieve"
)

// Accepted is all that an entrance learns about a stored post, so that it
// cannot give the verdict away.
type Accepted struct {
	ID string
	// Delay is the tarpit that the owner asked for.
	Delay time.Duration
	// Next is the post's Next, or that of the post which a ticket was for.
	Next string
	// Ticket is set if the post waits for its sender: to pass the Challenge, or
	// with none, just to confirm.
	Ticket    string
	Challenge *challenge.Challenge

	report sieve.Report
}

// SignupThanks is the path that takes the place of the built-in thank-you page for a signup.
const SignupThanks = "/signup/sent"

// Submit scores a post that [App.Admit] let in, and returns once it is on disk.
func (a *App) Submit(ctx context.Context, form *Form, post Post) (Accepted, error) {
	// The whole post has arrived, so it is kept even if its sender hangs up.
	ctx = context.WithoutCancel(ctx)
	a.encoder.Begin()
	defer a.encoder.End()
	if form.TakesSignups() && post.Next == a.BaseURL+"/thanks" {
		post.Next = a.BaseURL + SignupThanks
	}
	if accepted, isResend, err := a.resend(ctx, form, post); isResend {
		return accepted, a.failure(err, "")
	}
	sub, receipt, err := a.judge(ctx, form, post)
	if err != nil {
		a.countRefusal(ctx, form, err)
		return Accepted{}, err
	}
	added, err := a.keep(ctx, form, sub, post.Spool, receipt.Repeat)
	if err != nil {
		_ = form.Engine.Undo(ctx, receipt) // at worst the token counts as missing next time
		return Accepted{}, a.failure(err, "")
	}
	if added {
		a.wake(sub.Outbox)
		a.enqueueForLLM(form, sub, sub.CreatedAt)
		a.logVerdict(ctx, "post", form, sub.Report, slog.String("id", sub.ID))
		a.Metrics.Post(sub.Report)
		a.watchDominance(form, post, receipt.Report)
	}

	accepted := Accepted{ID: sub.ID, Next: post.Next, report: sub.Report}
	if !added && (sub.Proof != "" || form.challenges()) {
		// The first one may have been asked for other proof, or have given it.
		if first, err := a.Store.Submission(ctx, form.ID, sub.ID); err == nil {
			sub = first
		}
	}
	if sub.Proof != "" {
		accepted, err = a.followUp(ctx, form, post, ticket{ID: sub.ID, Proof: sub.Proof, Digest: a.digest(form, post), Next: post.Next})
	}
	accepted.Delay = time.Duration(form.Settings.ResponseDelay.CleanMS) * time.Millisecond
	if isHeld(receipt.Report) {
		accepted.Delay = time.Duration(form.Settings.ResponseDelay.SpamMS) * time.Millisecond
	}
	return accepted, a.failure(err, "")
}

// judge returns the record to store, or why the sender must try again.
func (a *App) judge(ctx context.Context, form *Form, post Post) (sub store.Submission, receipt sieve.Receipt, err error) {
	scored := post.submission()
	var signup *store.Signup
	if form.TakesSignups() {
		if signup, err = a.beginSignup(ctx, form, post, &scored); err != nil {
			return sub, receipt, err
		}
	} else if len(post.Files) == 0 && isBlank(form, scored.Fields) {
		return sub, receipt, &Error{Code: Empty, Message: "The form is empty. Fill it in, and check that each field has a name attribute."}
	}

	receipt = form.Engine.Accept(ctx, a.withOpinion(ctx, form, post, scored))
	if r := receipt.Refusal; r != nil && r.Field != "" {
		return sub, receipt, &Error{Code: Invalid, Message: r.Message, Problems: invalid.Problems{{Key: r.Field, Message: r.Message}}, report: new(receipt.Report)}
	} else if r != nil {
		return sub, receipt, &Error{Code: RateLimited, Message: r.Message, RetryAfter: r.RetryAfter}
	}
	sub = a.record(form, post, receipt)
	a.askForProof(form, post, receipt, &sub)
	if signup != nil {
		placeSignup(ctx, form, &sub, signup, receipt)
	}
	a.route(form, &sub)
	a.delayForLLM(form, &sub, sub.CreatedAt)
	return sub, receipt, nil
}

// keep sends a repeat to the store too, under the first one's ID. That way its
// reply also waits for the disk, and it is kept if the first one failed.
func (a *App) keep(ctx context.Context, form *Form, sub store.Submission, spool *store.Spool, repeat bool) (added bool, err error) {
	switch {
	case sub.Status == store.Spam && form.Settings.SpamRetentionDays == 0:
		return !repeat, a.Store.CountPost(sub, repeat)
	case len(sub.Files) > 0:
		return a.addWithFiles(ctx, form, sub, spool)
	case repeat:
		return a.Store.RepeatPost(sub)
	}
	return a.Store.AddPost(sub)
}

// isBlank counts a trap like any other field, or the reply would show which field is one.
func isBlank(form *Form, posted []sieve.Field) bool {
	for i, role := range form.Engine.Roles(posted) {
		isFilled := strings.TrimSpace(posted[i].Value) != ""
		if isFilled && (role == sieve.Content || role == sieve.Trap) {
			return false
		}
	}
	return true
}

// logVerdict logs signals by name only, since their reasons quote the visitor.
func (a *App) logVerdict(ctx context.Context, event string, form *Form, report sieve.Report, more ...slog.Attr) {
	if !a.Log.Enabled(ctx, slog.LevelInfo) {
		return
	}
	names := make([]string, len(report.Signals))
	for i, signal := range report.Signals {
		names[i] = signal.Name
	}
	// The logger's own methods would walk the stack for a caller that no line shows.
	line := slog.NewRecord(time.Now(), slog.LevelInfo, event, 0)
	line.AddAttrs(more...)
	line.AddAttrs(slog.String("form", form.Slug), slog.String("verdict", string(report.Verdict)), slog.Int("score", report.TotalScore),
		slog.String("action", string(report.Action)), slog.Any("signals", names))
	_ = a.Log.Handler().Handle(ctx, line) // as the logger does
}
