package limits

import (
	"cmp"
	"sync"
	"sync/atomic"
	"time"

	"github.com/formsieve/formsieve/internal/metrics"
)

const (
	defaultConnections = 1024
	// reservedFiles are for the database, mail, webhooks and the like.
	reservedFiles  = 192
	minConnections = 8

	// A connection is closed for a newcomer only once it has waited this long,
	// so that a burst of real requests queues and is not cut. The time shrinks
	// while connections keep having to be closed, or a flood of silent ones would
	// keep visitors in the backlog, and starts afresh after a calm spell.
	firstEvictionAge = 200 * time.Millisecond
	leastEvictionAge = 20 * time.Millisecond
	calmSpell        = time.Second
	// idleEvictionAge is the most for a connection that has no request under way.
	idleEvictionAge = 100 * time.Millisecond
	// victimSample is how many connections are compared for one eviction. Comparing
	// all would accept more slowly than one client can connect, and fill the backlog.
	victimSample = 32
)

// connectionLimit allows two descriptors a connection: its own and an upload's.
func connectionLimit(wanted, openFiles int) int {
	possible := max(minConnections, (openFiles-reservedFiles)/2)
	return min(cmp.Or(wanted, defaultConnections), possible)
}

// connCount is how many connections one sender has.
type connCount struct {
	key   string
	conns int
}

// connTable holds the open connections, and chooses which give way.
type connTable struct {
	limit int
	// freed wakes the listener when a connection has gone.
	freed       chan struct{}
	full        atomic.Bool
	slowReaders atomic.Uint64

	mu           sync.Mutex
	conns        map[*conn]struct{}
	senders      map[string]*connCount
	evictionAge  time.Duration
	lastEviction time.Duration
	evicted      uint64
}

func newConnTable(limit int) *connTable {
	return &connTable{
		limit: limit, freed: make(chan struct{}, 1), evictionAge: firstEvictionAge,
		conns: map[*conn]struct{}{}, senders: map[string]*connCount{},
	}
}

func (t *connTable) add(c *conn) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.conns[c] = struct{}{}
	t.full.Store(len(t.conns) >= t.limit)
}

func (t *connTable) remove(c *conn) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.unassign(c)
	delete(t.conns, c)
	t.full.Store(len(t.conns) >= t.limit)
	select {
	case t.freed <- struct{}{}:
	default:
	}
}

// assign counts a connection against a sender.
func (t *connTable) assign(c *conn, key string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if c.sender != nil && c.sender.key == key {
		return
	}
	t.unassign(c)
	c.sender = t.senders[key]
	if c.sender == nil {
		c.sender = &connCount{key: key}
		t.senders[key] = c.sender
	}
	c.sender.conns++
}

func (t *connTable) unassign(c *conn) {
	if c.sender == nil {
		return
	}
	c.sender.conns--
	if c.sender.conns == 0 {
		delete(t.senders, c.sender.key)
	}
	c.sender = nil
}

// makeRoom reports whether one more connection may open, after evicting another if need be.
func (t *connTable) makeRoom(at time.Duration) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	if len(t.conns) < t.limit {
		return true
	}
	if at-t.lastEviction > calmSpell {
		t.evictionAge = firstEvictionAge
	}
	victim := t.chooseVictim(at)
	for victim != nil && victim.excuseWait(at) {
		victim = t.chooseVictim(at)
	}
	if victim == nil {
		return false
	}
	t.evicted++
	t.lastEviction = at
	t.evictionAge = max(leastEvictionAge, t.evictionAge-t.evictionAge/64)
	delete(t.conns, victim)
	if victim.paused.Load() {
		victim.Interrupt() // its submission is stored, so it must get its reply
	} else {
		victim.drop()
	}
	return true
}

// chooseVictim takes one that has had its refusal. Failing that it takes the
// sender with the most connections, and of those the one that has gone longest
// without progress, among a random sample. It never takes one at work.
func (t *connTable) chooseVictim(at time.Duration) *conn {
	var victim *conn
	var mostConns, sampled int
	var longestWait time.Duration
	for c := range t.conns {
		waited, isWaiting := c.waiting(at)
		if c.lingering.Load() && waited >= leastEvictionAge {
			return c
		}
		age := t.evictionAge
		if c.inHeaders.Load() {
			age = min(age, idleEvictionAge)
		}
		if !isWaiting || waited < age {
			continue
		}
		conns := 1
		if c.sender != nil {
			conns = c.sender.conns
		}
		if conns > mostConns || (conns == mostConns && waited > longestWait) {
			victim = c
			mostConns = conns
			longestWait = waited
		}
		sampled++
		if sampled == victimSample {
			break
		}
	}
	return victim
}

func (t *connTable) countSlowReader() { t.slowReaders.Add(1) }

func (t *connTable) stats() metrics.Connections {
	t.mu.Lock()
	defer t.mu.Unlock()
	return metrics.Connections{Open: len(t.conns), Limit: t.limit, Evicted: t.evicted, SlowReaders: t.slowReaders.Load()}
}
