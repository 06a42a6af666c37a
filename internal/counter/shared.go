package counter

import (
	"context"
	"log/slog"
	"sync/atomic"
	"time"

	"github.com/formsieve/formsieve/internal/metrics"
	"github.com/formsieve/formsieve/sieve"
)

const (
	rejoinInterval = 500 * time.Millisecond
	// A Redis that works is checked only every so many intervals.
	idleCheckRounds = 10
)

// Shared counts in Redis while it works, and in this node's memory while it
// does not. Limits then hold for each node alone, which errs towards delivering.
type Shared struct {
	remote, local sieve.Counters
	log           *slog.Logger
	metrics       *metrics.Metrics
	up            atomic.Bool
}

// NewShared tries Redis once, and starts on the local counters if that fails.
func NewShared(ctx context.Context, remote, local sieve.Counters, log *slog.Logger, m *metrics.Metrics) *Shared {
	s := &Shared{remote: remote, local: local, log: log, metrics: m}
	s.up.Store(true)
	m.WatchRedis(s.up.Load)
	s.check(ctx)
	return s
}

// Count implements sieve.Counters, and fails only if the local counters do.
func (s *Shared) Count(ctx context.Context, usage sieve.Usage) (sieve.Tally, error) {
	if s.up.Load() {
		tally, err := s.remote.Count(ctx, usage)
		if err == nil {
			return tally, nil
		}
		s.lose(err)
	}
	return s.local.Count(ctx, usage)
}

// Uncount implements sieve.Counters.
func (s *Shared) Uncount(ctx context.Context, keys []string) error {
	if s.up.Load() {
		return s.remote.Uncount(ctx, keys)
	}
	return s.local.Uncount(ctx, keys)
}

// Watch checks on Redis until ctx ends. No visitor ever waits to find out
// whether it is back, and an idle node notices an outage too.
func (s *Shared) Watch(ctx context.Context) {
	ticker := time.NewTicker(rejoinInterval)
	defer ticker.Stop()
	for round := 1; ; round++ {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		if !s.up.Load() || round%idleCheckRounds == 0 {
			s.check(ctx)
		}
	}
}

// check writes, since a Redis that is full or read-only still answers PING.
func (s *Shared) check(ctx context.Context) {
	_, err := s.remote.Count(ctx, sieve.Usage{Counters: []sieve.Counter{{Key: "probe", Window: time.Second}}})
	if err != nil {
		s.lose(err)
	} else if !s.up.Swap(true) {
		s.log.Info("Redis is back; limits are shared again")
	}
}

func (s *Shared) lose(err error) {
	s.metrics.Error(metrics.Redis)
	if s.up.Swap(false) {
		s.log.Error("Redis cannot be used; this node counts alone until it is back", "error", err)
	}
}
