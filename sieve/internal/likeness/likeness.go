// Package likeness finds the taught message that a post is most like.
//
// It compares whole messages, and never learns that a word is bad. An owner
// marks spam and rarely ham, and spam names the owner's trade as often as
// customers do, so weights for words would turn against the customers.
package likeness

import (
	"math"
	"slices"
	"sync"
)

// Example is a taught message.
type Example struct {
	Terms []uint32
	Spam  bool
}

// Index is a set of examples. It never changes, and the order of the examples
// makes no difference to it.
type Index struct {
	rarity func(term uint32) uint8
	// entries is sorted. Each has a term above the 16 bits of an example that holds it.
	entries []uint64
	masses  []int
	spam    []bool
	scratch sync.Pool
}

// MaxExamples is the most that an index takes.
const MaxExamples = math.MaxUint16

// minRarity leaves out the commonest words, whose long lists would cost the most and say the least.
const minRarity = 40

// New indexes examples. rarity is from 0 to 255.
func New(examples []Example, rarity func(term uint32) uint8) *Index {
	examples = examples[:min(len(examples), MaxExamples)]
	x := &Index{rarity: rarity, masses: make([]int, len(examples)), spam: make([]bool, len(examples))}
	x.scratch.New = func() any { return new(make([]int, len(examples))) }
	for i, e := range examples {
		x.spam[i] = e.Spam
		for _, term := range e.Terms {
			if mass := x.mass(term); mass > 0 {
				x.masses[i] += mass
				x.entries = append(x.entries, uint64(term)<<16|uint64(i))
			}
		}
	}
	slices.Sort(x.entries)
	return x
}

// mass is in whole numbers, so that sums do not depend on their order.
func (x *Index) mass(term uint32) int {
	if rarity := int(x.rarity(term)); rarity >= minRarity {
		return rarity
	}
	return 0
}

// doubt is added to the size of both messages, so that two short ones are not
// alike on the strength of a few words. It is the mass of some three ordinary ones.
const doubt = 500

// Nearest returns the likeness, from 0 to 1, of the nearest spam and of the
// nearest ham. It is the cosine of their terms, weighted by rarity, and no more
// than the share that the example has of any one of the fields. limit may lower an example's likeness.
func (x *Index) Nearest(terms []uint32, fields [][]uint32, limit func(example int, likeness float64) float64) (spam, ham float64) {
	scratch, _ := x.scratch.Get().(*[]int)
	defer x.scratch.Put(scratch)
	shared := *scratch
	own := x.tally(terms, shared)
	for i, mass := range shared {
		if mass == 0 {
			continue
		}
		likeness := float64(mass) / math.Sqrt(float64(own+doubt)*float64(x.masses[i]+doubt))
		best := &ham
		if shared[i] = 0; x.spam[i] {
			best = &spam
		}
		for _, field := range fields {
			if likeness > *best {
				likeness = min(likeness, x.share(i, field))
			}
		}
		if likeness > *best {
			*best = max(*best, limit(i, likeness))
		}
	}
	return spam, ham
}

// tally adds the mass of each term to the examples that hold it, and returns that of all.
func (x *Index) tally(terms []uint32, shared []int) (own int) {
	for _, term := range terms {
		mass := x.mass(term)
		if mass == 0 {
			continue
		}
		own += mass
		at, _ := slices.BinarySearch(x.entries, uint64(term)<<16)
		for _, entry := range x.entries[at:] {
			if entry>>16 != uint64(term) {
				break
			}
			shared[uint16(entry)] += mass
		}
	}
	return own
}

// share is how much of some terms an example holds.
func (x *Index) share(example int, terms []uint32) float64 {
	held, all := 0, doubt
	for _, term := range terms {
		mass := x.mass(term)
		if _, found := slices.BinarySearch(x.entries, uint64(term)<<16|uint64(example)); found {
			held += mass
		}
		all += mass
	}
	return float64(held) / float64(all)
}
