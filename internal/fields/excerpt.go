package fields

import (
	"strings"
	"unicode/utf8"
)

// Excerpt returns the leaves with their names and values cut, so that together they
// have about size bytes. It shares no memory with l, which can then be freed.
func (l List) Excerpt(size int) List {
	const shortest = 64
	count := 0
	for range l.Leaves() {
		count++
	}
	perValue := max(size/max(count, 1), shortest)
	excerpt := make(List, 0, count)
	for path, text := range l.Leaves() {
		excerpt = append(excerpt, Field{Name: head(path, shortest), Text: head(text, perValue)})
	}
	return excerpt
}

// head copies the whole characters in the first n bytes of s.
func head(s string, n int) string {
	if len(s) <= n {
		return strings.Clone(s)
	}
	for n > 0 && !utf8.RuneStart(s[n]) {
		n--
	}
	return strings.Clone(s[:n])
}
