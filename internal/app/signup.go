package app

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/formsieve/formsieve/internal/challenge"
	"github.com/formsieve/formsieve/internal/fields"
	"github.com/formsieve/formsieve/internal/invalid"
	"github.com/formsieve/formsieve/internal/settings"
	"github.com/formsieve/formsieve/internal/store"
	"github.com/formsieve/formsieve/internal/wave"
	"github.com/formsieve/formsieve/sieve"
)

// A signup is a post to a form of that kind, and goes through [App.Submit] like any other.

// Decision tells an application what to do with a registration.
type Decision struct {
	ID         *string              `json:"id" doc:"null for invalid and limited, which store nothing."`
	Decision   string               `json:"decision" enum:"allow,invalid,challenge,review,limited,deny"`
	Message    string               `json:"message" doc:"For the person. It is the same for allow, review and deny."`
	Challenge  *challenge.Challenge `json:"challenge"`
	RetryAfter int                  `json:"retry_after" doc:"Seconds to wait, if limited."`
	Analysis   sieve.Report         `json:"spam_analysis"`
}

const checkYourEmail = "Check your email for a link to confirm your address."

// TakesSignups tells the kind of form.
func (f *Form) TakesSignups() bool { return f.Kind == settings.Signup }

// SignUp judges and stores a registration that an application received.
func (w Workspace) SignUp(ctx context.Context, formName, email string, post Post) (Decision, error) {
	form, err := w.Form(ctx, formName)
	if err != nil {
		return Decision{}, err
	}
	if !form.TakesSignups() {
		return Decision{}, invalidError(invalid.Problems{{Key: "form", Message: `must be of the kind "signup"`}})
	}
	post.email, post.Fields = &email, slices.Insert(post.Fields.Filter(func(path string) bool { return path != "email" }), 0, fields.Field{Name: "email", Text: email})
	accepted, err := w.app.admitAndSubmit(ctx, form, post)
	d := Decision{Analysis: sieve.Report{Verdict: sieve.Clean, Action: sieve.Processed, Signals: []sieve.Signal{}}}
	if err != nil {
		switch e := AsError(err); e.Code {
		case OverCeiling, RateLimited:
			d.Decision, d.RetryAfter, d.Message = "limited", max(int(math.Ceil(e.RetryAfter.Seconds())), 1), "There have been too many attempts. Please wait a moment, and try again."
		case Invalid:
			if d.Decision, d.Message = "invalid", e.Message; e.report != nil {
				d.Analysis = *e.report
			}
		default:
			return d, err
		}
		return d, nil
	}

	sub, err := w.app.Store.Submission(ctx, form.ID, accepted.ID)
	if errors.Is(err, store.ErrNotFound) { // the form keeps no spam
		sub, err = store.Submission{Status: store.Spam, Report: accepted.report}, nil
	}
	// An application may know its own id only at the second call, or have a new one after a retry.
	if s := sub.Signup; err == nil && s != nil && post.ExternalID != "" && s.ExternalID != post.ExternalID && s.ConfirmedAt.IsZero() {
		sub, err = w.app.editSignup(ctx, form, sub.ID, func(sub *store.Submission) error {
			sub.Signup.ExternalID = post.ExternalID
			return nil
		})
	}
	d.ID, d.Message, d.Challenge = &accepted.ID, checkYourEmail, accepted.Challenge
	if sub.Report.Verdict != "" {
		d.Analysis = sub.Report
	}
	if d.Decision = map[store.Status]string{store.Inbox: "allow", store.Quarantine: "review", store.Spam: "deny"}[sub.Status]; d.Challenge != nil {
		d.Decision, d.Message = "challenge", "Please complete a quick check."
	}
	return d, w.app.failure(err, "")
}

