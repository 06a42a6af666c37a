package limits

import (
	"runtime"
	"time"
)

// Large bodies take turns to parse, hash and spool what they have read. The
// scheduler would otherwise put a small submission behind hundreds of them at
// every step. A turn is never held while waiting for a client or for room.

// maxTurnWait is the longest wait for a turn, after which a request goes on without one.
const maxTurnWait = 2 * time.Second

// newTurns leaves half of the processors to everything else.
func newTurns() chan struct{} { return make(chan struct{}, max(1, runtime.GOMAXPROCS(0)/2)) }

func (r *Request) takeTurn() {
	select {
	case r.limiter.turns <- struct{}{}:
		r.hasTurn = true
		return
	default:
	}
	r.conn.queued.Store(true)
	defer r.conn.queued.Store(false)
	timeout := time.NewTimer(maxTurnWait)
	defer timeout.Stop()
	select {
	case r.limiter.turns <- struct{}{}:
		r.hasTurn = true
	case <-timeout.C:
	}
}

func (r *Request) endTurn() {
	if r.hasTurn {
		<-r.limiter.turns
		r.hasTurn = false
	}
}
