package classifier

import (
	"math"

	"github.com/formsieve/formsieve/sieve/internal/encoder/kernel"
)

// Meanings holds the vectors of lessons. The order in which they were added makes no difference.
type Meanings struct {
	examples []meaning
}

type meaning struct {
	// header is a vector's own, with one dimension so that it counts as one.
	header Vector
	values []int8
	length float64
	isSpam bool
}

func newMeaning(v Vector, isSpam bool) meaning {
	values := make([]int8, len(v)-headerSize)
	for i, b := range v[headerSize:] {
		values[i] = int8(b)
	}
	length := math.Sqrt(float64(kernel.DotInt8(values, values)))
	return meaning{header: append(Vector(nil), v[:headerSize+1]...), values: values, length: max(length, 1), isSpam: isSpam}
}

// Add takes a lesson's vector, and ignores one that it cannot read.
func (ms *Meanings) Add(v Vector, isSpam bool) {
	if len(v) > headerSize {
		ms.examples = append(ms.examples, newMeaning(v, isSpam))
	}
}

// Nearest returns how near a message is to the nearest spam and to the nearest
// real message: 0 as near as unrelated messages come, and from 1 on the same in
// other words. Vectors of another model are skipped.
func (m *Model) Nearest(v Vector, parts []*Meanings) (spam, ham float64) {
	if len(v) <= headerSize {
		return 0, 0
	}
	own := newMeaning(v, false)
	var nearestSpam, nearestHam nearest
	for _, part := range parts {
		for i := range part.examples {
			lesson := &part.examples[i]
			if !lesson.header.isComparable(own.header) || len(lesson.values) != len(own.values) {
				continue
			}
			cosine := float64(kernel.DotInt8(own.values, lesson.values)) / (own.length * lesson.length)
			// A customer writes on the topic of a marked pitch, and a seller on that of a released enquiry.
			moreLikeSpam := m.settings.Mismatch * (v.spamChance() - lesson.header.spamChance())
			if lesson.isSpam {
				nearestSpam.add(cosine + min(moreLikeSpam, 0))
			} else {
				nearestHam.add(cosine - max(moreLikeSpam, 0))
			}
		}
	}
	return m.nearness(nearestSpam), m.nearness(nearestHam)
}

// nearest is the greatest similarity among so many lessons.
type nearest struct {
	similarity float64
	lessons    int
}

func (n *nearest) add(similarity float64) {
	n.similarity = max(n.similarity, similarity)
	n.lessons++
}

// nearness asks for more the more lessons there are, since one of many is near by chance.
func (m *Model) nearness(n nearest) float64 {
	const leastSpan, mostChance = 0.2, 0.75
	if n.lessons == 0 {
		return 0
	}
	s := m.settings
	chance := min(s.Chance+s.ChanceGrowth*math.Log(float64(n.lessons)), mostChance)
	return max(n.similarity-chance, 0) / max(s.Same-chance, leastSpan)
}
