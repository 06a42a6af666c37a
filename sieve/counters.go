package sieve

import (
	"context"
	"time"
)

// Counters remember recent posts: for rate limits, spent tokens and double
// clicks. [NewMemoryCounters] serves one process; several share their state
// through another implementation.
type Counters interface {
	// Count applies a whole Usage as one atomic step.
	Count(ctx context.Context, usage Usage) (Tally, error)
	// Uncount takes one off each counter that is still running.
	Uncount(ctx context.Context, keys []string) error
}

// Step says when a [Usage] changes a counter.
type Step int

// The steps.
const (
	Always   Step = iota
	IfWithin      // only if no counter of the Usage is over its Max
	Never         // only read
)

// Usage is everything that one post asks of the counters.
type Usage struct {
	// Counters has at most 16 entries, with distinct keys.
	Counters []Counter
	// Once, if its Key is set, recognises a repeat of the same post.
	Once Once
}

// Counter is a count in a fixed window that opens when it first steps.
type Counter struct {
	Key    string
	Max    int
	Window time.Duration
	Step   Step
	// Repeats makes the counter treat a repeat like any other post.
	Repeats bool

	// Member, from 1 to 30, makes this a count of the different members that
	// have stepped it. Such a counter is never over, and is never uncounted.
	Member uint8
	// Fades makes each step last one Window, after those before it, up to Max
	// of them. Such a counter is never over, and uncounting clears it.
	Fades bool
}

// Once remembers a post's ID under Key for Window. A later Usage with that Key
// is a repeat: it gets the same ID and the same Over flags, and steps nothing.
// A repeat also cuts the time that is left to its own Window, if that is shorter.
type Once struct {
	Key    string
	ID     [16]byte
	Window time.Duration
	Step   Step
	// Extend makes a repeat set the time that is left to Window, even if that is longer.
	Extend bool
}

// Tally answers a [Usage].
type Tally struct {
	// Counts lines up with the Usage's Counters.
	Counts []Count
	Repeat bool
	// ID is the first post's, if this is a repeat.
	ID [16]byte
}

// Count is the state of one [Counter].
type Count struct {
	// N is the count with this post included, whether or not it stepped. For a
	// repeat it is the count as it stands.
	N       int
	Over    bool
	Stepped bool
	// Reset is the time left in the window.
	Reset time.Duration
}
