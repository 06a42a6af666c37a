package limits

import (
	"sync/atomic"
	"time"
)

const (
	// minBytesPerSecond is slower than the poorest mobile link, and far faster
	// than a client that trickles bytes to tie up the server.
	minBytesPerSecond = 2048
	// A client has stalled once stalledAfter passes without progressBytes moving.
	stalledAfter  = 2 * time.Second
	progressBytes = 2 * minBytesPerSecond

	// The most time that a client can save up, in graces, so that a fast start
	// does not buy hours of silence. A reply has less because the first
	// bytes go into the system's buffers, read or not.
	maxBodyGraces  = 6
	maxReplyGraces = 3
)

var processStart = time.Now()

// now is monotonic and above zero, and fits in an atomic.
func now() time.Duration { return time.Since(processStart) + 1 }

// pace times one direction of a connection. Only time spent waiting for the
// client counts against it, never the server's own work or a wait for room.
type pace struct {
	// credit is how much longer the client may be waited for.
	credit, maxCredit time.Duration
	// waited and moved are the time and the bytes since the last progress.
	waited time.Duration
	moved  int

	// since is the time of the last progress while the client is waited for, and
	// otherwise zero. It is the only field that other goroutines may read.
	since atomic.Int64
}

func (p *pace) reset(grace time.Duration, maxGraces int) {
	p.credit = grace
	p.maxCredit = time.Duration(maxGraces) * grace
	p.waited = 0
	p.moved = 0
}

// begin marks the start of a wait for the client.
func (p *pace) begin(at time.Duration) { p.since.Store(int64(max(1, at-p.waited))) }

// end marks the end of the wait that began at start, in which n bytes moved.
func (p *pace) end(start, at time.Duration, n int) {
	p.since.Store(0)
	earned := time.Duration(n) * time.Second / minBytesPerSecond
	p.credit = min(p.credit-(at-start)+earned, p.maxCredit)
	p.waited += at - start
	p.moved += n
	if p.moved >= progressBytes {
		p.waited = 0
		p.moved = 0
	}
}

// waiting reports whether the client is waited for, and how long it has made no progress.
func (p *pace) waiting(at time.Duration) (time.Duration, bool) {
	since := time.Duration(p.since.Load())
	if since == 0 {
		return 0, false
	}
	return at - since, true
}
