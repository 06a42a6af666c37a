package message

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/formsieve/formsieve/sieve/internal/text"
)

// Sentence is a range of the Text's tokens.
type Sentence struct{ First, End int }

// Sentences cuts the Text into sentences. Every token but a line break is in one.
func (m *Message) Sentences() []Sentence {
	var sentences []Sentence
	tokens := m.Text.Tokens
	first := 0
	for i, t := range tokens {
		switch {
		case t.Kind == text.Break && i == first:
			first++
		case t.Kind == text.Break && !m.continuesLine(i):
			sentences = append(sentences, Sentence{first, i})
			first = i + 1
		case t.Kind == text.Mark && m.isSentenceEnd(i):
			sentences = append(sentences, Sentence{first, i + 1})
			first = i + 1
		}
	}
	if first < len(tokens) {
		sentences = append(sentences, Sentence{first, len(tokens)})
	}
	return sentences
}

// Quote returns a sentence as it was typed, on one line.
func (m *Message) Quote(s Sentence) string {
	typed := m.Text.Source[m.Text.Tokens[s.First].Start:m.Text.Tokens[s.End-1].End]
	return strings.Join(strings.Fields(typed), " ")
}

// WordsIn returns the length of a sentence, counted as for [Message.Words].
func (m *Message) WordsIn(s Sentence) int { return countWords(m.Text.Tokens[s.First:s.End]) }

// continuesLine reports whether the line break at i only wraps a long line, as mail programs do.
func (m *Message) continuesLine(i int) bool {
	tokens := m.Text.Tokens
	if i+1 == len(tokens) || strings.Count(m.Text.Text(tokens[i]), "\n") > 1 {
		return false
	}
	lineStart := strings.LastIndexByte(m.Text.Source[:tokens[i].Start], '\n') + 1
	next, _ := utf8.DecodeRuneInString(m.Text.Text(tokens[i+1]))
	return int(tokens[i].Start)-lineStart >= shortestWrappedLine && unicode.IsLower(next)
}

var danda, arabicQuestionMark, urduFullStop = text.Hash("।"), text.Hash("؟"), text.Hash("۔")

func (m *Message) isSentenceEnd(i int) bool {
	tokens := m.Text.Tokens
	t := tokens[i]
	if !endsSentence(t) && t.Hash != danda && t.Hash != arabicQuestionMark && t.Hash != urduFullStop {
		return false
	}
	if i == 0 || i+1 == len(tokens) {
		return i > 0
	}
	before, after := tokens[i-1], tokens[i+1]
	if after.Start == t.End && after.Kind != text.Break {
		// No space follows in "Node.js" and in "?!", nor ever in Chinese.
		return after.Kind != text.Mark && (after.Kind == text.Char || m.Text.Source[t.Start] >= utf8.RuneSelf)
	}
	return t.Hash != fullStop || !m.isAbbreviation(before)
}

func (m *Message) isAbbreviation(t text.Token) bool {
	if t.Kind != text.Word {
		return false
	}
	letters := m.Text.Letters[t.First:t.Last]
	switch string(letters) {
	case "mr", "mrs", "ms", "dr", "prof", "st", "nr", "vs", "approx", "incl", "bzw", "ca", "inkl", "ggf", "sr", "sra", "mme", "tel", "руб":
		return true
	}
	return len(letters) == 1
}
