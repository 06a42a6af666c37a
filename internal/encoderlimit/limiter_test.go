package encoderlimit

import (
	"testing"
	"time"
)

const readTime = 4 * time.Millisecond

// node is a limiter on two cores with a clock that only the test moves.
type node struct {
	*Limiter
	time  time.Time
	reads map[string]int
}

func newNode() *node {
	n := &node{time: time.Unix(0, 0), reads: map[string]int{}}
	n.Limiter = New(2, func() time.Time { return n.time })
	return n
}

// send submits at a steady rate for some seconds. Reads run beside the arrivals, so they do not delay them.
func (n *node) send(seconds, perSecond, clients int, next func(i int) (workspace string, doubtful bool)) {
	clear(n.reads)
	for i := range seconds * perSecond {
		arrived := n.time
		for range clients {
			n.Begin()
		}
		workspace, doubtful := next(i)
		n.Run(workspace, doubtful, func() {
			n.reads[workspace]++
			n.time = n.time.Add(readTime)
		})
		for range clients {
			n.End()
		}
		n.time = arrived.Add(time.Second / time.Duration(perSecond))
	}
}

func TestHowManySubmissionsAreRead(t *testing.T) {
	for _, c := range []struct {
		name               string
		perSecond, clients int
		doubtfulOneIn      int
		least, most        int
	}{
		{name: "all, while there is room", perSecond: 200, clients: 8, doubtfulOneIn: 20, least: 2000, most: 2000},
		{name: "all, for one client however fast", perSecond: 1000, clients: 1, doubtfulOneIn: 20, least: 10_000, most: 10_000},
		{name: "the doubtful ones, under load", perSecond: 1000, clients: 8, doubtfulOneIn: 20, least: 490, most: 570},
		{name: "a fiftieth of the cores' worth, in a flood", perSecond: 10_000, clients: 64, doubtfulOneIn: 1, least: 100, most: 200},
	} {
		t.Run(c.name, func(t *testing.T) {
			n := newNode()
			n.send(10, c.perSecond, c.clients, func(i int) (string, bool) { return "a", i%c.doubtfulOneIn == 0 })
			if got := n.reads["a"]; got < c.least || got > c.most {
				t.Errorf("%d were read, want %d to %d", got, c.least, c.most)
			}
		})
	}
}

func TestAFloodOnOneWorkspaceLeavesAnotherItsShare(t *testing.T) {
	n := newNode()
	n.send(10, 10_000, 64, func(i int) (string, bool) {
		if i%2500 == 1234 {
			return "quiet", true
		}
		return "flooded", true
	})
	if n.reads["quiet"] != 40 {
		t.Errorf("%d of the quiet workspace's 40 were read", n.reads["quiet"])
	}
}

func TestManyWorkspacesTogetherStayWithinTheShare(t *testing.T) {
	n := newNode()
	next := func(i int) (string, bool) { return string(rune('a' + i%200)), true }
	n.send(5, 10_000, 64, next) // spends what each had saved up
	n.send(20, 10_000, 64, next)
	total := 0
	for _, reads := range n.reads {
		total += reads
	}
	if total < 100 || total > 400 {
		t.Errorf("%d were read in 20 seconds, want about 200", total)
	}
}

func TestAllAreReadAgainSoonAfterAFlood(t *testing.T) {
	n := newNode()
	ordinary := func(int) (string, bool) { return "a", false }
	n.send(2, 10_000, 64, ordinary)
	n.send(1, 100, 2, ordinary)
	n.send(1, 100, 2, ordinary)
	if n.reads["a"] != 100 {
		t.Errorf("%d of 100 were read", n.reads["a"])
	}
}
