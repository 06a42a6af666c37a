package sieve

import (
	"math"
	"math/bits"
	"time"
)

// counterSlot is one counter in memory. For a count of members n has a bit for
// each. For a count that fades n is 1, and the time left tells the count.
type counterSlot struct {
	hash    uint64
	expires int64
	n, max  uint32
}

// noLimit is the max of a counter that cannot be over.
const noLimit = math.MaxUint32

// endsTooLate reports whether a counter would last longer than any can. A clock
// that was ahead began it, and it would count for as long as the clock was wrong.
func (s *counterSlot) endsTooLate(c Counter, now int64) bool {
	const clockTolerance = time.Minute
	longest := c.Window
	if c.Fades {
		longest *= time.Duration(c.Max)
	}
	return s.expires > now+int64(longest+clockTolerance)
}

// read works on a nil slot too. isNew says to include the post at hand.
func (s *counterSlot) read(c Counter, isNew bool, now int64) Count {
	count, n := Count{Reset: c.Window}, uint32(0)
	if s != nil && !s.endsTooLate(c, now) {
		count.Reset, n = time.Duration(s.expires-now), s.n
	}
	switch {
	case c.Member > 0:
		if isNew {
			n |= 1 << (c.Member - 1)
		}
		count.N = bits.OnesCount32(n)
		return count
	case c.Fades && n > 0:
		n = uint32((count.Reset + c.Window - 1) / c.Window)
	}
	if count.N = int(n); isNew {
		count.N++
		count.Over = !c.Fades && count.N > c.Max
	}
	return count
}

func (s *counterSlot) step(c Counter, now int64) {
	if s.endsTooLate(c, now) {
		*s = counterSlot{hash: s.hash, expires: now + int64(c.Window)}
	}
	switch {
	case c.Member > 0:
		s.n, s.max = s.n|1<<(c.Member-1), noLimit
	case c.Fades:
		if s.n == 0 {
			s.expires = now
		}
		s.n, s.max, s.expires = 1, noLimit, min(s.expires+int64(c.Window), now+int64(c.Max)*int64(c.Window))
	default:
		s.n, s.max = min(s.n, math.MaxInt32-2)+1, uint32(min(int64(c.Max), noLimit-1))
	}
}

// used is how near the counter is to its limit, and so how much it is worth keeping.
func (s *counterSlot) used() float64 {
	if s.max == noLimit {
		return float64(bits.OnesCount32(s.n)) / 32
	}
	return float64(s.n) / float64(s.max)
}
