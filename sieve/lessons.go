package sieve

import (
	"encoding/binary"
	"slices"

	"github.com/formsieve/formsieve/sieve/internal/classifier"
	"github.com/formsieve/formsieve/sieve/internal/likeness"
	"github.com/formsieve/formsieve/sieve/internal/linear"
	"github.com/formsieve/formsieve/sieve/internal/message"
)

// Lesson is an owner's decision about one message.
type Lesson struct {
	// Imprint is from [Engine.Imprint].
	Imprint []byte
	Spam    bool
	// Vector is from [Engine.Vector]. Without one, or with one that another
	// [Model] made, the lesson matches by its words alone.
	Vector []byte
}

// An imprint is a version byte, the number of bands in its fingerprint (none
// for a short message), the bands, and the terms, all big-endian.
const imprintVersion = 1

// Imprint returns what a [Lesson] needs of a post, or nil if it has no message.
// It holds hashes of words, in no order, and later releases will read it.
func (e *Engine) Imprint(s Submission) []byte {
	p, _ := e.parse(s)
	p.parseContent()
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

// Vector returns what a [Lesson] needs to match the same message in other words
// or another language. It is nil if the message is too short for that, or has
// several long fields. It holds numbers and no text, and always runs the encoder.
func (e *Engine) Vector(s Submission) []byte {
	p, _ := e.parse(s)
	p.parseContent()
	c := &p.content
	defer c.release()
	c.guard(func() {
		if c.message.HasMeaning() {
			c.judgement = e.options.Model.classifier().Judge(c.message)
			e.options.Model.classifier().Read(&c.judgement)
		}
	})
	return c.judgement.Vector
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
	// newest links to the older parts. A message is as near to the set as to its
	// nearest lesson, so it does not matter how the parts divide it.
	newest *lessonPart
}

type lessonPart struct {
	older    *lessonPart
	words    *likeness.Index
	meanings classifier.Meanings
	// recent is nil in the part that [NewLessons] made, and otherwise has the part's lessons.
	recent []Lesson
}

// NewLessons takes the first 65,535 lessons.
func NewLessons(lessons []Lesson) *Lessons {
	return &Lessons{newest: newLessonPart(lessons[:min(len(lessons), likeness.MaxExamples)])}
}

// With returns the set with one more lesson, in a time that does not grow with
// the set. l may be nil, and does not change. After thousands of calls,
// [NewLessons] gives the same set in a form that is quicker to search.
func (l *Lessons) With(lesson Lesson) *Lessons {
	const maxRecent = 32
	var older *lessonPart
	if l != nil {
		older = l.newest
	}
	var recent []Lesson
	if older != nil && older.recent != nil && len(older.recent) < maxRecent {
		recent = older.recent
		older = older.older
	}
	recent = append(slices.Clip(recent), lesson)
	part := newLessonPart(recent)
	part.recent = recent
	part.older = older
	return &Lessons{newest: part}
}

func newLessonPart(lessons []Lesson) *lessonPart {
	part := new(lessonPart)
	examples := make([]likeness.Example, len(lessons))
	for i, l := range lessons {
		part.meanings.Add(l.Vector, l.Spam)
		examples[i].Spam = l.Spam
		for _, terms := l.split(); len(terms) >= 4; terms = terms[4:] {
			examples[i].Terms = append(examples[i].Terms, binary.BigEndian.Uint32(terms))
		}
	}
	part.words = likeness.New(examples, linear.Embedded().Rarity)
	return part
}

func (p *post) lessons() *Lessons {
	if p.options.Lessons == nil {
		return nil
	}
	return p.options.Lessons()
}
