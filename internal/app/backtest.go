package app

import (
	"context"
	"time"

	"github.com/formsieve/formsieve/internal/settings"
	"github.com/formsieve/formsieve/internal/store"
	"github.com/formsieve/formsieve/sieve"
)

const (
	backtestPage = 200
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
}

// Change is a post that gets another verdict or action.
type Change struct {
	Submission store.Submission
	From, To   sieve.Report
}

// Backtest replays a form's newest posts under its settings, and under those
// with a merge patch applied. Both use the evidence of the day, so that the
// difference is the patch's alone. It changes nothing.
func (w Workspace) Backtest(ctx context.Context, formName, patch string, limit int) (result Backtest, err error) {
	stored, err := w.storedForm(ctx, formName)
	if err != nil {
		return result, err
	}
	form, err := w.app.compile(stored)
	if err != nil {
		return result, err
	}
	if err := (FormChange{Settings: patch}).apply(&stored); err != nil {
		return result, err
	}
	proposed, err := settings.Load(stored.Kind, stored.Settings)
	if err != nil {
		return result, err
	}
	engine, err := sieve.New(proposed.Policy, w.app.engineOptions(stored))
	if err != nil {
		return result, err
	}

	filter, after, start := store.Filter{Statuses: []store.Status{store.Inbox, store.Quarantine, store.Spam}}, store.Cursor{}, time.Now()
	for {
		page, err := w.app.Store.Submissions(ctx, form.ID, filter, after, backtestPage)
		if err != nil {
			return result, w.app.failure(err, "")
		}
		for _, sub := range page {
			if result.Checked == limit || time.Since(start) > backtestTime {
				return result, nil
			}
			if err := result.add(ctx, sub, form.Engine, engine); err != nil {
				return result, w.app.failure(err, "")
			}
			after = store.Cursor{Time: sub.CreatedAt, ID: sub.ID}
		}
		if result.Complete = len(page) < backtestPage; result.Complete {
			return result, nil
		}
	}
}

func (b *Backtest) add(ctx context.Context, sub store.Submission, current, proposed *sieve.Engine) error {
	post := postOf(sub).submission()
	from, err := current.Replay(ctx, post, sub.Evidence)
	if err != nil {
		return err
	}
	to, err := proposed.Replay(ctx, post, sub.Evidence)
	if b.Checked++; err != nil || (from.Verdict == to.Verdict && from.Action == to.Action) {
		return err
	}
	if b.Changed++; b.Changed <= MaxBacktestChanges {
		sub.Fields = nil // they can be large, and the API has them by id
		b.Changes = append(b.Changes, Change{Submission: sub, From: from, To: to})
	}
	if isHeld(to) && !isHeld(from) {
		b.NewlyHeld++
	} else if isHeld(from) && !isHeld(to) {
		b.NewlyDelivered++
	}
	return nil
}

func isHeld(r sieve.Report) bool { return r.Action == sieve.Quarantined || r.Action == sieve.Rejected }
