package message

import (
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/formsieve/formsieve/sieve/internal/text"
)

// Plain is the Text as the encoder reads it, in training and in use: one line in
// lower case and NFKC, with disguises undone, and with a placeholder for each
// link, address and phone number. After any change to it, train the encoder again.
type Plain struct {
	Text string
	// Starts has, for each token of the message's Text, its offset in Text.
	Starts []int
}

// placeholders are single pieces of the encoder's vocabulary.
var placeholders = [text.Kinds]string{
	text.Link: "http", text.Domain: "www", text.Email: "@", text.Handle: "@", text.Anchor: "<a", text.BBLink: "[url",
}

const (
	phonePlaceholder = "#"
	phoneDigits      = 7
	// longestRun shortens a row of dashes or of emoji, which would use up the encoder's tokens.
	longestRun = 2
)

// Plain returns the encoder's input.
func (m *Message) Plain() Plain {
	var out strings.Builder
	out.Grow(len(m.Text.Source))
	starts := make([]int, len(m.Text.Tokens))
	previous := text.Token{}
	for i, t := range m.Text.Tokens {
		starts[i] = out.Len()
		if t.Kind == text.Break {
			continue
		}
		if out.Len() > 0 {
			out.WriteString(m.gap(previous, t))
		}
		out.WriteString(m.plainToken(t))
		previous = t
	}
	return Plain{Text: out.String(), Starts: starts}
}

// gap returns what stands between two tokens: a space, an apostrophe or nothing.
func (m *Message) gap(before, after text.Token) string {
	between := m.Text.Source[before.End:after.Start]
	switch {
	case placeholders[before.Kind] != "" && after.Kind != text.Mark, placeholders[after.Kind] != "":
		return " "
	case between == "'" || between == "’":
		return "'"
	case strings.ContainsFunc(between, unicode.IsSpace):
		return " "
	}
	return ""
}

func (m *Message) plainToken(t text.Token) string {
	typed := m.Text.Text(t)
	switch {
	case placeholders[t.Kind] != "":
		return placeholders[t.Kind]
	case t.Kind == text.Word:
		return norm.NFKC.String(string(m.Text.Letters[t.First:t.Last]))
	case t.Kind == text.Number && countDigits(typed) >= phoneDigits && !isAmount(typed):
		return phonePlaceholder
	case t.Kind == text.Mark || t.Kind == text.Emoji:
		typed = strings.TrimSuffix(text.Excerpt(typed, longestRun), "…")
		if typed == "" {
			typed = "…"
		}
	}
	return strings.Join(strings.Fields(strings.ToLower(norm.NFKC.String(strings.ToValidUTF8(typed, "")))), " ")
}

func countDigits(s string) int {
	digits := 0
	for _, r := range s {
		if unicode.IsDigit(r) {
			digits++
		}
	}
	return digits
}

// isAmount tells "2,500,000" from a phone number.
func isAmount(number string) bool {
	return strings.Contains(number, ",000") || strings.Contains(number, ".000")
}
