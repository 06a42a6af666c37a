package app

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/formsieve/formsieve/internal/metrics"
	"github.com/formsieve/formsieve/internal/panics"
)

const (
	// restartPause keeps a job that always panics from filling the log.
	restartPause = 10 * time.Second
	// clockJump is a difference between the clock and the time that passed which no adjustment explains.
	clockJump = 5 * time.Minute
)

// Supervise runs a background job until it returns, and starts it again after a panic.
func (a *App) Supervise(ctx context.Context, job func(context.Context)) {
	for {
		err := panics.Catch(func() error {
			job(ctx)
			return nil
		})
		if err == nil {
			return
		}
		a.Metrics.Error(metrics.Internal)
		a.Log.Error("a background job panicked, and will be started again", errorAttrs(err)...)
		select {
		case <-ctx.Done():
			return
		case <-time.After(restartPause):
		}
	}
}

// task is a part of a periodic job that fails alone.
type task struct {
	// name goes into its errors.
	name string
	run  func(context.Context) error
}

// taskRunner runs the tasks of one periodic job.
type taskRunner struct {
	// first is the index at which the next round starts.
	first atomic.Int64
}

// run runs every task, whatever becomes of the others. If time runs out, the next
// round starts after the task that it ran out in, so that a slow one starves none.
func (r *taskRunner) run(ctx context.Context, tasks []task) error {
	var failures []error
	first := int(r.first.Swap(0))
	for n := range tasks {
		i := (first + n) % len(tasks)
		err := panics.Catch(func() error { return tasks[i].run(ctx) })
		if err != nil {
			failures = append(failures, fmt.Errorf("%s: %w", tasks[i].name, err))
		}
		if ctx.Err() != nil {
			r.first.Store(int64(i + 1))
			return errors.Join(append(failures, ctx.Err())...)
		}
	}
	return errors.Join(failures...)
}

// everyOnSteadyClock is [every] for work that a wrong clock would make destructive.
// It leaves out a round if the clock has jumped since the one before.
func (a *App) everyOnSteadyClock(ctx context.Context, interval time.Duration, work func()) {
	start := time.Now()
	// The clock's reading for the moment start. It changes only when the clock is set.
	origin := func() time.Time { return a.Now().Round(0).Add(-time.Since(start)) }
	last := origin()
	every(ctx, interval, func() {
		current := origin()
		jump := current.Sub(last)
		last = current
		if jump.Abs() > clockJump {
			a.Log.Warn("the clock has jumped, so a periodic job waits for its next round", "by", jump.Round(time.Second).String())
			return
		}
		work()
	})
}
