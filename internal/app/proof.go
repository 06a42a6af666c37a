package app

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"strings"

	"github.com/formsieve/formsieve/internal/challenge"
	"github.com/formsieve/formsieve/internal/llm"
	"github.com/formsieve/formsieve/internal/settings"
	"github.com/formsieve/formsieve/internal/store"
	"github.com/formsieve/formsieve/sieve"
)

// A post that needs proof is stored first, and its sender is asked afterwards.
// The proof comes with a ticket, or with the whole post once more.

func (f *Form) challenges() bool { return f.Settings.Challenge.Mode != settings.ChallengeOff }

// answerIn returns the post's answer to the form's challenge, or "".
func (f *Form) answerIn(post Post) string {
	return strings.TrimSpace(post.Fields.Get(challenge.Field(f.Settings.Challenge.Provider)))
}

var awaitingChallenge = sieve.Signal{Name: "challenge.due", Group: "behavior_anomalies", Reason: "Waits for its sender to pass the challenge"}

// askForProof notes on a new submission what its sender must do, if anything.
func (a *App) askForProof(form *Form, post Post, receipt sieve.Receipt, sub *store.Submission) {
	switch mode := form.Settings.Challenge.Mode; {
	case form.Engine.Trusts(post.IP):
		return
	case mode == settings.ChallengeAlways, mode == settings.ChallengeProgressive && receipt.InDoubt:
		report := sub.Report
		if report.Signals = append(slices.Clip(report.Signals), awaitingChallenge); !isHeld(report) {
			report.Action = sieve.Quarantined
		}
		file(sub, report)
		sub.Proof = store.AwaitsChallenge
	case receipt.Unconfirmed:
		sub.Proof = store.AwaitsConfirmation
	default:
		return
	}
	sub.Digest = a.lookupDigest(form, post)
}

// resend handles a post that brings proof for one that is stored already.
func (a *App) resend(ctx context.Context, form *Form, post Post) (accepted Accepted, isResend bool, err error) {
	t, hasTicket := a.ticketIn(form, post)
	if hasTicket {
		if t.Proof == store.AwaitsConfirmation || !form.challenges() {
			return Accepted{ID: t.ID, Next: t.Next}, true, a.pass(ctx, form, t.ID)
		}
		accepted, err = a.followUp(ctx, form, post, t)
		return accepted, true, err
	}
	answer := form.answerIn(post)
	if answer == "" || !form.challenges() {
		return accepted, false, nil
	}

	t = ticket{Proof: store.AwaitsChallenge, Digest: a.digest(form, post), Next: post.Next}
	if subject, solved := a.work(form).Solved(answer); solved && strings.HasSuffix(subject, " "+t.Digest) {
		t.ID, _, _ = strings.Cut(subject, " ")
		return Accepted{ID: t.ID, Next: t.Next}, true, a.pass(ctx, form, t.ID)
	}
	earlier, err := a.findEarlier(ctx, form, post)
	if errors.Is(err, store.ErrNotFound) {
		return accepted, false, nil
	}
	if err != nil {
		return accepted, true, err
	}
	t.ID = earlier.ID
	if earlier.Proof == store.Proven {
		t.Proof = store.Proven
	}
	accepted, err = a.followUp(ctx, form, post, t)
	return accepted, true, err
}

// followUp checks any answer that a post has, and asks for one if it has no good one.
func (a *App) followUp(ctx context.Context, form *Form, post Post, t ticket) (accepted Accepted, err error) {
	accepted = Accepted{ID: t.ID, Next: t.Next}
	switch {
	case t.Proof == store.AwaitsConfirmation:
		accepted.Ticket = a.sealTicket(form, post, t)
		return accepted, nil
	case t.Proof == store.Proven || !form.challenges():
		return accepted, nil
	}
	if answer := form.answerIn(post); answer != "" {
		passed, outage := a.verify(ctx, form, post, t, answer)
		if err := a.rememberAnswer(ctx, form, post, t.ID, passed, outage != nil); err != nil {
			return accepted, err
		}
		switch {
		case outage != nil:
			// The sender has done their part, and the post is safe where it is.
			return accepted, a.noteOutage(ctx, form, t.ID, outage)
		case passed:
			return accepted, a.pass(ctx, form, t.ID)
		}
		// A token works once, so the second click of a double click fails.
		if sub, err := a.Store.Submission(ctx, form.ID, t.ID); err == nil && sub.Proof == store.Proven {
			return accepted, nil
		}
	}
	accepted.Ticket = a.sealTicket(form, post, t)
	accepted.Challenge, err = a.newChallenge(form, t)
	return accepted, err
}

// pass scores a post again. One that is gone was spam, or was deleted, and its
// sender gets the same reply as any other.
func (a *App) pass(ctx context.Context, form *Form, id string) error {
	report, evidence, err := a.scoreAsProven(ctx, form, id)
	if errors.Is(err, store.ErrNotFound) {
		return nil
	}
	if err != nil {
		return err
	}
	now := a.Now()
	sub, changed, err := a.Store.Rescore(ctx, form.ID, id, now, func(sub *store.Submission) error {
		// The stored address may be too short to match the block list again.
		if hasSignal(sub.Report, "reputation.blocked_ip") {
			sub.Proof = store.Proven
			return nil
		}
		mayAskLLM := !hasSignal(sub.Report, llm.SignalSkipped)
		file(sub, report)
		sub.Evidence, sub.Proof = evidence, store.Proven
		a.route(form, sub)
		if mayAskLLM {
			a.delayForLLM(form, sub, now)
		}
		return nil
	})
	if changed {
		a.wake(sub.Outbox)
		a.enqueueForLLM(form, sub, now)
		a.logVerdict(ctx, "proof", form, sub.Report, slog.String("id", id))
	}
	if errors.Is(err, store.ErrNotFound) {
		return nil
	}
	return err
}

// scoreAsProven returns the report and evidence that a submission gets once its
// sender has passed, or ErrNotFound if none waits. It runs before the write lock is
// taken, which is safe because only passing changes the evidence.
func (a *App) scoreAsProven(ctx context.Context, form *Form, id string) (sieve.Report, []byte, error) {
	sub, err := a.Store.Submission(ctx, form.ID, id)
	if err != nil {
		return sieve.Report{}, nil, err
	}
	if !sub.AwaitsProof() {
		return sieve.Report{}, nil, store.ErrNotFound
	}
	return form.Engine.Confirm(ctx, postOf(sub).submission(), sub.Evidence)
}
