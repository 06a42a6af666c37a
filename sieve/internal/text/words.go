package text

import (
	"strings"
	"unicode"
)

// NameWords splits a field name into lower-case words, at punctuation, digits
// and camelCase humps: "user[newPassword2]" is user, new, password.
func NameWords(name string) []string {
	var words []string
	start, wasLower := -1, false
	for i, r := range name {
		letter := unicode.IsLetter(r)
		if start >= 0 && (!letter || (wasLower && unicode.IsUpper(r))) {
			words = append(words, strings.ToLower(name[start:i]))
			start = -1
		}
		if letter && start < 0 {
			start = i
		}
		wasLower = unicode.IsLower(r)
	}
	if start >= 0 {
		words = append(words, strings.ToLower(name[start:]))
	}
	return words
}
