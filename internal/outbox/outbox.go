// Package outbox works off the store's deliveries. Each destination has a lane
// of its own, so that a dead one delays no other, and any node may work on any lane.
package outbox

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/formsieve/formsieve/internal/panics"
	"github.com/formsieve/formsieve/internal/store"
)

const (
	// pollInterval finds retries, and what a node left behind. New work wakes its lane at once.
	pollInterval = time.Second
	// stopGrace lets the sends in hand finish, so that a restart repeats none.
	stopGrace     = 5 * time.Second
	storeDeadline = 10 * time.Second
	// pullBackInterval finds the due times that another node's clock put too far ahead.
	pullBackInterval = time.Minute
)

// Pace is how a lane is worked.
type Pace struct {
	// Together is how many deliveries are sent at once. Zero leaves the lane to other nodes.
	Together int
	// Deadline bounds one send.
	Deadline time.Duration
	// Pool has the connections, which several lanes share.
	Pool *Pool
}

// Outbox is ready once its fields are set.
type Outbox struct {
	Store *store.Store
	Now   func() time.Time
	Pace  func(lane string) Pace
	// Send returns nil, a [Cancel], a [Postpone], a *deliver.Failure or any other error.
	Send func(context.Context, store.Delivery) error
	// Settled hears of each delivery after an attempt.
	Settled func(context.Context, store.Delivery)
	// Fault hears of the store's errors, and of panics.
	Fault func(error)

	mu sync.Mutex
	// running is nil but during Run.
	running context.Context
	// woken has a key for each lane that has a worker, and true if work has come since it last looked.
	woken   map[string]bool
	workers sync.WaitGroup
}

// Run works until ctx ends.
func (o *Outbox) Run(ctx context.Context) {
	ctx, cancel := context.WithCancel(ctx)
	o.mu.Lock()
	o.running, o.woken = ctx, map[string]bool{}
	o.mu.Unlock()
	defer o.stop()
	defer cancel()
	var pulledBack, polled time.Time
	for ticker := time.Tick(pollInterval); ctx.Err() == nil; {
		now := o.Now().Round(0) // without the monotonic reading, which never goes back
		var pullErr error
		if now.Before(polled) || now.Sub(pulledBack) >= pullBackInterval {
			pulledBack = now
			pullErr = o.pullBack(ctx)
		}
		polled = now
		lanes, err := o.dueLanes(ctx)
		err = errors.Join(pullErr, err)
		if err != nil && ctx.Err() == nil {
			o.Fault(err)
		}
		for _, lane := range lanes {
			o.Wake(lane)
		}
		select {
		case <-ctx.Done():
		case <-ticker:
		}
	}
}

// stop waits for the workers.
func (o *Outbox) stop() {
	o.mu.Lock()
	o.running = nil
	o.mu.Unlock()
	o.workers.Wait()
}

func (o *Outbox) dueLanes(ctx context.Context) ([]string, error) {
	ctx, cancel := context.WithTimeout(ctx, storeDeadline)
	defer cancel()
	lanes, err := o.Store.DueLanes(ctx, o.Now())
	if err != nil {
		return nil, fmt.Errorf("listing the lanes that are due: %w", err)
	}
	return lanes, nil
}

// pullBack makes due what was put off while a clock was ahead.
func (o *Outbox) pullBack(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, storeDeadline)
	defer cancel()
	if err := o.Store.PullBackDeliveries(ctx, o.Now(), longestWaits); err != nil {
		return fmt.Errorf("pulling back due times: %w", err)
	}
	return nil
}

// Wake says that a lane has new work. It never waits.
func (o *Outbox) Wake(lane string) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.running == nil {
		return
	}
	_, hasWorker := o.woken[lane]
	o.woken[lane] = true
	if ctx := o.running; !hasWorker {
		o.workers.Go(func() { o.work(ctx, lane) })
	}
}

func (o *Outbox) work(ctx context.Context, lane string) {
	for o.takeWake(lane) {
		paused := false
		err := panics.Catch(func() (err error) {
			paused, err = o.drain(ctx, lane)
			return err
		})
		if err != nil && ctx.Err() == nil {
			o.Fault(err)
		}
		// Otherwise each new post would have the lane ask the store in vain.
		if paused || err != nil {
			select {
			case <-ctx.Done():
			case <-time.After(pollInterval):
			}
		}
	}
}

// takeWake ends the lane's worker if nothing has woken it.
func (o *Outbox) takeWake(lane string) bool {
	o.mu.Lock()
	defer o.mu.Unlock()
	if !o.woken[lane] {
		delete(o.woken, lane)
		return false
	}
	o.woken[lane] = false
	return true
}

// Flush sends all that is due, lane by lane, and then returns.
func (o *Outbox) Flush(ctx context.Context) error {
	if err := o.pullBack(ctx); err != nil {
		return err
	}
	lanes, err := o.dueLanes(ctx)
	for _, lane := range lanes {
		_, laneErr := o.drain(ctx, lane)
		err = errors.Join(err, laneErr)
	}
	return err
}
