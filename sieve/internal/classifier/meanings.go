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
func (m *Model) Nearest(v Vector, lessons *Meanings) (spam, ham float64) {
	if len(v) <= headerSize || len(lessons.examples) == 0 {
		return 0, 0
	}
	own := newMeaning(v, false)
	for i := range lessons.examples {
		lesson := &lessons.examples[i]
		if !lesson.header.isComparable(own.header) || len(lesson.values) != len(own.values) {
			continue
		}
		cosine := float64(kernel.DotInt8(own.values, lesson.values)) / (own.length * lesson.length)
		// A customer writes on the topic of a marked pitch, and a seller on that of a released enquiry.
		moreLikeSpam := v.spamChance() - lesson.header.spamChance()
		if lesson.isSpam {
			spam = max(spam, m.nearness(cosine, -moreLikeSpam))
		} else {
			ham = max(ham, m.nearness(cosine, moreLikeSpam))
		}
	}
	return spam, ham
}

func (m *Model) nearness(cosine, mismatch float64) float64 {
	s := m.settings
	return (cosine - s.Mismatch*max(mismatch, 0) - s.Chance) / (s.Same - s.Chance)
}
