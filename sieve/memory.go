package sieve

import (
	"context"
	"hash/maphash"
	"sync"
	"time"
)

// The tables have a fixed size, about 22 MB together, so that no flood can
// grow them. A key can live only in the few slots of its own bucket.
const (
	bucketSize     = 8
	counterBuckets = 1 << 16
	onceBuckets    = 1 << 15
)

type onceSlot struct {
	hash    uint64
	expires int64
	id      [16]byte
	over    uint16 // one bit for each counter
}

// adjust applies a repeat's window.
func (s *onceSlot) adjust(once Once, now int64) {
	end := now + int64(once.Window)
	if once.Extend || end < s.expires {
		s.expires = end
	}
}

type memoryCounters struct {
	now  func() time.Time
	seed maphash.Seed // secret, so that no sender can aim at a bucket

	mu       sync.Mutex
	counters [][bucketSize]counterSlot
	onces    [][bucketSize]onceSlot
}

// NewMemoryCounters returns counters for one process, in about 22 MB whatever
// the traffic. When they are full they forget the counts that are furthest
// from their limits, and never one that has reached it. One set can serve any
// number of engines. A nil now means [time.Now].
func NewMemoryCounters(now func() time.Time) Counters {
	return newMemoryCounters(now, counterBuckets, onceBuckets)
}

func newMemoryCounters(now func() time.Time, counters, onces int) *memoryCounters {
	if now == nil {
		now = time.Now
	}
	return &memoryCounters{
		now: now, seed: maphash.MakeSeed(),
		counters: make([][bucketSize]counterSlot, counters),
		onces:    make([][bucketSize]onceSlot, onces),
	}
}

func (m *memoryCounters) Count(_ context.Context, usage Usage) (Tally, error) {
	tally := Tally{Counts: make([]Count, len(usage.Counters))}
	now := m.now().UnixNano()
	m.mu.Lock()
	defer m.mu.Unlock()

	var first *onceSlot
	if usage.Once.Key != "" {
		if first = m.findOnce(usage.Once.Key, now); first != nil {
			tally.Repeat, tally.ID = true, first.id
			first.adjust(usage.Once, now)
		}
	}
	var over uint16
	var hashes [16]uint64
	for i, c := range usage.Counters {
		hashes[i] = maphash.String(m.seed, c.Key)
		isNew := !tally.Repeat || c.Repeats
		count := m.find(hashes[i], now).read(c, isNew, now)
		if !isNew {
			count.Over = first.over&(1<<i) != 0
		}
		if count.Over {
			over |= 1 << i
		}
		tally.Counts[i] = count
	}

	due := func(step Step) bool { return step == Always || (step == IfWithin && over == 0) }
	for i, c := range usage.Counters {
		if due(c.Step) && (!tally.Repeat || c.Repeats) {
			m.step(c, hashes[i], now)
			tally.Counts[i].Stepped = true
		}
	}
	if usage.Once.Key != "" && !tally.Repeat && due(usage.Once.Step) {
		m.remember(usage.Once, over, now)
	}
	return tally, nil
}

func (m *memoryCounters) Uncount(_ context.Context, keys []string) error {
	now := m.now().UnixNano()
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, key := range keys {
		if slot := m.find(maphash.String(m.seed, key), now); slot != nil && slot.n > 0 {
			slot.n--
		}
	}
	return nil
}

func (m *memoryCounters) find(hash uint64, now int64) *counterSlot {
	bucket := &m.counters[hash%uint64(len(m.counters))]
	for i := range bucket {
		if bucket[i].hash == hash && bucket[i].expires > now {
			return &bucket[i]
		}
	}
	return nil
}

// step adds one. If the key is new and its whole bucket is at its limits, the
// post goes uncounted: better than to free a sender who is being refused.
func (m *memoryCounters) step(c Counter, hash uint64, now int64) {
	if slot := m.find(hash, now); slot != nil {
		slot.step(c, now)
		return
	}
	bucket := &m.counters[hash%uint64(len(m.counters))]
	var victim *counterSlot
	lowest := 1.0
	for i := range bucket {
		slot := &bucket[i]
		if slot.expires <= now {
			victim = slot
			break
		}
		if used := slot.used(); used < lowest {
			victim, lowest = slot, used
		}
	}
	if victim != nil {
		*victim = counterSlot{hash: hash, expires: now + int64(c.Window)}
		victim.step(c, now)
	}
}

func (m *memoryCounters) findOnce(key string, now int64) *onceSlot {
	hash := maphash.String(m.seed, key)
	bucket := &m.onces[hash%uint64(len(m.onces))]
	for i := range bucket {
		if bucket[i].hash == hash && bucket[i].expires > now {
			return &bucket[i]
		}
	}
	return nil
}

// remember takes an expired slot, or else the oldest: double clicks come
// within moments, so the newest entries are the ones worth keeping.
func (m *memoryCounters) remember(once Once, over uint16, now int64) {
	hash := maphash.String(m.seed, once.Key)
	bucket := &m.onces[hash%uint64(len(m.onces))]
	victim := bucketSize - 1
	for i := range bucket {
		if bucket[i].expires <= now {
			victim = i
			break
		}
	}
	copy(bucket[1:victim+1], bucket[:victim])
	bucket[0] = onceSlot{hash: hash, expires: now + int64(once.Window), id: once.ID, over: over}
}
