// Package memlimit sets the Go runtime's soft limit on memory.
//
// Left alone, the collector lets the heap grow to twice what is live, and so
// doubles every budget. A fixed limit would have it run without pause once an
// installation's lists and lessons outgrew that, so this one follows what is live.
package memlimit

import (
	"context"
	"os"
	"runtime/debug"
	"runtime/metrics"
	"time"
)

const (
	// baseBytes are for all but the requests under way: counters, the model, caches and connections.
	baseBytes   = 96 << 20
	adjustEvery = 250 * time.Millisecond
)

// Keep adjusts the limit until ctx ends. requestBytes is the budget for requests
// under way. It does nothing if the operator has set GOMEMLIMIT.
func Keep(ctx context.Context, requestBytes int64) {
	if os.Getenv("GOMEMLIMIT") != "" {
		return
	}
	samples := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/memory/classes/heap/stacks:bytes"}}
	ticker := time.NewTicker(adjustEvery)
	defer ticker.Stop()
	var current int64
	for {
		metrics.Read(samples)
		live := int64(samples[0].Value.Uint64() + samples[1].Value.Uint64())
		wanted := limit(requestBytes, live)
		if wanted != current {
			debug.SetMemoryLimit(wanted)
			current = wanted
		}
		select {
		case <-ticker.C:
		case <-ctx.Done():
			return
		}
	}
}

// limit always leaves the collector half as much again as is live.
func limit(requestBytes, live int64) int64 {
	return max(baseBytes+requestBytes, live+live/2)
}
