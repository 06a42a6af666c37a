package app

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/formsieve/formsieve/internal/panics"
	"github.com/formsieve/formsieve/internal/store"
	"github.com/formsieve/formsieve/internal/wave"
	"github.com/formsieve/formsieve/sieve"
)

const (
	// A node looks for waves again after so many of a form's signups, or when its last look is too old.
	waveStride, waveLife = 5, 10 * time.Minute
	// minAccepted is how many earlier signups tell how many usually confirm.
	minAccepted = 30
	dueBatch    = 5000
)

// lookout is what this node knows of one form's waves.
type lookout struct {
	looking sync.Mutex
	signups atomic.Int64
	seen    atomic.Pointer[sighting]
	// marked has the members that were told of each wave, so that the next sweep skips them.
	marked map[[2]string]bool
}

type sighting struct {
	waves []wave.Wave
	at    time.Time
}

func (a *App) lookoutFor(form *Form) *lookout {
	fresh := new(lookout)
	fresh.seen.Store(new(sighting))
	found, _ := a.lookouts.LoadOrStore(form.ID, fresh)
	l, _ := found.(*lookout)
	return l
}

// wavesOf is asked once for each signup. While one signup looks, the others go by the last look.
func (a *App) wavesOf(ctx context.Context, form *Form) []wave.Wave {
	l := a.lookoutFor(form)
	seen := l.seen.Load()
	stale := len(seen.waves) > 0 && a.Now().Sub(seen.at) > waveLife
	if (l.signups.Add(1)%waveStride == 1 || stale) && l.looking.TryLock() {
		defer l.looking.Unlock()
		_ = a.failure(a.look(ctx, form, l), "") // logged, and the signup is judged without
	}
	return l.seen.Load().waves
}

func (a *App) look(ctx context.Context, form *Form, l *lookout) error {
	ctx, cancel := context.WithTimeout(ctx, lookupDeadline)
	defer cancel()
	now, seen := a.Now(), &sighting{at: a.Now()}
	defer func() { l.seen.Store(seen) }()
	if form.Settings.Layers.Reputation == sieve.Off {
		return nil
	}
	members, err := a.Store.WaveMembers(ctx, form.ID)
	if err != nil {
		return err
	}
	steps, err := a.Store.Funnel(ctx, form.ID, now.Add(-historyDays*day), now.Add(-day))
	usual := 0.0
	if steps[store.StepAccepted] >= minAccepted {
		usual = float64(steps[store.StepConfirmed]) / float64(steps[store.StepAccepted])
	}
	seen.waves = wave.Find(members, usual, now)
	return err
}

func hintOf(w wave.Wave) sieve.Hint {
	h := sieve.Hint{Name: w.Kind, Group: "ip_reputation", Reason: w.Reason, AtLeast: sieve.Suspicious}
	if w.Hold {
		h.AtLeast = sieve.LikelySpam
	}
	return h
}

// tendSignups does what time and waves call for. The sweep runs it.
func (a *App) tendSignups(ctx context.Context, stored store.Form) error {
	due, err := a.Store.DueSignups(ctx, stored.ID, a.Now(), dueBatch)
	if err != nil {
		return err
	}
	form, err := a.compile(stored)
	if err != nil {
		return err
	}
	return errors.Join(a.updateDueSignups(ctx, form, due), a.markWaves(ctx, form))
}

// updateDueSignups goes on past one that fails, which would be first in line again at each sweep.
func (a *App) updateDueSignups(ctx context.Context, form *Form, ids []string) (first error) {
	for _, id := range ids {
		err := panics.Catch(func() error {
			_, err := a.editSignup(ctx, form, id, nil)
			return err
		})
		if err == nil || errors.Is(err, store.ErrNotFound) {
			continue
		}
		if first == nil {
			first = fmt.Errorf("signup %s: %w", id, err)
		}
		if ctx.Err() != nil || store.IsOutage(err) {
			break
		}
	}
	return first
}

// markWaves marks the members of a form's waves, and alerts its owner.
func (a *App) markWaves(ctx context.Context, form *Form) (err error) {
	if !form.TakesSignups() {
		return nil
	}
	l := a.lookoutFor(form)
	l.looking.Lock()
	defer l.looking.Unlock()
	if err := a.look(ctx, form, l); err != nil {
		return err
	}
	marked := map[[2]string]bool{}
	for _, w := range l.seen.Load().waves {
		for _, m := range w.Members {
			key := [2]string{m.ID, w.Kind + string(hintOf(w).AtLeast)}
			if marked[key] = true; !l.marked[key] && !m.Held {
				err = errors.Join(err, a.markMember(ctx, form, w, m.ID))
			}
		}
		err = errors.Join(err, a.tellOfWave(ctx, form, w))
	}
	if err == nil {
		l.marked = marked
	}
	return err
}

// markMember reaches those who came before the wave could be seen.
func (a *App) markMember(ctx context.Context, form *Form, w wave.Wave, id string) error {
	_, err := a.editSignup(ctx, form, id, func(sub *store.Submission) error {
		s := sub.Signup
		if sub.Reviewed || hasSignal(sub.Report, "allow.ip", "allow.email_domain", "allow.referrer") {
			return nil
		}
		note(sub, w.Kind, w.Reason)
		// One who confirms is not like the members of a silent wave.
		if w.Hold && sub.Status == store.Inbox && form.Settings.Layers.Reputation == sieve.On && (!w.Silent || s.ConfirmedAt.IsZero()) {
			sub.Status, s.InWave, s.UntilConfirmed = store.Quarantine, true, w.Silent
		}
		return nil
	})
	if errors.Is(err, store.ErrNotFound) {
		return nil
	}
	return err
}

func (a *App) tellOfWave(ctx context.Context, form *Form, w wave.Wave) error {
	topic, what := "wave", "New ones are challenged, if the form has challenges on, and are then let in."
	switch {
	case w.Hold:
		topic, what = "held wave", "They wait for your review, and get no mail. If they are real, approve them all. After three approvals, new ones are let in."
	case w.Kind == wave.Confirmations:
		topic, what = w.Kind, "Someone may be signing up other people's addresses, or your mail may not be arriving. "+what
	}
	return a.alert(ctx, form, topic, day, bulletin{Title: "A wave of signups: " + form.Name, Lines: []string{w.Reason + ".", what}})
}

// Waves lists those that a form is in now.
func (w Workspace) Waves(ctx context.Context, form *Form) ([]wave.Wave, error) {
	l := new(lookout)
	err := w.app.look(ctx, form, l)
	return l.seen.Load().waves, w.app.failure(err, "")
}
