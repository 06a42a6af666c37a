// Package invalid collects everything that is wrong with a piece of
// configuration, so that it can be reported at once and by name.
package invalid

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Problem is one bad value.
type Problem struct {
	Key     string // a flag, or a dotted path such as "thresholds.suspicious"
	Message string
}

// Sentence is the message as it stands beside its field.
func (p Problem) Sentence() string {
	if p.Message == "" {
		return ""
	}
	first, size := utf8.DecodeRuneInString(p.Message)
	return string(unicode.ToUpper(first)) + strings.TrimSuffix(p.Message[size:], ".") + "."
}

// maxProblems keeps the report of a long, wholly wrong list short.
const maxProblems = 100

// Problems is an error when it is not empty.
type Problems []Problem

// Add records a problem with key, unless it has one: the first is the cause.
func (p *Problems) Add(key, format string, args ...any) {
	if len(*p) >= maxProblems || slices.ContainsFunc(*p, func(known Problem) bool { return known.Key == key }) {
		return
	}
	*p = append(*p, Problem{Key: key, Message: fmt.Sprintf(format, args...)})
}

// Each records the error that use returns for each entry of a list.
func (p *Problems) Each(key string, entries []string, use func(entry string) error) {
	for i, entry := range entries {
		if err := use(entry); err != nil {
			p.Add(fmt.Sprintf("%s[%d]", key, i), "%v", err)
		}
	}
}

// OneOf records a problem unless value is among the choices.
func (p *Problems) OneOf(key, value string, choices ...string) {
	if !slices.Contains(choices, value) {
		p.Add(key, "must be one of %s, not %q", strings.Join(choices, ", "), value)
	}
}

// Between records a problem unless low <= value <= high.
func (p *Problems) Between(key string, value, low, high int) {
	if value < low || value > high {
		p.Add(key, "must be from %d to %d, not %d", low, high, value)
	}
}

// Err returns the problems as an error, or nil if there are none.
func (p Problems) Err() error {
	if len(p) == 0 {
		return nil
	}
	return p
}

func (p Problems) Error() string {
	lines := make([]string, len(p))
	for i, problem := range p {
		lines[i] = strings.TrimPrefix(problem.Key+": "+problem.Message, ": ")
	}
	return strings.Join(lines, "\n")
}