// admitAndSubmit counts the answer to a challenge only against the ceiling, so that a crowd's limit is not halved.
func (a *App) admitAndSubmit(ctx context.Context, form *Form, post Post) (Accepted, error) {
	admit := func(isPost bool) (err error) {
		if post.IP.IsValid() {
			_, err = a.Admit(ctx, form.ID, post.Sender, isPost)
		}
		return err
	}
	if form.answerIn(post) != "" {
		if err := admit(false); err != nil {
			return Accepted{}, err
		}
		if accepted, isResend, err := a.resend(ctx, form, post); isResend {
			return accepted, a.failure(err, "")
		}
	}
	if err := admit(true); err != nil {
		return Accepted{}, err
	}
	return a.Submit(ctx, form, post)
}

// beginSignup returns what to store beside a post, and adds what only we know to what is scored.
func (a *App) beginSignup(ctx context.Context, form *Form, post Post, scored *sieve.Submission) (*store.Signup, error) {
	own := *scored
	if post.email != nil {
		own = sieve.Submission{Fields: []sieve.Field{{Name: "email", Value: *post.email}}}
	}
	address, _ := form.Engine.Sender(own)
	if address == "" {
		const message = "Enter an email address such as name@example.com."
		return nil, &Error{Code: Invalid, Message: message, Problems: invalid.Problems{{Key: emailFieldOf(post), Message: message}}}
	}
	s := &store.Signup{Email: address, ExternalID: post.ExternalID, Traits: wave.TraitsOf(address, post.IP)}
	for _, w := range a.wavesOf(ctx, form) {
		if w.Includes(s.Traits) {
			scored.Hints, s.InWave = append(scored.Hints, hintOf(w)), s.InWave || w.Hold
		}
	}
	// Where throwaway addresses are allowed they cost no points, and are still grounds for a challenge.
	if form.strict != nil {
		for _, signal := range form.strict.Score(ctx, sieve.Submission{Fields: []sieve.Field{{Name: "email", Value: address}}}).Signals {
			if signal.Name == "email.disposable" {
				scored.Hints = append(scored.Hints, sieve.Hint{Name: signal.Name, Group: signal.Group, Reason: signal.Reason})
			}
		}
	}
	return s, nil
}

func emailFieldOf(post Post) string {
	for name := range post.Fields.Leaves() {
		if strings.Contains(strings.ToLower(name), "mail") {
			return name
		}
	}
	return "email"
}

func hasSignal(r sieve.Report, names ...string) bool {
	return slices.ContainsFunc(r.Signals, func(s sieve.Signal) bool { return !s.Observed && slices.Contains(names, s.Name) })
}

// countRefusal keeps the funnel's count of addresses that had to be corrected.
func (a *App) countRefusal(ctx context.Context, form *Form, err error) {
	if e := AsError(err); e.Code == Invalid && form.TakesSignups() {
		steps := []string{store.StepInvalid}
		if e.report != nil && hasSignal(*e.report, "email.disposable") {
			steps = append(steps, store.StepDisposable)
		}
		_ = a.failure(a.Store.CountSteps(ctx, form.ID, a.Now(), steps...), "") // logged
	}
}

// placeSignup has the last word on a new signup before it is stored.
func placeSignup(ctx context.Context, form *Form, sub *store.Submission, signup *store.Signup, receipt sieve.Receipt) {
	sub.Signup, signup.Hidden = signup, hasSignal(sub.Report, "reputation.vpn", "reputation.proxy", "reputation.tor")
	switch {
	case sub.Proof == store.AwaitsChallenge:
		// Passing would change nothing, so the application is told at once.
		if lifted, _, err := form.Engine.Confirm(ctx, postOf(*sub).submission(), sub.Evidence); err == nil && isHeld(lifted) {
			sub.Proof, sub.Digest = "", ""
			file(sub, receipt.Report)
		}
	case sub.Status == store.Inbox && hasSignal(sub.Report, "rate.per_ip_minute", "rate.per_ip_hour", "rate.per_form_minute", "rate.per_email_hour"):
		// With challenges off, nothing else can settle a soft limit.
		sub.Report.Action = sieve.Quarantined
		file(sub, sub.Report)
	}
}
