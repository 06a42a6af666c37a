// Package encoderlimit bounds the processor time that the encoder takes on one node.
//
// While there is room every submission is read, so that reply times reveal
// nothing. Under load only the doubtful ones are, and each workspace gets an
// equal part of the time.
package encoderlimit

import (
	"sync"
	"sync/atomic"
	"time"
)

const (
	// window is how often the load is judged.
	window = 250 * time.Millisecond
	// roomShare of the cores may go to the encoder. As the load rises past that,
	// its share falls towards leastShare, so that storing keeps the rest.
	roomShare, leastShare = 0.5, 0.02
	// burstReads is how many reads a quiet workspace can save up.
	burstReads = 4
	// firstCost stands for a read's time until one has been measured.
	firstCost = 4 * time.Millisecond
)

// Limiter is safe for concurrent use.
type Limiter struct {
	now   func() time.Time
	cores float64
	// slots bounds the reads that run at once, and so their memory.
	slots chan struct{}
	// handling counts the submissions under way, and overlapped says that it was above one in this window.
	handling   atomic.Int32
	overlapped atomic.Bool

	mu sync.Mutex
	// cost is the moving average of a read's time.
	cost        time.Duration
	windowStart time.Time
	arrivals    int
	overloaded  bool
	// accounts has the workspaces that have lately sent doubtful submissions under load.
	accounts map[string]*account
}

// account is the encoder time that a workspace may still use. It can go below zero by one read.
type account struct {
	balance time.Duration
	asked   bool
}

// New returns a limiter for a machine with so many cores.
func New(cores int, now func() time.Time) *Limiter {
	return &Limiter{
		now: now, cores: float64(cores), slots: make(chan struct{}, (cores+1)/2),
		cost: firstCost, windowStart: now(), accounts: map[string]*account{},
	}
}

// Begin notes that a submission is being handled, until End. One client that
// waits for each reply is never a load, however fast it sends.
func (l *Limiter) Begin() {
	if l.handling.Add(1) > 1 && !l.overlapped.Load() {
		l.overlapped.Store(true)
	}
}

// End is the counterpart of Begin.
func (l *Limiter) End() { l.handling.Add(-1) }

// Run calls read if there is room for it, and reports whether it did.
func (l *Limiter) Run(workspace string, doubtful bool, read func()) bool {
	if !l.admit(workspace, doubtful) {
		return false
	}
	l.slots <- struct{}{}
	defer func() { <-l.slots }()
	start := l.now()
	read()
	took := l.now().Sub(start)

	l.mu.Lock()
	defer l.mu.Unlock()
	// A read that the machine paused must not pass for a slow encoder.
	l.cost += (min(took, 4*l.cost) - l.cost) / 16
	l.cost = max(l.cost, time.Microsecond)
	return true
}

func (l *Limiter) admit(workspace string, doubtful bool) bool {
	now := l.now()
	l.mu.Lock()
	defer l.mu.Unlock()
	if elapsed := now.Sub(l.windowStart); elapsed >= window {
		l.startWindow(now, elapsed)
	}
	l.arrivals++
	l.overloaded = l.overloaded || (l.demand(window) > roomShare && l.overlapped.Load())
	if !l.overloaded || !doubtful {
		return !l.overloaded
	}
	a := l.accounts[workspace]
	if a == nil {
		a = &account{balance: burstReads * l.cost}
		l.accounts[workspace] = a
	}
	a.asked = true
	if a.balance <= 0 {
		return false
	}
	a.balance -= l.cost
	return true
}

// demand is the share of the cores that reading all of this window's arrivals would take.
func (l *Limiter) demand(elapsed time.Duration) float64 {
	return float64(l.arrivals) * float64(l.cost) / float64(elapsed) / l.cores
}

// startWindow judges the window that has ended, and shares out the next one's time.
func (l *Limiter) startWindow(now time.Time, elapsed time.Duration) {
	demand := l.demand(elapsed)
	overlapped := l.overlapped.Swap(false)
	l.overloaded = demand > roomShare && overlapped
	l.windowStart = now
	l.arrivals = 0
	if !l.overloaded {
		clear(l.accounts)
		return
	}
	for workspace, a := range l.accounts {
		if !a.asked && a.balance > 0 {
			delete(l.accounts, workspace)
		}
	}
	share := max(roomShare*roomShare/demand, leastShare)
	each := time.Duration(share * l.cores * float64(window) / float64(max(len(l.accounts), 1)))
	for _, a := range l.accounts {
		a.balance = min(a.balance+each, max(each, burstReads*l.cost))
		a.asked = false
	}
}
