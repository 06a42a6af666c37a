package app

import (
	"context"
	"errors"
	"time"

	"github.com/formsieve/formsieve/internal/llm"
	"github.com/formsieve/formsieve/internal/settings"
	"github.com/formsieve/formsieve/internal/store"
	"github.com/formsieve/formsieve/sieve"
)

const (
	// MaxExpiring is where Expiring stops counting.
	MaxExpiring = 10_000
	// backtestTime leaves an answer for the newest posts, where very long ones would run out the call.
	backtestTime = 20 * time.Second
	// MaxBacktestChanges is how many changed posts are listed. All are counted.
	MaxBacktestChanges = 500
)

// Backtest is what other settings would have made of the stored posts.
type Backtest struct {
	Checked, Changed int
	// Complete is false if older posts were left out.
	Complete bool
	// NewlyHeld would no longer reach the inbox, and NewlyDelivered would reach it.
	NewlyHeld, NewlyDelivered int
	Changes                   []Change
	// Expiring would be deleted by a shorter retention.
	Expiring int
}

// Change is a post that gets another verdict or action.
type Change struct {
	Submission store.Submission
	Summary    Summary
	From, To   sieve.Report
}

// Backtest replays a form's newest posts under its settings, and under those
// with a change applied. Both use the evidence of the day, so that the
// difference is the change's alone. It changes nothing.
func (w Workspace) Backtest(ctx context.Context, formName string, change FormChange, limit int) (result Backtest, err error) {
	stored, err := w.storedForm(ctx, formName)
	if err != nil {
		return result, err
	}
	form, err := w.app.compile(stored)
	if err != nil {
		return result, err
	}
	if err := change.apply(&stored); err != nil {
		return result, err
	}
	proposed, err := settings.Load(stored.Kind, stored.Settings)
	if err != nil {
		return result, err
	}
	engine, err := w.app.newEngine(stored, proposed.At(w.app.Now()))
	if err != nil {
		return result, err
	}
	if result.Expiring, err = w.expiring(ctx, form, proposed); err != nil {
		return result, err
	}

	start, enough := time.Now(), errors.New("enough")
	err = w.app.Store.Walk(ctx, form.ID, store.Filter{Statuses: store.Folders()}, store.Cursor{}, func(sub store.Submission) error {
		if result.Checked == limit || time.Since(start) > backtestTime {
			return enough
		}
		return result.add(ctx, sub, form, &Form{Settings: proposed, Engine: engine})
	})
	if result.Complete = err == nil; errors.Is(err, enough) {
		err = nil
	}
	return result, w.app.failure(err, "")
}

// expiring counts the posts that are older than a retention which the proposal shortens.
func (w Workspace) expiring(ctx context.Context, form *Form, proposed settings.Settings) (total int, err error) {
	before, after := retentions(form.Settings.Privacy), retentions(proposed.Privacy)
	before[store.Spam], after[store.Spam] = form.Settings.SpamRetentionDays, proposed.SpamRetentionDays
	for status, days := range after {
		if old, limited := before[status]; limited && old <= days {
			continue
		}
		n, err := w.Count(ctx, form, store.Filter{Statuses: []store.Status{status}, Until: w.app.Now().AddDate(0, 0, -days)}, MaxExpiring)
		if err != nil {
			return 0, err
		}
		total += n
	}
	return min(total, MaxExpiring), nil
}

func (b *Backtest) add(ctx context.Context, sub store.Submission, current, proposed *Form) error {
	from, err := current.replay(ctx, sub)
	if err != nil {
		return err
	}
	to, err := proposed.replay(ctx, sub)
	if b.Checked++; err != nil || (from.Verdict == to.Verdict && from.Action == to.Action) {
		return err
	}
	if b.Changed++; b.Changed <= MaxBacktestChanges {
		summary := Summarize(sub)
		sub.Fields = nil // these two can be large
		sub.Evidence = nil
		b.Changes = append(b.Changes, Change{Submission: sub, Summary: summary, From: from, To: to})
	}
	if isHeld(to) && !isHeld(from) {
		b.NewlyHeld++
	} else if isHeld(from) && !isHeld(to) {
		b.NewlyDelivered++
	}
	return nil
}

// replay judges a stored submission under the form's settings, with the language model's stored answer.
func (f *Form) replay(ctx context.Context, sub store.Submission) (sieve.Report, error) {
	report, err := f.Engine.Replay(ctx, postOf(sub).submission(), sub.Evidence)
	return llm.Replay(report, sub.Report, f.Settings.Policy), err
}

func isHeld(r sieve.Report) bool { return r.Action == sieve.Quarantined || r.Action == sieve.Rejected }
