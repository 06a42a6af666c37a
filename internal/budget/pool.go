// Package budget shares a number of bytes fairly between senders.
//
// A request claims bytes as it needs them. When they run out, claims wait, and
// the one whose sender has least goes first. It may evict a claim that is only
// waiting, if that one has stalled or its sender has far more.
package budget

import (
	"errors"
	"sync"
	"time"
)

// ErrNoRoom is returned for a claim that could not grow.
var ErrNoRoom = errors.New("no room in the budget")

// recheckEvery is how often waiters look for an owner that has since stalled.
const recheckEvery = 100 * time.Millisecond

// forcedSizes lets a few large forced claims overlap for as long as they make progress.
const forcedSizes = 3

// State is what the owner of a claim is doing.
type State int

// The states.
const (
	// Working ends without the client's help, and is never interrupted.
	Working State = iota
	// Waiting is for the client, or for room in a pool.
	Waiting
	// Stalled is waiting for a client that has stopped making progress.
	Stalled
)

// Owner is the request behind a claim. Its methods must not call the pool.
type Owner interface {
	State() State
	// Interrupt makes the owner release its claims soon, and closes Interrupted.
	Interrupt()
	Interrupted() <-chan struct{}
}

// Config is the size of a pool and of its queue.
type Config struct {
	Bytes      int64
	MaxWaiters int
	MaxWait    time.Duration
}

// Pool holds at most Config.Bytes and one claim more. That one, the overdraft,
// may grow freely, or a pool of half-read requests would never empty.
type Pool struct {
	config Config

	mu        sync.Mutex
	used      int64
	evicting  int64 // the part of used whose owners have been interrupted
	senders   map[string]*share
	claims    map[*Claim]struct{}
	waiters   []*Claim
	overdraft *Claim
	opened    uint64
	refused   uint64
}

// share is what one sender has.
type share struct {
	bytes  int64
	claims int
}

// NewPool returns an empty pool.
func NewPool(config Config) *Pool {
	return &Pool{config: config, senders: map[string]*share{}, claims: map[*Claim]struct{}{}}
}

// Stats describe a pool at one moment.
type Stats struct {
	Bytes   int64
	Waiters int
	// Refused counts the claims that were refused or evicted since the start.
	Refused uint64
}

// Stats returns the pool's present figures.
func (p *Pool) Stats() Stats {
	p.mu.Lock()
	defer p.mu.Unlock()
	return Stats{Bytes: p.used, Waiters: len(p.waiters), Refused: p.refused}
}

// Claim is one request's part of a pool. One goroutine uses it at a time.
type Claim struct {
	pool     *Pool
	owner    Owner
	sender   string
	share    *share
	order    uint64
	expected int64

	bytes   int64
	evicted bool
	// wanted and answer are set while the claim waits.
	wanted int64
	answer chan error
}

// Open starts a claim of no bytes. expected is how large it may become: a
// request is ranked by that from its first byte, or each large newcomer would
// evict one that is nearly done.
func (p *Pool) Open(sender string, expected int64, owner Owner) *Claim {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.senders[sender] == nil {
		p.senders[sender] = new(share)
	}
	p.opened++
	c := &Claim{pool: p, owner: owner, sender: sender, share: p.senders[sender], order: p.opened, expected: expected}
	c.share.claims++
	p.claims[c] = struct{}{}
	return c
}

// Grow raises the claim to size bytes, and waits for room if it must.
func (c *Claim) Grow(size int64) error {
	answer := c.request(size)
	if answer == nil {
		return nil
	}
	timeout := time.NewTimer(c.pool.config.MaxWait)
	defer timeout.Stop()
	recheck := time.NewTicker(recheckEvery)
	defer recheck.Stop()
	for {
		select {
		case err := <-answer:
			return err
		case <-recheck.C:
			c.recheck()
		case <-timeout.C:
			c.giveUp()
			return <-answer
		case <-c.owner.Interrupted():
			c.giveUp()
			return <-answer
		}
	}
}

// request returns nil if the claim has its size, and else where the answer will come.
func (c *Claim) request(size int64) <-chan error {
	p := c.pool
	p.mu.Lock()
	defer p.mu.Unlock()
	if size <= c.bytes {
		return nil
	}
	if c == p.overdraft || (len(p.waiters) == 0 && p.fits(c, size)) {
		p.resize(c, size)
		return nil
	}
	answer := make(chan error, 1)
	c.wanted = size
	c.answer = answer
	p.waiters = append(p.waiters, c)
	p.serveWaiters()
	if len(p.waiters) > p.config.MaxWaiters {
		p.refuse(p.lastWaiter())
	}
	return answer
}

func (c *Claim) recheck() {
	c.pool.mu.Lock()
	defer c.pool.mu.Unlock()
	c.pool.serveWaiters()
}

func (c *Claim) giveUp() {
	c.pool.mu.Lock()
	defer c.pool.mu.Unlock()
	if c.answer != nil {
		c.pool.refuse(c)
		c.pool.serveWaiters()
	}
}

// Force raises the claim to size bytes at once, for memory that is already in
// use. It evicts stalled claims to bring the pool back to its size, and any that
// are waiting to keep it within forcedSizes times that.
func (c *Claim) Force(size int64) {
	p := c.pool
	p.mu.Lock()
	defer p.mu.Unlock()
	p.resize(c, size)
	p.evict(p.config.Bytes, func(other *Claim, state State) bool { return other != c && state == Stalled })
	p.evict(forcedSizes*p.config.Bytes, func(other *Claim, _ State) bool { return other != c })
}

// Release ends the claim. It does nothing to a nil or a released one.
func (c *Claim) Release() {
	if c == nil || c.share == nil {
		return
	}
	p := c.pool
	p.mu.Lock()
	defer p.mu.Unlock()
	p.resize(c, 0)
	delete(p.claims, c)
	c.share.claims--
	if c.share.claims == 0 {
		delete(p.senders, c.sender)
	}
	c.share = nil
	if p.overdraft == c {
		p.overdraft = nil
	}
	p.serveWaiters()
}

func (p *Pool) fits(c *Claim, size int64) bool {
	return p.used-c.bytes+size <= p.config.Bytes
}

func (p *Pool) resize(c *Claim, size int64) {
	change := size - c.bytes
	c.bytes = size
	c.share.bytes += change
	p.used += change
	if c.evicted {
		p.evicting += change
	}
}
