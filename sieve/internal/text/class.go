package text

import (
	"sync"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// class is what the scanners need to know about a character. Asking the
// unicode package for each one would cost more than the rest of scoring.
type class uint16

const (
	isLetter class = 1 << iota // or a mark
	isDigit
	isUpper
	isUnspaced
	isLatin
	isCyrillicOrGreek
	// isDisguise marks what [Fold] removes or rewrites, apart from case.
	isDisguise
	isSpace
	isSymbol
	isAccent
)

type character struct {
	class class
	lower uint16
}

// page holds 256 characters of the Basic Multilingual Plane, and is worked out
// when a text first uses one of them.
type page struct {
	once       sync.Once
	characters [256]character
}

var pages [256]page

func classOf(r rune) (c class, lower rune) {
	if uint32(r) > 0xFFFF {
		return classify(r), r
	}
	p := &pages[r>>8]
	p.once.Do(func() {
		for i := range p.characters {
			each := r&^0xFF | rune(i)
			p.characters[i] = character{classify(each), uint16(unicode.ToLower(each))}
		}
	})
	found := p.characters[r&0xFF]
	return found.class, rune(found.lower)
}

func has(r rune, wanted class) bool {
	c, _ := classOf(r)
	return c&wanted != 0
}

func classify(r rune) (c class) {
	set := func(bit class, holds bool) {
		if holds {
			c |= bit
		}
	}
	set(isLetter, unicode.IsLetter(r) || unicode.IsMark(r))
	set(isDigit, unicode.IsDigit(r))
	set(isUpper, unicode.IsUpper(r))
	// Hangul has spaces, but glues its particles to the word.
	set(isUnspaced, r == 'ー' || unicode.In(r, unicode.Han, unicode.Hiragana, unicode.Katakana,
		unicode.Hangul, unicode.Thai, unicode.Lao, unicode.Khmer, unicode.Myanmar))
	set(isLatin, unicode.Is(unicode.Latin, r))
	set(isCyrillicOrGreek, unicode.In(r, unicode.Cyrillic, unicode.Greek))
	set(isDisguise, dropHidden(r) < 0 || isLooseMark(r) || !norm.NFKC.IsNormalString(string(r)))
	set(isSpace, unicode.IsSpace(r))
	set(isSymbol, unicode.Is(unicode.So, r))
	set(isAccent, unicode.Is(unicode.Mn, r))
	return c
}
