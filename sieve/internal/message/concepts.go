package message

import (
	_ "embed"
	"strings"
	"sync"
	"unicode/utf8"

	"github.com/formsieve/formsieve/sieve/internal/text"
)

//go:embed concepts.txt
var conceptList string

// concept numbers a line of the list, from 1 to 63. Zero is none.
type concept uint8

// The list starts with these.
const (
	conceptWe concept = iota + 1
	conceptOur
	conceptI
	conceptMy
	conceptYou
	conceptYour
)

// lexicon is a hash table from words to concepts. Most words are in none, and
// an array tells that several times faster than a map.
type lexicon [1 << 13]struct {
	key     uint32
	concept concept
}

// conceptNamed returns the concept of a line of the list.
func conceptNamed(name string) concept {
	number := concept(0)
	for line := range strings.Lines(conceptList) {
		lineName, _, found := strings.Cut(line, ":")
		if !found || line[0] == '#' {
			continue
		}
		number++
		if lineName == name {
			return number
		}
	}
	panic("no concept is called " + name) // no test passes with such a build
}

var concepts = sync.OnceValue(func() *lexicon {
	l, number := new(lexicon), concept(0)
	for line := range strings.Lines(conceptList) {
		_, words, found := strings.Cut(line, ":")
		if !found || line[0] == '#' {
			continue
		}
		number++
		for word := range strings.FieldsSeq(words) {
			if key := conceptKey(word); l.get(key) == 0 {
				slot := &l[l.slot(key)]
				slot.key, slot.concept = key, number
			}
		}
	}
	return l
})

func conceptKey(word string) uint32 {
	var scan text.Scan
	scan.Read(word)
	first := scan.Tokens[0]
	switch {
	case first.Kind == text.Char && utf8.RuneCountInString(word) > 1:
		return mix(first.Hash, scan.Tokens[1].Hash)
	case strings.HasSuffix(word, "*"):
		return mix(stemSpace, first.Stem)
	}
	return mix(wordSpace, first.Hash)
}

func (l *lexicon) slot(key uint32) uint32 {
	for i := key; ; i++ {
		if i %= uint32(len(l)); l[i].key == key || l[i].concept == 0 {
			return i
		}
	}
}

func (l *lexicon) get(key uint32) concept { return l[l.slot(key)].concept }

// of returns the concept of a token, which may end a pair with the one before it.
func (l *lexicon) of(before uint32, t text.Token) concept {
	exact, loose := mix(wordSpace, t.Hash), mix(stemSpace, t.Stem)
	if t.Kind == text.Char {
		exact, loose = mix(before, t.Hash), exact
	}
	if c := l.get(exact); c != 0 {
		return c
	}
	return l.get(loose)
}
