package page

import (
	"strings"
	"unicode/utf8"
)

// escapedBytes is the longest that a template makes of one character.
const escapedBytes = len("&#34;")

// Shorten cuts the page's fields to about limit bytes of HTML, and marks it as
// partial if that loses anything. Short fields keep their place before long ones do.
func (p *Problem) Shorten(limit int) {
	// Each field is sure of an equal part of half the room, and the rest goes to those that come first.
	sure := limit / 2 / max(1, len(p.Fields)+len(p.Hidden))
	spare := limit / 2
	shorten := func(f *Field) {
		room := sure + spare
		name, nameSize := prefixWithin(f.Name, room/4)
		// A name is there twice: as the label and as an attribute.
		value, valueSize := prefixWithin(f.Value, room-2*nameSize)
		spare -= max(0, 2*nameSize+valueSize-sure)
		p.Partial = p.Partial || name != f.Name || value != f.Value
		// Copies, so that the whole text need not stay in memory.
		f.Name = strings.Clone(name)
		f.Value = strings.Clone(value)
	}
	for i := range p.Fields {
		shorten(&p.Fields[i])
	}
	for i := range p.Hidden {
		shorten(&p.Hidden[i])
	}
}

// prefixWithin returns the whole characters at the start of text that take at
// most limit bytes when escaped, and how many they take.
func prefixWithin(text string, limit int) (prefix string, size int) {
	for i, r := range text {
		cost := utf8.RuneLen(r)
		switch r {
		case '"', '\'', '&', '+', '<', '>', 0:
			cost = escapedBytes
		}
		if size+cost > limit {
			return text[:i], size
		}
		size += cost
	}
	return text, size
}
