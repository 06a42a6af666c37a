package sieve

import (
	"encoding/binary"
	"math"

	"github.com/formsieve/formsieve/sieve/internal/likeness"
	"github.com/formsieve/formsieve/sieve/internal/linear"
	"github.com/formsieve/formsieve/sieve/internal/message"
)

// Lesson is an owner's decision about one message.
type Lesson struct {
	// Imprint is from [Engine.Imprint].
	Imprint []byte
	Spam    bool
}

// An imprint is a version byte, the number of bands in its fingerprint (none
// for a short message), the bands, and the terms, all big-endian.
const imprintVersion = 1

// Imprint returns what a [Lesson] needs of a post, or nil if it has no message.
// It holds hashes of words, in no order, and later releases will read it.
func (e *Engine) Imprint(s Submission) []byte {
	p, _ := e.read(s)
	defer p.content.release()
	if p.content.err != nil || len(p.content.message.Body.Tokens) == 0 {
		return nil
	}
	imprint := []byte{imprintVersion, 0}
	if p.content.isLong {
		imprint[1] = message.Bands
		for _, band := range p.content.fingerprint {
			imprint = binary.BigEndian.AppendUint64(imprint, band)
		}
	}
	for _, term := range p.content.message.Terms(p.inbox()) {
		imprint = binary.BigEndian.AppendUint32(imprint, term)
	}
	return imprint
}

// Fingerprint stands for a long message. Near copies agree in several places,
// and other messages hardly ever in two.
type Fingerprint [8]uint64

// Fingerprint returns false if the message was too short to have one.
func (l Lesson) Fingerprint() (f Fingerprint, ok bool) {
	bands, _ := l.split()
	if len(bands) != 8*len(f) {
		return f, false
	}
	for i := range f {
		f[i] = binary.BigEndian.Uint64(bands[8*i:])
	}
	return f, true
}

// split returns nothing for an imprint that it cannot read.
func (l Lesson) split() (bands, terms []byte) {
	if len(l.Imprint) < 2 || l.Imprint[0] != imprintVersion || len(l.Imprint) < 2+8*int(l.Imprint[1]) {
		return nil, nil
	}
	end := 2 + 8*int(l.Imprint[1])
	return l.Imprint[2:end], l.Imprint[end:]
}

// Lessons is what a set of lessons teaches. It depends on nothing but the set,
// so leaving a lesson out undoes it exactly. It is safe for concurrent use.
type Lessons struct {
	index *likeness.Index
}

// NewLessons takes the first 65,535 lessons.
func NewLessons(lessons []Lesson) *Lessons {
	examples := make([]likeness.Example, len(lessons))
	for i, l := range lessons {
		examples[i].Spam = l.Spam
		for _, terms := l.split(); len(terms) >= 4; terms = terms[4:] {
			examples[i].Terms = append(examples[i].Terms, binary.BigEndian.Uint32(terms))
		}
	}
	return &Lessons{index: likeness.New(examples, linear.Embedded().Rarity)}
}

// nearest rounds, so that the stored evidence gives the same score again.
func (l *Lessons) nearest(p *post) (spam, ham float64) {
	spam, ham = l.index.Nearest(p.content.message.Terms(p.inbox()), p.content.message.TermsByField())
	return math.Round(1000*spam) / 1000, math.Round(1000*ham) / 1000
}

func (p *post) lessons() *Lessons {
	if p.options.Lessons == nil {
		return nil
	}
	return p.options.Lessons()
}
