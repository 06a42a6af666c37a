package message

import (
	"sort"
	"sync"

	"github.com/formsieve/formsieve/sieve/internal/text"
)

// Message is the parts of a post, cut into tokens.
type Message struct {
	// Lessons and fingerprints go by Name and Body.
	Name, Body text.Scan
	// Text is what the classifier reads: the visitor's own fields, without the signature.
	Text text.Scan

	// Words is the length of the Text. Two characters of an unspaced script count as one word.
	Words int

	wording  []Feature
	concepts []concept // one for each token of the Text
	traits   []Trait
	terms    []uint32

	own, aside []Span
	hasWebsite bool
	isOneText  bool
	// maskedWords is how many words of the Text had look-alike letters.
	maskedWords int

	seen set
}

var pool = sync.Pool{New: func() any { return new(Message) }}

// Read scans a post. Call Release when done with the message and all that came from it.
func Read(p Parts) *Message {
	m, _ := pool.Get().(*Message)
	m.Name.Read(p.Name)
	m.Body.Read(p.Body)
	unmasked, maskedWords := text.Unmask(p.Text)
	if unmasked == p.Body {
		m.Text.Source = m.Body.Source
		m.Text.Tokens = append(m.Text.Tokens[:0], m.Body.Tokens...)
		m.Text.Letters = append(m.Text.Letters[:0], m.Body.Letters...)
	} else {
		m.Text.Read(unmasked)
	}
	m.removeSignature()
	m.Words = countWords(m.Text.Tokens)
	m.maskedWords = maskedWords
	m.isOneText = p.IsOneText
	m.own = p.Own
	m.aside = p.Aside
	m.hasWebsite = p.HasWebsite
	return m
}

func countWords(tokens []text.Token) int {
	halves := 0
	for _, t := range tokens {
		halves += halfWords(t.Kind)
	}
	return halves / 2
}

func halfWords(kind text.Kind) int {
	switch kind {
	case text.Char:
		return 1
	case text.Word:
		return 2
	default:
		return 0
	}
}

func (m *Message) isAside(token int) bool {
	return len(m.aside) > 0 && m.spanOf(m.aside, token) >= 0
}

// spanOf returns which of some spans, which are in order, holds a token, or -1.
func (m *Message) spanOf(spans []Span, token int) int {
	at := int(m.Body.Tokens[token].Start)
	if i := sort.Search(len(spans), func(i int) bool { return at < spans[i].End }); i < len(spans) && spans[i].Start <= at {
		return i
	}
	return -1
}

// Excuse makes links to some hosts count as mere mentions of them.
func (m *Message) Excuse(allowed func(host string) bool) {
	for i, t := range m.Text.Tokens {
		if t.Kind == text.Link && allowed(text.Host(m.Text.Text(t))) {
			m.Text.Tokens[i].Kind = text.Domain
		}
	}
}

// Release lets the next post use the memory.
func (m *Message) Release() {
	m.Name.Source = ""
	m.Body.Source = ""
	m.Text.Source = ""
	pool.Put(m)
}

// set tells new hashes from repeats. It is a bitmap, so now and then it takes a
// new hash for a repeat, but always the same ones for the same text.
type set [1 << 11]uint64

func (s *set) add(hash uint32) bool {
	word, bit := &s[hash>>6%uint32(len(s))], uint64(1)<<(hash&63)
	isNew := *word&bit == 0
	*word |= bit
	return isNew
}

// mix hashes two numbers into one whose bits are all good.
func mix(a, b uint32) uint32 {
	x := (uint64(a)<<32 | uint64(b)) * 0x9E3779B97F4A7C15
	return uint32((x ^ x>>32) * 0xD6E8FEB86659FD93 >> 32)
}

// HasMeaning reports whether the Text can be matched with lessons by its meaning.
// Many people write a short question alike, so that counts only under a generated
// name. Of several long fields, one may be
// the page's, which would make all the form's submissions alike.
func (m *Message) HasMeaning() bool {
	return m.isOneText && m.Words > 0 && (!m.IsShort() || m.HasGeneratedName())
}

// IsShort reports whether the Text is no more than a line.
func (m *Message) IsShort() bool {
	const wordsInLine = 12
	return m.Words < wordsInLine
}
