package sieve

import (
	"strconv"
	"strings"
	"time"
)

// behavior is what the script counted. It is the sender's word, so it is never
// more than weak evidence. Its JSON is part of the stored evidence.
type behavior struct {
	// Events counts the trusted pointer, key, touch, paste, focus and input events alike.
	Events int `json:"events"`
	// Steady counts the Moves of the mouse that repeated the step before.
	Moves  int `json:"moves,omitempty"`
	Steady int `json:"steady,omitempty"`
	// Jitter sums, in milliseconds, how much each of the Gaps between keys differed from the last.
	Gaps   int `json:"gaps,omitempty"`
	Jitter int `json:"jitter,omitempty"`
	// Late is how long the page had been open, in milliseconds, when its token came.
	Late int `json:"late,omitempty"`
}

const maxBehaviorBytes = 1000

// parseBehavior reads "pointer=2,key=31,…". It returns nil for anything else,
// as if the script had not run, and skips names that it does not know.
func parseBehavior(value string) *behavior {
	if len(value) > maxBehaviorBytes {
		return nil
	}
	b, kinds := new(behavior), 0
	for pair := range strings.SplitSeq(value, ",") {
		name, digits, _ := strings.Cut(pair, "=")
		number, err := strconv.ParseUint(digits, 10, 40)
		if err != nil {
			return nil
		}
		switch n := int(min(number, 1<<26)); name {
		case "pointer", "key", "touch", "paste", "focus", "input":
			b.Events, kinds = min(b.Events+n, 1<<26), kinds+1
		case "moves":
			b.Moves = n
		case "steady":
			b.Steady = n
		case "gaps":
			b.Gaps = n
		case "jitter":
			b.Jitter = n
		case "late":
			b.Late = n
		}
	}
	if kinds == 0 {
		return nil
	}
	return b
}

// The limits leave room beyond the steadiest people in public traces. docs/behavior.md has the figures.
const (
	minMoves, steadyPercent = 100, 60
	minGaps, minJitterMS    = 12, 10
)

func (b *behavior) sawNothing() bool { return b != nil && b.Events == 0 && b.Moves == 0 }

func (b *behavior) steadyPointer() bool {
	return b != nil && b.Moves >= minMoves && float64(b.Steady) >= float64(b.Moves)*steadyPercent/100
}

func (b *behavior) steadyTyping() bool {
	return b != nil && b.Gaps >= minGaps && b.Jitter < minJitterMS*b.Gaps
}

// looksHuman puts up with one steady rhythm, which mouse keys and text expanders have too.
func (b *behavior) looksHuman() bool {
	return b != nil && b.Events > 0 && (!b.steadyPointer() || !b.steadyTyping())
}

// headStart is the time that a person had on the page before the token's clock began.
func (b *behavior) headStart() time.Duration {
	if b == nil || b.Events == 0 {
		return 0
	}
	return time.Duration(b.Late) * time.Millisecond
}
