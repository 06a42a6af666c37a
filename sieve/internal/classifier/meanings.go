package classifier

import (
	"math"

	"github.com/formsieve/formsieve/sieve/internal/encoder/kernel"
)

// Meanings holds the vectors of lessons.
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
	if len(v) <= headerSize {
		return meaning{}
	}
	values := make([]int8, len(v)-headerSize)
	for i, b := range v[headerSize:] {
		values[i] = int8(b)
	}
	length := math.Sqrt(float64(kernel.DotInt8(values, values)))
	return meaning{header: append(Vector(nil), v[:headerSize+1]...), values: values, length: max(length, 1), isSpam: isSpam}
}

// Add takes the next lesson's vector. One that is missing or cannot be read matches nothing.
func (ms *Meanings) Add(v Vector, isSpam bool) {
	ms.examples = append(ms.examples, newMeaning(v, isSpam))
}

// Comparison compares one message with lessons. Its results are 0 as near as
// unrelated messages come, and from 1 on the same in other words.
type Comparison struct {
	model *Model
	own   meaning
}

// Compare starts the comparison of a message. With a nil vector, it matches nothing.
func (m *Model) Compare(v Vector) Comparison {
	return Comparison{model: m, own: newMeaning(v, false)}
}

// Nearest returns how near the message is to the nearest spam and to the nearest real message.
func (c *Comparison) Nearest(parts []*Meanings) (spam, ham float64) {
	if c.own.values == nil {
		return 0, 0
	}
	var nearestSpam, nearestHam nearest
	for _, part := range parts {
		for i := range part.examples {
			lesson := &part.examples[i]
			similarity, ok := c.similarity(lesson)
			switch {
			case ok && lesson.isSpam:
				nearestSpam.add(similarity)
			case ok:
				nearestHam.add(similarity)
			}
		}
	}
	return c.model.nearness(nearestSpam), c.model.nearness(nearestHam)
}

// To returns how near the message is to one lesson, or false if their vectors cannot be compared.
func (c *Comparison) To(lessons *Meanings, index int) (nearness float64, ok bool) {
	similarity, ok := c.similarity(&lessons.examples[index])
	return c.model.nearness(nearest{similarity: similarity, lessons: 1}), ok
}

func (c *Comparison) similarity(lesson *meaning) (float64, bool) {
	own := &c.own
	if !lesson.header.isComparable(own.header) || len(lesson.values) != len(own.values) {
		return 0, false
	}
	cosine := float64(kernel.DotInt8(own.values, lesson.values)) / (own.length * lesson.length)
	// A customer writes on the topic of a marked pitch, and a seller on that of a released enquiry.
	mismatch := own.header.spamChance() - lesson.header.spamChance()
	if lesson.isSpam {
		mismatch = -mismatch
	}
	return cosine - c.model.settings.Mismatch*max(mismatch, 0), true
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
