package text

import (
	"html"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Kind is a sort of token.
type Kind uint8

// The kinds. From Number on, all tokens of a kind have the same hash, so that
// no model can learn one host or one phone number.
const (
	Word Kind = iota
	Char      // one character of a script without spaces
	Mark      // punctuation
	Number
	Link
	Domain // a host with no scheme
	Email
	Handle
	Emoji
	Anchor // <a href
	BBLink // [url
	Break  // a line break
	Kinds
)

// stemLength is how many letters stand for all forms of a word, in any language.
const stemLength = 5

// Token is a piece of text. Stored lessons hold the hashes of words, so the
// way that those are worked out must not change.
type Token struct {
	// Hash is of the folded token, and Stem of its first letters.
	Hash, Stem uint32
	// Start and End are its place in the Source.
	Start, End int32
	// First and Last bound its folded letters in Letters.
	First, Last int32
	Kind        Kind
	// Capitals counts upper-case letters, up to 255.
	Capitals uint8
	// Disguised says that it borrows look-alike letters from another alphabet.
	Disguised bool
}

// Scan is a text cut into tokens. Reading another text into it reuses its memory.
type Scan struct {
	// Source is the text with its HTML entities decoded, and LF for CRLF.
	Source  string
	Tokens  []Token
	Letters []rune
}

// Text returns a token as it was typed.
func (s *Scan) Text(t Token) string { return s.Source[t.Start:t.End] }

// Read replaces the scan with that of a text.
func (s *Scan) Read(source string) {
	if strings.Contains(source, "&") {
		source = html.UnescapeString(source)
	}
	source = strings.ReplaceAll(source, "\r\n", "\n")
	s.Source, s.Tokens, s.Letters = source, s.Tokens[:0], s.Letters[:0]
	// Addresses are sought once in each run of the characters that they are made of.
	sought := 0
	for i := 0; i < len(source); {
		b := source[i]
		if b == ' ' {
			i++
			continue
		}
		if i >= sought && asciiAlnum[b] {
			var kind Kind
			if kind, sought = addressAt(source, i); kind != Word {
				i = s.add(kind, i, sought)
				continue
			}
		}
		r, size := rune(b), 1
		if b >= utf8.RuneSelf {
			r, size = utf8.DecodeRuneInString(source[i:])
		}
		switch c, _ := classOf(r); {
		case c&isUnspaced != 0 && c&isLetter != 0:
			i = s.single(Char, r, i, i+size)
		case c&isLetter != 0 && (c&isDisguise == 0 || dropHidden(r) >= 0):
			i = s.word(i)
		case c&isDigit != 0:
			i = s.number(i)
		default:
			i = s.other(r, c, i, i+size)
		}
	}
}

const hashStart, hashPrime = 2166136261, 16777619

// Hash returns the hash of a folded word.
func Hash(word string) uint32 {
	hash := uint32(hashStart)
	for _, r := range word {
		hash = (hash ^ uint32(r)) * hashPrime
	}
	return hash
}

// add appends a placeholder, or lengthens the last token if that is the same one.
func (s *Scan) add(kind Kind, start, end int) int {
	if n := len(s.Tokens) - 1; n >= 0 && s.Tokens[n].Kind == kind && (kind == Break || kind == Emoji || kind == Number) {
		s.Tokens[n].End = int32(end)
		return end
	}
	s.Tokens = append(s.Tokens, Token{Kind: kind, Hash: uint32(kind), Stem: uint32(kind), Start: int32(start), End: int32(end)})
	return end
}

func (s *Scan) single(kind Kind, r rune, start, end int) int {
	hash := (hashStart ^ uint32(r)) * hashPrime
	if n := len(s.Tokens) - 1; kind == Mark && n >= 0 && s.Tokens[n].Hash == hash {
		s.Tokens[n].End = int32(end)
		return end
	}
	s.Tokens = append(s.Tokens, Token{Kind: kind, Hash: hash, Stem: hash, Start: int32(start), End: int32(end)})
	return end
}

func (s *Scan) word(start int) int {
	t := Token{Start: int32(start), First: int32(len(s.Letters))}
	var seen class
	end, capitals := start, 0
	for end < len(s.Source) {
		if b := s.Source[end]; b-'a' < 26 {
			s.Letters, seen, end = append(s.Letters, rune(b)), seen|isLatin, end+1
			continue
		}
		r, size := utf8.DecodeRuneInString(s.Source[end:])
		c, lower := classOf(r)
		if c&isUnspaced != 0 || (c&isLetter == 0 && (c&isDisguise == 0 || dropHidden(r) >= 0)) {
			break
		}
		if c&isUpper != 0 {
			capitals++
		}
		s.Letters, seen, end = append(s.Letters, lower), seen|c, end+size
	}
	if mixed := seen&isLatin != 0 && seen&isCyrillicOrGreek != 0; mixed || seen&isDisguise != 0 {
		typed := s.Source[start:end]
		s.Letters = append(s.Letters[:t.First], []rune(Fold(typed))...)
		t.Disguised = mixed && unmix([]rune(typed))
	}
	t.End, t.Last, t.Capitals, t.Hash = int32(end), int32(len(s.Letters)), uint8(min(capitals, 255)), hashStart
	for i, r := range s.Letters[t.First:] {
		if t.Hash = (t.Hash ^ uint32(r)) * hashPrime; i < stemLength {
			t.Stem = t.Hash
		}
	}
	if t.Last > t.First {
		s.Tokens = append(s.Tokens, t)
	}
	return end
}

// number takes a price, a date or a phone number as one token.
func (s *Scan) number(start int) int {
	end := start
	for i, r := range s.Source[start:] {
		if has(r, isDigit) {
			end = start + i + utf8.RuneLen(r)
		} else if start+i > end+1 || !strings.ContainsRune(".,:-/() ", r) {
			break
		}
	}
	return s.add(Number, start, end)
}

func (s *Scan) other(r rune, c class, start, end int) int {
	rest := s.Source[start:]
	switch {
	case r == '\n':
		return s.add(Break, start, end)
	case c&isSpace != 0 || r == '\'' || r == '’' || r < ' ' || dropHidden(r) < 0:
		return end
	case c&isSymbol != 0:
		return s.add(Emoji, start, end)
	case r == '<' && hasPrefixFold(rest, "<a href"):
		return s.add(Anchor, start, start+len("<a href"))
	case r == '[' && hasPrefixFold(rest, "[url"):
		return s.add(BBLink, start, start+len("[url"))
	case r == '@' && len(rest) > 1 && asciiAlnum[rest[1]]:
		for end < len(s.Source) && (asciiAlnum[s.Source[end]] || s.Source[end] == '_') {
			end++
		}
		return s.add(Handle, start, end)
	}
	return s.single(Mark, plainMark(r), start, end)
}

// plainMark folds typography, which says more about the keyboard than the writer.
func plainMark(r rune) rune {
	switch {
	case r < utf8.RuneSelf:
		return r
	case r >= '！' && r <= '～':
		return r - '！' + '!'
	case r == '。' || r == '…':
		return '.'
	case unicode.Is(unicode.Sc, r):
		return '$'
	case unicode.Is(unicode.Pd, r) || r == '•':
		return '-'
	case unicode.Is(unicode.Quotation_Mark, r):
		return '"'
	}
	return r
}
