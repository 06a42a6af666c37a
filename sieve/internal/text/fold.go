// Package text reads visitors' text for the content checks. It works on
// copies: what was typed is always stored as it came.
package text

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// Fold undoes the usual disguises so that text can be compared: case, fancy
// alphabets, hidden characters, stacked marks, look-alike letters and runs of
// white space. Accents stay, since they tell words apart in many languages.
func Fold(s string) string {
	if !isASCII(s) {
		runes := []rune(norm.NFKC.String(strings.Map(dropHidden, s)))
		kept := runes[:0]
		for _, r := range runes {
			if r == '’' {
				r = '\''
			}
			if !isLooseMark(r) {
				kept = append(kept, r)
			}
		}
		eachWord(kept, func(word []rune) { unmix(word) })
		s = string(kept)
	}
	s = strings.TrimSpace(strings.ToLower(s))
	if isASCII(s) && !strings.Contains(s, "  ") && !strings.ContainsAny(s, "\t\n\v\f\r") {
		return s
	}
	return strings.Join(strings.Fields(s), " ")
}

// ContainsPhrase reports whether phrase stands in s as whole words. Both must
// be folded. Scripts written without spaces match anywhere.
func ContainsPhrase(s, phrase string) bool {
	first, _ := utf8.DecodeRuneInString(phrase)
	last, _ := utf8.DecodeLastRuneInString(phrase)
	for from := 0; from < len(s); {
		i := strings.Index(s[from:], phrase)
		if i < 0 {
			return false
		}
		start := from + i
		before, _ := utf8.DecodeLastRuneInString(s[:start])
		after, _ := utf8.DecodeRuneInString(s[start+len(phrase):])
		if !sameWord(before, first) && !sameWord(last, after) {
			return true
		}
		from = start + 1
	}
	return false
}

// Excerpt shortens s to n characters, for quoting in a reason.
func Excerpt(s string, n int) string {
	for i := range s {
		if n == 0 {
			return s[:i] + "…"
		}
		n--
	}
	return s
}

func sameWord(a, b rune) bool {
	return inSpacedWord(a) && inSpacedWord(b)
}

func inSpacedWord(r rune) bool {
	return (isWordRune(r) || unicode.IsDigit(r)) && !IsUnspaced(r)
}

// IsUnspaced reports whether r is of a script in which spaces do not mark off words.
func IsUnspaced(r rune) bool {
	return r >= utf8.RuneSelf && has(r, isUnspaced)
}

func isWordRune(r rune) bool { return has(r, isLetter) }

// eachWord calls visit with each run of letters, as a slice of runes itself.
func eachWord(runes []rune, visit func(word []rune)) {
	start := 0
	for i := 0; i <= len(runes); i++ {
		if i < len(runes) && isWordRune(runes[i]) {
			continue
		}
		if i > start {
			visit(runes[start:i])
		}
		start = i + 1
	}
}

func dropHidden(r rune) rune {
	const softHyphen = 0xAD // the first of them
	if r >= softHyphen && (unicode.Is(unicode.Cf, r) || unicode.Is(unicode.Variation_Selector, r)) {
		return -1
	}
	return r
}

func isASCII(s string) bool {
	for i := range len(s) {
		if s[i] >= utf8.RuneSelf {
			return false
		}
	}
	return true
}
