package counter

import (
	"fmt"
	"reflect"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/formsieve/formsieve/internal/testkit"
	"github.com/formsieve/formsieve/sieve"
)

func newRedis(t *testing.T, server *testkit.Redis, clock *testkit.Clock) *Redis {
	t.Helper()
	r, err := NewRedis(server.URL, clock.Now)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = r.Close() })
	return r
}

// backend is two nodes' views of the same counters.
type backend struct {
	t     *testing.T
	nodes [2]sieve.Counters
	clock *testkit.Clock
	calls atomic.Int64
}

// count takes the nodes in turn.
func (b *backend) count(once sieve.Once, counters ...sieve.Counter) sieve.Tally {
	tally, err := b.nodes[b.calls.Add(1)%2].Count(b.t.Context(), sieve.Usage{Once: once, Counters: counters})
	if err != nil {
		b.t.Error(err)
	}
	return tally
}

func (b *backend) expect(tally sieve.Tally, want ...sieve.Count) {
	b.t.Helper()
	if !reflect.DeepEqual(tally.Counts, want) {
		b.t.Errorf("got  %+v\nwant %+v", tally.Counts, want)
	}
}

// concurrently returns for how many of 200 calls at once test was true.
func concurrently(test func(i int) bool) int64 {
	var passed atomic.Int64
	var wg sync.WaitGroup
	for i := range 200 {
		wg.Go(func() {
			if test(i) {
				passed.Add(1)
			}
		})
	}
	wg.Wait()
	return passed.Load()
}

const minute = time.Minute

var never sieve.Once

func limit(key string, n int, step sieve.Step) sieve.Counter {
	return sieve.Counter{Key: key, Max: n, Window: minute, Step: step}
}

// conformance is what every sieve.Counters must do.
var conformance = map[string]func(*backend){
	"a window opens with its first step and ends on time": func(b *backend) {
		c := limit("a", 1, sieve.Always)
		b.expect(b.count(never, c), sieve.Count{N: 1, Stepped: true, Reset: minute})
		b.clock.Advance(minute - time.Millisecond)
		b.expect(b.count(never, c), sieve.Count{N: 2, Over: true, Stepped: true, Reset: time.Millisecond})
		b.clock.Advance(time.Millisecond)
		b.expect(b.count(never, c), sieve.Count{N: 1, Stepped: true, Reset: minute})
	},
	"a window that a wrong clock opened ends when the clock is put back": func(b *backend) {
		c := limit("a", 1, sieve.Always)
		b.clock.Advance(time.Hour)
		b.count(never, c)
		b.clock.Advance(-time.Hour)
		b.expect(b.count(never, c), sieve.Count{N: 1, Stepped: true, Reset: minute})
		b.expect(b.count(never, c), sieve.Count{N: 2, Over: true, Stepped: true, Reset: minute})
	},
	"steps depend on whether any counter is over": func(b *backend) {
		all := []sieve.Counter{limit("a", 1, sieve.Always), limit("b\x00\xFF", 9, sieve.IfWithin), limit("c", 9, sieve.Never)}
		b.count(never, all...)
		b.count(never, all...)
		b.expect(b.count(never, all...), sieve.Count{N: 3, Over: true, Stepped: true, Reset: minute}, sieve.Count{N: 2, Reset: minute}, sieve.Count{N: 1, Reset: minute})
	},
	"a repeat gets the first ID and flags, and steps only what asks for it": func(b *backend) {
		full, again := limit("full", 1, sieve.IfWithin), limit("again", 9, sieve.Always)
		again.Repeats = true
		b.count(never, full)
		b.count(sieve.Once{Key: "post", ID: [16]byte{1, 0, 255}, Window: 10 * time.Second}, full, again)
		second := sieve.Once{Key: "post", ID: [16]byte{2}, Window: 10 * time.Second}
		tally := b.count(second, full, again)
		b.expect(tally, sieve.Count{N: 1, Over: true, Reset: minute}, sieve.Count{N: 2, Stepped: true, Reset: minute})
		b.clock.Advance(10 * time.Second)
		if !tally.Repeat || tally.ID != [16]byte{1, 0, 255} || b.count(second).Repeat {
			b.t.Errorf("got %+v, or a repeat after the window", tally)
		}
	},
	"an extended ID lasts until its next repeat, and then for that one's window": func(b *backend) {
		once := sieve.Once{Key: "post", ID: [16]byte{1}, Window: 10 * time.Second}
		b.count(once)
		b.count(sieve.Once{Key: "post", ID: once.ID, Window: time.Hour, Extend: true})
		once.ID = [16]byte{2}
		for _, wait := range []time.Duration{59 * minute, 9 * time.Second} {
			b.clock.Advance(wait)
			if id := b.count(once).ID; id != [16]byte{1} {
				b.t.Errorf("after %v the ID is %v", wait, id)
			}
		}
		b.clock.Advance(time.Second)
		if b.count(once).Repeat {
			b.t.Error("it is still remembered")
		}
	},
	"a refused post is not remembered": func(b *backend) {
		once := sieve.Once{Key: "post", Window: minute, Step: sieve.IfWithin}
		if b.count(once, limit("a", 0, sieve.IfWithin)); b.count(once).Repeat {
			b.t.Error("it was")
		}
	},
	"uncounting gives one back, and never goes below zero": func(b *backend) {
		c := limit("a", 1, sieve.Always)
		b.count(never, c)
		b.clock.Advance(time.Second)
		for _, node := range b.nodes {
			if err := node.Uncount(b.t.Context(), []string{"a", "unknown"}); err != nil {
				b.t.Fatal(err)
			}
		}
		b.expect(b.count(never, c, limit("unknown", 1, sieve.Never)), sieve.Count{N: 1, Stepped: true, Reset: minute - time.Second}, sieve.Count{N: 1, Reset: minute})
	},
	"members count once each, and are never over": func(b *backend) {
		for _, visit := range [][2]int{{1, 1}, {1, 1}, {30, 2}, {7, 3}, {30, 3}} {
			c := limit("a", 1, sieve.Always)
			c.Member = uint8(visit[0])
			b.expect(b.count(never, c), sieve.Count{N: visit[1], Stepped: true, Reset: minute})
		}
	},
	"a fading count loses one step a window, from at most its max": func(b *backend) {
		c := sieve.Counter{Key: "a", Max: 3, Window: minute, Fades: true}
		for range 10 {
			b.count(never, c)
		}
		c.Step = sieve.Never
		for left := 3; left >= 0; left-- {
			b.expect(b.count(never, c), sieve.Count{N: left + 1, Reset: time.Duration(max(left, 1)) * minute})
			b.clock.Advance(minute)
		}
	},
	"a limit lets exactly its number through": func(b *backend) {
		if n := concurrently(func(int) bool { return !b.count(never, limit("a", 10, sieve.IfWithin)).Counts[0].Over }); n != 10 {
			b.t.Errorf("%d got through", n)
		}
	},
	"one of many simultaneous clicks is the first": func(b *backend) {
		first := concurrently(func(i int) bool {
			return !b.count(sieve.Once{Key: "post", ID: [16]byte{byte(i)}, Window: minute}, limit("a", 1, sieve.Always)).Repeat
		})
		if counted := b.count(never, limit("a", 1, sieve.Never)).Counts[0].N - 1; first != 1 || counted != 1 {
			b.t.Errorf("%d were first, and %d were counted", first, counted)
		}
	},
}

