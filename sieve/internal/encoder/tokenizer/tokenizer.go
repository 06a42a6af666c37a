// Package tokenizer cuts text into the pieces of a Unigram vocabulary, as Hugging
// Face's tokenizers library does with WhitespaceSplit, Metaspace and no normaliser.
package tokenizer

import (
	"math"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// The special ids, which no text spells. The vocabulary's pieces follow them.
const (
	Begin      = 0
	End        = 2
	Unknown    = 3
	FirstPiece = 4
)

const (
	// wordMark is how a piece says that it starts a word.
	wordMark = "▁"
	// unknownPenalty is what an unknown character costs beyond the rarest piece: 10, in steps of 1/2048.
	unknownPenalty = 10 * 2048
)

// Token is a piece, and the bytes of the text that it covers. A piece that only
// marks the start of a word covers none.
type Token struct {
	ID         int32
	Start, End int
}

// Tokenizer is safe for concurrent use.
type Tokenizer struct {
	pieces      *trie
	costs       []uint16
	unknownCost int64
}

// New takes the pieces joined in ascending order, each one's length, and each
// one's cost: its negative log probability in steps of 1/2048. It keeps costs.
func New(joined, lengths []byte, costs []uint16) (*Tokenizer, error) {
	pieces, err := newTrie(joined, lengths)
	if err != nil {
		return nil, err
	}
	return &Tokenizer{pieces: pieces, costs: costs, unknownCost: int64(slices.Max(costs)) + unknownPenalty}, nil
}

// Tokenize returns the cheapest pieces for each word, in time that is linear in
// the text. A run of unknown characters or invalid bytes is one token.
func (t *Tokenizer) Tokenize(text string) []Token {
	s := search{Tokenizer: t}
	start := 0
	for i, r := range text {
		switch {
		case unicode.IsSpace(r):
			s.addWord(text, start, i)
			start = i + utf8.RuneLen(r)
		case r == '▁':
			s.addWord(text, start, i)
			start = i
		}
	}
	s.addWord(text, start, len(text))
	return s.tokens
}

// search is the state of one call of Tokenize.
type search struct {
	*Tokenizer
	tokens []Token
	word   []byte
	// best has the cheapest path to each byte of word.
	best []path
}

// path is a total cost, and the last piece on the way.
type path struct {
	cost   int64
	id     int32
	length int32
}

func (s *search) addWord(text string, start, end int) {
	if start == end {
		return
	}
	s.word = append(s.word[:0], wordMark...)
	s.word = append(s.word, strings.TrimPrefix(text[start:end], wordMark)...)
	s.findPaths()

	// The word and its text end together, but an added mark starts before the text.
	offset := end - len(s.word)
	first := len(s.tokens)
	for at := len(s.word); at > 0; at -= int(s.best[at].length) {
		step := s.best[at]
		token := Token{ID: step.id, Start: max(start, offset+at-int(step.length)), End: offset + at}
		last := len(s.tokens) - 1
		if token.ID == Unknown && last >= first && s.tokens[last].ID == Unknown {
			s.tokens[last].Start = token.Start
			continue
		}
		s.tokens = append(s.tokens, token)
	}
	slices.Reverse(s.tokens[first:])
}

// findPaths fills best by Viterbi's algorithm.
func (s *search) findPaths() {
	s.best = slices.Grow(s.best[:0], len(s.word)+1)[:len(s.word)+1]
	for i := range s.best {
		s.best[i] = path{cost: math.MaxInt64}
	}
	s.best[0].cost = 0
	for from := 0; from < len(s.word); {
		_, size := utf8.DecodeRune(s.word[from:])
		known := false
		node := root
		for i, b := range s.word[from:] {
			node = s.pieces.child(node, b)
			if node == none {
				break
			}
			piece := s.pieces.piece[node]
			if piece != none {
				s.offer(from, i+1, FirstPiece+piece, int64(s.costs[piece]))
				known = known || i+1 == size
			}
		}
		if !known {
			s.offer(from, size, Unknown, s.unknownCost)
		}
		from += size
	}
}

// offer extends the path to from by one piece. Of equal paths, the first stays.
func (s *search) offer(from, length int, id int32, cost int64) {
	total := s.best[from].cost + cost
	if total < s.best[from+length].cost {
		s.best[from+length] = path{cost: total, id: id, length: int32(length)}
	}
}
