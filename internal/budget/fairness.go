package budget

import (
	"cmp"
	"slices"
)

// The pool's mutex is held throughout this file.

// weight is what the claim's sender will have once the claim is at its full size.
func (c *Claim) weight() int64 {
	return c.share.bytes - c.bytes + max(c.expected, c.wanted)
}

func compareWaiters(a, b *Claim) int {
	return cmp.Or(cmp.Compare(a.weight(), b.weight()), cmp.Compare(a.order, b.order))
}

func (p *Pool) lastWaiter() *Claim { return slices.MaxFunc(p.waiters, compareWaiters) }

// serveWaiters grants what it can, lightest sender first, and starts to make
// room for the first waiter that is left.
func (p *Pool) serveWaiters() {
	for len(p.waiters) > 0 {
		first := slices.MinFunc(p.waiters, compareWaiters)
		switch {
		case first.evicted:
			p.refuse(first)
			continue
		case p.fits(first, first.wanted):
		case p.overdraft == nil:
			p.overdraft = first
		default:
			p.evict(p.config.Bytes-(first.wanted-first.bytes), first.mayEvict)
			return
		}
		p.resize(first, first.wanted)
		p.reply(first, nil)
	}
}

// mayEvict has margins of two, so that senders with about the same do not evict
// each other in turn, and a pause does not lose a light sender its place to a heavy one.
func (c *Claim) mayEvict(other *Claim, state State) bool {
	if other == c {
		return false
	}
	if state == Stalled && 2*other.share.bytes >= c.share.bytes {
		return true
	}
	return other.share.bytes > 2*c.weight()
}

// evict interrupts owners until, once they have gone, the pool holds at most target bytes.
func (p *Pool) evict(target int64, allowed func(*Claim, State) bool) {
	for p.used-p.evicting > target {
		victim := p.chooseVictim(allowed)
		if victim == nil {
			return
		}
		victim.evicted = true
		p.evicting += victim.bytes
		p.refused++
		victim.owner.Interrupt()
	}
}

// chooseVictim prefers a stalled claim, then the heaviest sender's, then the newest.
func (p *Pool) chooseVictim(allowed func(*Claim, State) bool) *Claim {
	var victim *Claim
	var victimState State
	for c := range p.claims {
		if c.evicted || c.bytes == 0 {
			continue
		}
		state := c.owner.State()
		if state == Working || !allowed(c, state) {
			continue
		}
		if victim == nil || cmp.Or(cmp.Compare(state, victimState), cmp.Compare(c.share.bytes, victim.share.bytes), cmp.Compare(c.order, victim.order)) > 0 {
			victim = c
			victimState = state
		}
	}
	return victim
}

func (p *Pool) refuse(c *Claim) {
	if !c.evicted { // or else it has been counted
		p.refused++
	}
	p.reply(c, ErrNoRoom)
}

// reply ends a claim's wait.
func (p *Pool) reply(c *Claim, err error) {
	p.waiters = slices.DeleteFunc(p.waiters, func(waiter *Claim) bool { return waiter == c })
	c.answer <- err
	c.answer = nil
	c.wanted = 0
}