func TestConformance(t *testing.T) {
	for name, behaviour := range conformance {
		t.Run("memory/"+name, func(t *testing.T) {
			clock := testkit.NewClock()
			counters := sieve.NewMemoryCounters(clock.Now)
			behaviour(&backend{t: t, clock: clock, nodes: [2]sieve.Counters{counters, counters}})
		})
		t.Run("redis/"+name, func(t *testing.T) {
			clock, server := testkit.NewClock(), testkit.NeedRedis(t)
			behaviour(&backend{t: t, clock: clock, nodes: [2]sieve.Counters{newRedis(t, server, clock), newRedis(t, server, clock)}})
		})
	}
}

func TestRedisAndMemoryAgreeOnAnySequence(t *testing.T) {
	clock := testkit.NewClock()
	both := []sieve.Counters{sieve.NewMemoryCounters(clock.Now), newRedis(t, testkit.NeedRedis(t), clock)}
	steps := rapid.SampledFrom([]sieve.Step{sieve.Always, sieve.IfWithin, sieve.Never})
	testkit.Property(t, func(t *rapid.T) {
		clock.Advance(time.Hour)
		for range 20 {
			clock.Advance(time.Duration(rapid.IntRange(0, 30).Draw(t, "wait")) * time.Second)
			usage := sieve.Usage{Once: sieve.Once{
				Key: rapid.SampledFrom([]string{"", "x", "y"}).Draw(t, "once"), Window: minute, Step: steps.Draw(t, "step"), ID: [16]byte{rapid.Byte().Draw(t, "id")},
			}}
			for i := range rapid.IntRange(0, 16).Draw(t, "counters") {
				c := limit(fmt.Sprint(i), rapid.IntRange(1, 6).Draw(t, "max"), steps.Draw(t, "step"))
				c.Repeats = rapid.Bool().Draw(t, "repeats")
				if c.Fades = i%4 == 1; i%4 == 2 {
					c.Member = rapid.Uint8Range(1, 30).Draw(t, "member")
				}
				usage.Counters = append(usage.Counters, c)
			}
			want, _ := both[0].Count(t.Context(), usage)
			if got, err := both[1].Count(t.Context(), usage); err != nil || !reflect.DeepEqual(got, want) {
				t.Fatalf("redis  %+v, %v\nmemory %+v", got, err, want)
			}
			undo := []string{fmt.Sprint(rapid.IntRange(0, 20).Draw(t, "undo"))}
			for _, counters := range both {
				_ = counters.Uncount(t.Context(), undo)
			}
		}
	})
}
