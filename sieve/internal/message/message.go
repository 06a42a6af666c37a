package message

import (
	"sort"
	"sync"

	"github.com/formsieve/formsieve/sieve/internal/text"
)

// Message is the parts of a post, cut into tokens.
type Message struct {
	Name, Body text.Scan

	// Words is the length of the body. Two characters of an unspaced script count as one word.
	Words int

	wording  []Feature
	concepts []concept // one for each token of the body
	traits   []Trait
	terms    []uint32

	own, aside []Span
	hasWebsite bool

	seen set
}

var pool = sync.Pool{New: func() any { return new(Message) }}

// Read scans a post. Call Release when done with the message and all that came from it.
func Read(p Parts) *Message {
	m, _ := pool.Get().(*Message)
	m.Name.Read(p.Name)
	m.Body.Read(p.Body)
	halves := 0
	for _, t := range m.Body.Tokens {
		halves += halfWords(t.Kind)
	}
	m.Words, m.own, m.aside, m.hasWebsite = halves/2, p.Own, p.Aside, p.HasWebsite
	return m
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
	for i, t := range m.Body.Tokens {
		if t.Kind == text.Link && allowed(text.Host(m.Body.Text(t))) {
			m.Body.Tokens[i].Kind = text.Domain
		}
	}
}

// Release lets the next post use the memory.
func (m *Message) Release() {
	m.Name.Source, m.Body.Source = "", ""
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
