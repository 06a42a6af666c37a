package outbox

import (
	"context"
	"errors"
	"math/rand/v2"
	"sync"
	"time"

	"github.com/formsieve/formsieve/internal/deliver"
	"github.com/formsieve/formsieve/internal/store"
)

const (
	// The wait after a failure doubles from firstWait to longestWait, for patience in all.
	firstWait, longestWait = 2 * time.Second, time.Hour
	patience               = 3 * 24 * time.Hour
	// backlogPause spares a receiver that is down, and the store, a try for every waiting delivery at once.
	backlogPause = 5 * time.Second
	// leaseMargin is the time to store a result.
	leaseMargin = 10 * time.Second
	maxAttempts = 200
)

// Cancel is the reason why a delivery is no longer wanted.
type Cancel string

func (c Cancel) Error() string { return string(c) }

// Postpone puts a delivery off. It is no attempt, and no failure.
type Postpone time.Duration

func (Postpone) Error() string { return "postponed" }

// drain sends until nothing is due. idle says that the lane gave no work at all, or has been paused.
func (o *Outbox) drain(ctx context.Context, lane string) (idle bool, err error) {
	pace := o.Pace(lane)
	for round := 0; pace.Together > 0 && ctx.Err() == nil; round++ {
		n, paused, err := o.step(ctx, lane, pace)
		if n < pace.Together || paused || err != nil {
			return paused || (n == 0 && round == 0 && o.isPaused(ctx, lane)), err
		}
	}
	return true, nil
}

func (o *Outbox) isPaused(ctx context.Context, lane string) bool {
	paused, err := o.Store.Paused(ctx, lane, o.Now())
	return paused || err != nil
}

// step claims, sends and settles one batch.
func (o *Outbox) step(stopping context.Context, lane string, pace Pace) (n int, paused bool, err error) {
	if pace.Slots != nil {
		select {
		case pace.Slots <- struct{}{}:
			defer func() { <-pace.Slots }()
		case <-stopping.Done():
			return 0, false, nil
		}
	}
	lease := pace.Deadline + leaseMargin
	held, release := context.WithTimeout(context.WithoutCancel(stopping), lease)
	defer release()
	batch, err := o.Store.Claim(held, lane, pace.Together, o.Now(), lease)
	if len(batch) == 0 || err != nil {
		return 0, false, err
	}

	sending, cancel := context.WithTimeout(held, pace.Deadline)
	defer cancel()
	defer context.AfterFunc(stopping, func() { time.AfterFunc(stopGrace, cancel) })()
	results := make([]error, len(batch))
	var sends sync.WaitGroup
	for i, d := range batch {
		sends.Go(func() { results[i] = o.Send(sending, d) })
	}
	sends.Wait()

	now, down := o.Now(), 0
	var pause time.Duration
	for i := range batch {
		if f := record(&batch[i], results[i], now); f != nil && !f.Refused {
			down, pause = down+1, max(pause, f.RetryAfter)
		}
	}
	if down > 1 && down == pace.Together {
		pause = max(pause, backlogPause)
	}
	var pauseUntil time.Time
	if pause > 0 {
		pauseUntil = now.Add(pause)
	}
	if err := o.Store.Settle(held, batch, pauseUntil); err != nil {
		return 0, false, err
	}
	for i, d := range batch {
		if _, postponed := errors.AsType[Postpone](results[i]); !postponed {
			o.Settled(held, d)
		}
	}
	if down == len(batch) {
		// Even one at a time, a receiver that is down is not tried at full speed.
		return len(batch), true, nil
	}
	return len(batch), pause > 0, nil
}

// record notes an attempt and what comes next. It returns the failure, if it was one.
func record(d *store.Delivery, result error, now time.Time) *deliver.Failure {
	if wait, postponed := errors.AsType[Postpone](result); postponed {
		d.DueAt = now.Add(time.Duration(wait))
		return nil
	}
	attempt := store.Attempt{At: now.UTC(), OK: result == nil}
	if result != nil {
		attempt.Error = deliver.OneLine(result.Error(), 400)
	}
	d.Attempts = append(d.Attempts[max(len(d.Attempts)+1-maxAttempts, 0):], attempt)
	if result == nil {
		d.State = store.Sent
		return nil
	}
	if _, cancelled := errors.AsType[Cancel](result); cancelled {
		d.State = store.Cancelled
		return nil
	}

	f, known := errors.AsType[*deliver.Failure](result)
	if !known {
		f = new(deliver.Failure)
	}
	if d.Failures++; d.Failures == 1 {
		d.FailingSince = now
	}
	wait := min(firstWait<<min(d.Failures-1, 20), longestWait)
	d.DueAt = now.Add(max(wait*3/4+rand.N(wait/2), f.RetryAfter))
	if f.Gone || now.Sub(d.FailingSince) >= patience {
		d.State = store.Failed
	}
	return f
}
