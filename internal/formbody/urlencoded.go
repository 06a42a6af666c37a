package formbody

import (
	"encoding/hex"
	"strings"

	"github.com/formsieve/formsieve/internal/fields"
	"github.com/formsieve/formsieve/sieve"
)

// parseURLEncoded follows the WHATWG URL standard where net/url does not: it
// keeps the order, raw semicolons and stray percent signs.
func parseURLEncoded(body string) (fields.List, error) {
	list := make(fields.List, 0, 8)
	var budget fields.Budget
	// A body saved in a file ends in a line break that is no part of its last value.
	for pair := range strings.SplitSeq(strings.TrimRight(body, "\r\n"), "&") {
		if pair == "" {
			continue
		}
		name, value, _ := strings.Cut(pair, "=")
		f := fields.Field{Name: unescape(name), Text: unescape(value)}
		if err := budget.Spend(len(f.Name) + len(f.Text)); err != nil {
			return keepLongText(list, f), err
		}
		list = append(list, f)
	}
	return list, nil
}

// keepLongText adds the field that broke a limit, so that its writer gets it back.
func keepLongText(list fields.List, f fields.Field) fields.List {
	if len(list) < fields.MaxCount {
		return append(list, f)
	}
	return list
}

func unescape(s string) string {
	if !strings.ContainsAny(s, "%+") {
		return s
	}
	var out strings.Builder
	out.Grow(len(s))
	for i := 0; i < len(s); i++ {
		c := s[i]
		if c == '+' {
			c = ' '
		} else if c == '%' && i+2 < len(s) {
			var decoded [1]byte
			if _, err := hex.Decode(decoded[:], []byte(s[i+1:i+3])); err == nil {
				c = decoded[0]
				i += 2
			}
		}
		out.WriteByte(c)
	}
	return out.String()
}

// parsePlainForm reads enctype="text/plain": a name=value line for each field,
// with nothing escaped. A line that cannot start a field continues the one before.
func parsePlainForm(body string) (fields.List, error) {
	var entries []string
	start, offset := 0, 0
	for line := range strings.Lines(body) {
		if offset > 0 && startsField(line, body[offset+len(line):]) {
			if entries = append(entries, body[start:offset]); len(entries) > fields.MaxCount {
				break
			}
			start = offset
		}
		offset += len(line)
	}

	var list fields.List
	var budget fields.Budget
	for _, entry := range append(entries, body[start:]) {
		name, value, _ := strings.Cut(strings.TrimSuffix(entry, "\r\n"), "=")
		f := fields.Field{Name: name, Text: value}
		if err := budget.Spend(len(name) + len(value)); err != nil {
			return keepLongText(list, f), err
		}
		list = append(list, f)
	}
	return list, nil
}

// startsField reports whether line opens a field. A password input has one
// line, so "password=…" with text after it is part of a message, which would
// be dropped along with it.
func startsField(line, rest string) bool {
	nameOf := func(line string) string {
		if name, _, found := strings.Cut(line, "="); found && !strings.ContainsAny(name, " /?") {
			return name
		}
		return ""
	}
	next, _, _ := strings.Cut(rest, "\n")
	name := nameOf(line)
	return name != "" && (rest == "" || nameOf(next) != "" || sieve.RoleOf(name) != sieve.Password)
}
