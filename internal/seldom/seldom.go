// Package seldom keeps a fault that every request hits from flooding the log.
package seldom

import (
	"sync/atomic"
	"time"
)

// Gate opens at most once in a while. The zero value is ready to open.
type Gate struct {
	next atomic.Int64
}

// Open reports whether the gate opens now. If so, it stays shut for pause.
func (g *Gate) Open(now time.Time, pause time.Duration) bool {
	next := g.next.Load()
	// A time much further ahead than the pause was set by a clock that has since gone back.
	isShut := now.UnixNano() < next && next <= now.Add(pause+time.Minute).UnixNano()
	return !isShut && g.next.CompareAndSwap(next, now.Add(pause).UnixNano())
}
