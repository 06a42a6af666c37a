package app

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/formsieve/formsieve/internal/metrics"
	"github.com/formsieve/formsieve/internal/testkit"
)

func newBareApp(now func() time.Time) (*App, *testkit.Output) {
	log := new(testkit.Output)
	return &App{Config: Config{Now: now, Log: slog.New(slog.NewJSONHandler(log, nil)), Metrics: metrics.New()}}, log
}

func TestAJobThatPanicsIsStartedAgain(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		a, log := newBareApp(time.Now)
		starts := 0
		a.Supervise(t.Context(), func(context.Context) {
			starts++
			if starts < 3 {
				panic("broken")
			}
		})
		if starts != 3 || log.Count("panic: broken") != 2 || !strings.Contains(log.String(), "jobs_test.go") {
			t.Errorf("%d starts, and the log has %s", starts, log)
		}
	})
}

func TestTasksFailAloneAndASlowOneStarvesNone(t *testing.T) {
	var ran []string
	var timeOut func()
	named := func(name string, run func() error) task {
		return task{name, func(context.Context) error {
			ran = append(ran, name)
			return run()
		}}
	}
	broken := errors.New("broken")
	tasks := []task{
		named("fails", func() error { return broken }),
		named("panics", func() error { panic("oh") }),
		named("slow", func() error { timeOut(); return nil }),
		named("last", func() error { return nil }),
	}
	var runner taskRunner
	for _, want := range [][]string{{"fails", "panics", "slow"}, {"last", "fails", "panics", "slow"}} {
		ctx, cancel := context.WithCancel(t.Context())
		timeOut = cancel
		ran = nil
		err := runner.run(ctx, tasks)
		cancel()
		if !slices.Equal(ran, want) || !errors.Is(err, broken) || !strings.Contains(err.Error(), "fails: broken\npanics: panic: oh") {
			t.Errorf("ran %v, want %v; error %v", ran, want, err)
		}
	}
}

func TestNoRoundRunsWhileTheClockIsBrieflyWrong(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var offset atomic.Int64
		a, _ := newBareApp(func() time.Time { return time.Now().Add(time.Duration(offset.Load())) })
		ctx, cancel := context.WithTimeout(t.Context(), 4*time.Minute+time.Second)
		defer cancel()
		time.AfterFunc(59*time.Second, func() { offset.Store(int64(4 * week)) })
		time.AfterFunc(62*time.Second, func() { offset.Store(0) })
		start := time.Now()
		var rounds []time.Duration
		a.everyOnSteadyClock(ctx, time.Minute, func() { rounds = append(rounds, a.Now().Sub(start)) })
		if want := []time.Duration{0, 3 * time.Minute, 4 * time.Minute}; !slices.Equal(rounds, want) {
			t.Errorf("rounds at %v, want %v", rounds, want)
		}
	})
}

func (a *App) failingOperation(err error) error { return a.failure(err, "") }

func TestOnlyAnOutageIsReportedAsOne(t *testing.T) {
	for _, c := range []struct {
		name         string
		cause        error
		shown, isLog string
	}{
		{"a database that hangs", fmt.Errorf("query: %w", context.DeadlineExceeded), "storage", "the store failed"},
		{"a fault of our own", errors.New("bad evidence"), "internal error", "an operation failed"},
	} {
		t.Run(c.name, func(t *testing.T) {
			a, log := newBareApp(time.Now)
			err := a.failure(a.failingOperation(c.cause), "")
			if !errors.Is(err, c.cause) || !strings.Contains(AsError(err).Message, c.shown) {
				t.Errorf("got %v, shown as %q", err, AsError(err).Message)
			}
			want := fmt.Sprintf(`"msg":%q,"error":%q,"operation":"App.failingOperation"`, c.isLog, c.cause)
			if log.Count(want) != 1 {
				t.Errorf("the log lacks %s: %s", want, log)
			}
		})
	}
}
