package budget

import (
	"errors"
	"math/rand/v2"
	"sync"
	"testing"
	"time"
)

// request is an owner that stays in one state.
type request struct {
	*Claim
	state       State
	interrupted chan struct{}
	once        sync.Once
}

func (r *request) State() State                 { return r.state }
func (r *request) Interrupt()                   { r.once.Do(func() { close(r.interrupted) }) }
func (r *request) Interrupted() <-chan struct{} { return r.interrupted }

func (r *request) wasInterrupted() bool {
	select {
	case <-r.interrupted:
		return true
	default:
		return false
	}
}

func open(p *Pool, sender string, expected int64, state State) *request {
	r := &request{state: state, interrupted: make(chan struct{})}
	r.Claim = p.Open(sender, expected, r)
	return r
}

func hold(t *testing.T, p *Pool, sender string, size int64, state State) *request {
	t.Helper()
	r := open(p, sender, size, state)
	expect(t, "the answer to "+sender, outcome(r.request(size)), "granted")
	return r
}

// outcome tells what has become of a request for room, without waiting.
func outcome(answer <-chan error) string {
	if answer == nil {
		return "granted"
	}
	select {
	case err := <-answer:
		if err != nil {
			return "refused"
		}
		return "granted"
	default:
		return "waiting"
	}
}

func expect[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func newPool() *Pool { return NewPool(Config{Bytes: 100, MaxWaiters: 2, MaxWait: time.Hour}) }

func TestWhoGivesWayInAFullPool(t *testing.T) {
	for _, c := range []struct {
		name     string
		state    State
		sender   string
		expected int64
		evicted  bool
	}{
		{"a heavy sender gives way to a light one", Waiting, "newcomer", 10, true},
		{"not while it is at work", Working, "newcomer", 10, false},
		{"not to one that will be as large", Waiting, "newcomer", 60, false},
		{"unless it has stalled", Stalled, "newcomer", 60, true},
		{"not to itself", Waiting, "holder", 10, false},
		{"but its stalled request does", Stalled, "holder", 10, true},
	} {
		t.Run(c.name, func(t *testing.T) {
			p := newPool()
			holder := hold(t, p, "holder", 100, c.state)
			hold(t, p, "overdraft", 1, Working)
			answer := open(p, c.sender, c.expected, Waiting).request(10)
			expect(t, "at first", outcome(answer), "waiting")
			expect(t, "evicted", holder.wasInterrupted(), c.evicted)
			holder.Release()
			expect(t, "once there is room", outcome(answer), "granted")
		})
	}
}

func TestALightSenderThatStallsKeepsItsPlaceAgainstAHeavyOne(t *testing.T) {
	p := newPool()
	light := hold(t, p, "light", 10, Stalled)
	hold(t, p, "heavy", 90, Waiting)
	hold(t, p, "heavy", 10, Waiting)
	expect(t, "answer", outcome(open(p, "heavy", 5, Waiting).request(5)), "waiting")
	expect(t, "evicted", light.wasInterrupted(), false)
}

func TestTheLightestSenderGoesFirstAndTheHeaviestLeavesAFullQueue(t *testing.T) {
	p := newPool()
	hold(t, p, "heavy", 80, Working)
	leaving := hold(t, p, "other", 19, Working)
	hold(t, p, "overdraft", 5, Working)
	heavy := open(p, "heavy", 10, Waiting).request(10)
	middling := open(p, "middling", 12, Waiting).request(12)
	light := open(p, "light", 10, Waiting).request(10)
	leaving.Release()
	expect(t, "outcomes", [3]string{outcome(heavy), outcome(middling), outcome(light)}, [3]string{"refused", "waiting", "granted"})
	expect(t, "stats", p.Stats(), Stats{Bytes: 95, Waiters: 1, Refused: 1})
}

func TestAWaitEnds(t *testing.T) {
	for name, maxWait := range map[string]time.Duration{"at its time": time.Millisecond, "when interrupted": time.Hour} {
		p := NewPool(Config{Bytes: 100, MaxWaiters: 2, MaxWait: maxWait})
		hold(t, p, "overdraft", 500, Working)
		r := open(p, "late", 1, Waiting)
		if maxWait == time.Hour {
			r.Interrupt()
		}
		expect(t, name, errors.Is(r.Grow(1), ErrNoRoom), true)
		expect(t, name, p.Stats(), Stats{Bytes: 500, Refused: 1})
	}
}

func TestForceEvictsOnlyAsManyAsItMust(t *testing.T) {
	p := newPool()
	stalled, reading := hold(t, p, "a", 40, Stalled), hold(t, p, "b", 50, Waiting)
	forced := open(p, "c", 0, Waiting)
	forced.Force(200)
	expect(t, "evicted", [3]bool{stalled.wasInterrupted(), reading.wasInterrupted(), forced.wasInterrupted()}, [3]bool{true, false, false})
	forced.Force(251)
	expect(t, "evicted past three times the size", [2]bool{reading.wasInterrupted(), forced.wasInterrupted()}, [2]bool{true, false})
}

func TestClaimsThatGrowTogetherAllFinishWithinTheBound(t *testing.T) {
	const limit, largest, requests = 100, 60, 50
	p := NewPool(Config{Bytes: limit, MaxWaiters: requests, MaxWait: time.Minute})
	var running sync.WaitGroup
	for i := range requests {
		running.Go(func() {
			random := rand.New(rand.NewPCG(uint64(i), 1))
			r := open(p, string(rune('a'+i%7)), largest, Working)
			defer r.Release()
			for size := int64(1); size <= largest; size += 1 + random.Int64N(9) {
				if err := r.Grow(size); err != nil || p.Stats().Bytes > limit+largest {
					t.Errorf("request %d: %v with %+v", i, err, p.Stats())
					return
				}
			}
		})
	}
	running.Wait()
	expect(t, "stats", p.Stats(), Stats{})
	expect(t, "senders and claims left", len(p.senders)+len(p.claims), 0)
}
