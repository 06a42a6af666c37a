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
	// backlogPause spares a receiver that is down, and the store, a try for every waiting delivery at once.
	backlogPause = 5 * time.Second
	// leaseMargin is the time to store a result.
	leaseMargin = 10 * time.Second
)

// errPanicked is what an owner reads of a panic.
var errPanicked = errors.New("an internal error in Formsieve; the server's log has the details")

// batchResult is what a batch means for its lane.
type batchResult int

const (
	// batchFull means that more may be due.
	batchFull batchResult = iota
	batchPartial
	batchEmpty
	// batchPaused means that the lane must rest.
	batchPaused
)

// drain sends until nothing is due. idle says that the lane is left to other nodes, or has been paused.
func (o *Outbox) drain(ctx context.Context, lane string) (idle bool, err error) {
	pace := o.Pace(lane)
	if pace.Together == 0 {
		return true, nil
	}
	workspace, err := o.workspaceOf(ctx, lane)
	if errors.Is(err, store.ErrNotFound) {
		return false, nil
	}
	if err != nil {
		return false, fmt.Errorf("finding the workspace of lane %s: %w", lane, err)
	}
	for ctx.Err() == nil {
		result, err := o.step(ctx, lane, workspace, pace)
		switch {
		case err != nil:
			return false, err
		case result == batchEmpty:
			return o.isPaused(ctx, lane), nil
		case result != batchFull:
			return result == batchPaused, nil
		}
	}
	return true, nil
}

func (o *Outbox) workspaceOf(ctx context.Context, lane string) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, storeDeadline)
	defer cancel()
	return o.Store.LaneWorkspace(ctx, lane)
}

func (o *Outbox) isPaused(ctx context.Context, lane string) bool {
	paused, err := o.Store.Paused(ctx, lane, o.Now())
	return paused || err != nil
}

// step claims, sends and settles one batch, with a connection of the pool for each delivery.
func (o *Outbox) step(stopping context.Context, lane, workspace string, pace Pace) (batchResult, error) {
	size := pace.Pool.Acquire(stopping, workspace, pace.Together)
	if size == 0 {
		return batchPaused, nil
	}
	connections := size
	defer func() { pace.Pool.Release(workspace, connections) }()

	lease := pace.Deadline + leaseMargin
	held, release := context.WithTimeout(context.WithoutCancel(stopping), lease)
	defer release()
	batch, err := o.Store.Claim(held, lane, size, o.Now(), lease)
	if err != nil {
		return batchEmpty, fmt.Errorf("claiming deliveries of lane %s: %w", lane, err)
	}
	if len(batch) == 0 {
		return batchEmpty, nil
	}
	pace.Pool.Release(workspace, size-len(batch))
	connections = len(batch)

	sending, cancel := context.WithTimeout(held, pace.Deadline)
	defer cancel()
	defer context.AfterFunc(stopping, func() { time.AfterFunc(stopGrace, cancel) })()
	results := make([]error, len(batch))
	var sends sync.WaitGroup
	for i, d := range batch {
		sends.Go(func() { results[i] = o.send(sending, d) })
	}
	sends.Wait()
	return o.settle(held, batch, results, len(batch) == size)
}

// send makes a panic a failed attempt, which is tried again like any other.
func (o *Outbox) send(ctx context.Context, d store.Delivery) error {
	err := panics.Catch(func() error { return o.Send(ctx, d) })
	if _, panicked := errors.AsType[*panics.Error](err); panicked {
		o.Fault(fmt.Errorf("sending delivery %s: %w", d.ID, err))
		return errPanicked
	}
	return err
}

// settle stores the results of a batch, and pauses its lane if they call for that.
func (o *Outbox) settle(ctx context.Context, batch []store.Delivery, results []error, isFull bool) (batchResult, error) {
	now := o.Now()
	down := 0
	var pause time.Duration
	for i := range batch {
		failure := record(&batch[i], results[i], now)
		// A panic says nothing about the receiver.
		if failure != nil && !failure.Refused && !errors.Is(results[i], errPanicked) {
			down++
			pause = max(pause, failure.RetryAfter)
		}
	}
	allDown := down == len(batch)
	if allDown && isFull && down > 1 {
		pause = max(pause, backlogPause)
	}
	if err := o.Store.Settle(ctx, batch, now, pause); err != nil {
		return batchEmpty, fmt.Errorf("storing the results of lane %s: %w", batch[0].Lane, err)
	}
	for i, d := range batch {
		if _, postponed := errors.AsType[Postpone](results[i]); !postponed {
			o.Settled(ctx, d)
		}
	}
	switch {
	case allDown || pause > 0:
		// Even one at a time, a receiver that is down is not tried at full speed.
		return batchPaused, nil
	case isFull:
		return batchFull, nil
	}
	return batchPartial, nil
}
