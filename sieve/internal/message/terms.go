package message

import (
	"math"
	"slices"
	"strings"

	"github.com/formsieve/formsieve/sieve/internal/text"
)

// Terms and fingerprints are stored, and passed between installations. The way
// that they are worked out must not change.

// maxTerms is about three pages.
const maxTerms = 400

// Terms returns what a message is about, sorted: the stems of its words, the
// hosts that it links to, and the sender's name and mailbox.
func (m *Message) Terms(mailbox string) []uint32 {
	m.terms, m.seen = m.terms[:0], set{}
	add := func(term uint32) {
		if len(m.terms) < maxTerms && m.seen.add(term) {
			m.terms = append(m.terms, term)
		}
	}
	name := uint32(0)
	for _, t := range m.Name.Tokens {
		name = mix(name, t.Hash)
	}
	if name != 0 {
		add(name)
	}
	if mailbox != "" {
		add(mix('@', text.Hash(mailbox)))
	}
	m.EachTerm(func(term uint32, token int) {
		if !m.isAside(token) {
			add(term)
		}
	})
	slices.Sort(m.terms)
	return m.terms
}

// TermsByField is nil unless several fields may be the visitor's own. Then it
// has, for each, the terms that no other has.
func (m *Message) TermsByField() [][]uint32 {
	if len(m.own) < 2 {
		return nil
	}
	const several = -1
	fieldOf := map[uint32]int{}
	m.EachTerm(func(term uint32, token int) {
		field := m.spanOf(m.own, token)
		if first, seen := fieldOf[term]; field >= 0 && !seen {
			fieldOf[term] = field
		} else if field >= 0 && field != first {
			fieldOf[term] = several
		}
	})
	terms := make([][]uint32, len(m.own))
	for term, field := range fieldOf {
		if field != several {
			terms[field] = append(terms[field], term)
		}
	}
	return terms
}

// EachTerm visits the terms of the body in order, with their repeats.
func (m *Message) EachTerm(visit func(term uint32, token int)) {
	tokens := m.Body.Tokens
	for i, t := range tokens {
		switch t.Kind {
		case text.Word:
			visit(mix(0, t.Stem), i)
		case text.Char:
			if i > 0 && tokens[i-1].Kind == text.Char {
				visit(mix(tokens[i-1].Hash, t.Hash), i)
			}
		case text.Email:
			visit(mix('@', text.Hash(strings.ToLower(m.Body.Text(t)))), i)
		case text.Link, text.Domain:
			visit(mix('/', text.Hash(strings.TrimPrefix(text.Host(m.Body.Text(t)), "www."))), i)
		default:
		}
	}
}

// Bands is the number of parts in a fingerprint.
const Bands = 8

// MinFingerprintWords leaves out what many people write alike by chance.
const MinFingerprintWords = 25

// Fingerprint is a MinHash of every three words in a row, in bands of three
// values. Two texts that share 80% of those agree in about half their bands,
// and two that share 30% hardly ever agree in two.
type Fingerprint [Bands]uint64

// Marks are two stricter bands, of four values, so that agreeing in one is
// enough. They are for counters, where each costs a key.
type Marks [2]uint64

// Fingerprint returns false for a short message.
func (m *Message) Fingerprint() (f Fingerprint, marks Marks, ok bool) {
	if countWords(m.Body.Tokens) < MinFingerprintWords {
		return f, marks, false
	}
	var least [3 * Bands]uint32
	for i := range least {
		least[i] = math.MaxUint32
	}
	var last, beforeLast uint32
	halves := 0
	for token, t := range m.Body.Tokens {
		size := halfWords(t.Kind)
		if size == 0 || m.isAside(token) {
			continue
		}
		halves += size
		shingle := mix(beforeLast*31+last, t.Hash)
		for i, factor := range &factors {
			least[i] = min(least[i], shingle*factor)
		}
		last, beforeLast = t.Hash, last
	}
	if halves/2 < MinFingerprintWords {
		return f, marks, false
	}
	salt := m.shorterFields()
	for band := range f {
		a, b, c := least[3*band]^salt, least[3*band+1], least[3*band+2]
		f[band] = uint64(mix(mix(a, b), c))<<32 | uint64(mix(mix(c, a), b))
	}
	for i := range marks {
		marks[i] = f[i] ^ uint64(least[len(least)-1-i])
	}
	return f, marks, true
}

// shorterFields hashes the words of all own fields but the longest, which would otherwise drown them.
func (m *Message) shorterFields() (hash uint32) {
	if len(m.own) < 2 {
		return 0
	}
	longest := slices.MaxFunc(m.own, func(a, b Span) int { return (a.End - a.Start) - (b.End - b.Start) })
	for token, t := range m.Body.Tokens {
		if field := m.spanOf(m.own, token); field >= 0 && m.own[field] != longest && halfWords(t.Kind) > 0 {
			hash = mix(hash, t.Hash)
		}
	}
	return hash
}

// factors are odd, so that each one shuffles the shingles into another order.
var factors = func() (list [3 * Bands]uint32) {
	for i := range list {
		list[i] = mix(1, uint32(i)) | 1
	}
	return list
}()
