// Package testkit holds what the tests of several packages share: a clock that
// they move by hand, and real servers on loopback.
package testkit

import (
	"sync/atomic"
	"time"
)

// Clock is a clock that stands still until it is advanced.
type Clock struct {
	nanos atomic.Int64
}

// NewClock returns a clock set to noon UTC on 2 March 2026.
func NewClock() *Clock {
	c := new(Clock)
	c.nanos.Store(time.Date(2026, time.March, 2, 12, 0, 0, 0, time.UTC).UnixNano())
	return c
}

// Now returns the clock's time.
func (c *Clock) Now() time.Time { return time.Unix(0, c.nanos.Load()).UTC() }

// Advance moves the clock by d.
func (c *Clock) Advance(d time.Duration) { c.nanos.Add(int64(d)) }
