package fields

import (
	"slices"
	"unicode/utf8"
)

// Encode writes the list for storage, as JSON pairs: [["day","mon"],["day","thu"]].
// Pairs keep the order even where the repeats of two names alternate.
func (l List) Encode() string {
	b := append(make([]byte, 0, 1024), '[')
	for i, f := range l {
		b = append(appendString(append(comma(b, i), '['), f.Name), ',')
		b = append(f.appendValue(b), ']')
	}
	return string(append(b, ']'))
}

// MarshalJSON writes an object in the order sent, with a repeated field as an array.
func (l List) MarshalJSON() ([]byte, error) {
	var grouped List
	place, repeats := map[string]int{}, map[string]bool{}
	for _, f := range l {
		i, seen := place[f.Name]
		switch {
		case !seen:
			place[f.Name] = len(grouped)
			grouped = append(grouped, f)
		case !repeats[f.Name]:
			repeats[f.Name] = true
			grouped[i] = Field{Name: f.Name, Kind: Array, Items: List{grouped[i], f}}
		default:
			grouped[i].Items = append(grouped[i].Items, f)
		}
	}
	return Field{Kind: Object, Items: grouped}.appendValue(nil), nil
}

func (f Field) appendValue(b []byte) []byte {
	switch f.Kind {
	case Literal:
		return append(b, f.Text...)
	case Array:
		b = append(b, '[')
		for i, item := range f.Items {
			b = item.appendValue(comma(b, i))
		}
		return append(b, ']')
	case Object:
		b = append(b, '{')
		for i, item := range f.Items {
			b = item.appendValue(append(appendString(comma(b, i), item.Name), ':'))
		}
		return append(b, '}')
	default:
		return appendString(b, f.Text)
	}
}

func comma(b []byte, index int) []byte {
	if index > 0 {
		return append(b, ',')
	}
	return b
}

// appendString quotes s with only the escapes that JSON needs. Escaping HTML's
// characters too would make a text of them six times as long. An encoder that
// wants that still does it to the result of [List.MarshalJSON].
func appendString(b []byte, s string) []byte {
	const hexDigits = "0123456789abcdef"
	if !utf8.ValidString(s) {
		s = string([]rune(s)) // each bad byte becomes U+FFFD
	}
	b = append(slices.Grow(b, quotedLength(s)), '"')
	for _, c := range []byte(s) {
		switch {
		case c >= ' ' && c != '"' && c != '\\':
			b = append(b, c)
		case shortEscapes[c] != 0:
			b = append(b, '\\', shortEscapes[c])
		default:
			b = append(b, '\\', 'u', '0', '0', hexDigits[c>>4], hexDigits[c&0xF])
		}
	}
	return append(b, '"')
}

var shortEscapes = [256]byte{'"': '"', '\\': '\\', '\b': 'b', '\f': 'f', '\n': 'n', '\r': 'r', '\t': 't'}

// quotedLength lets a long value be written without growing its buffer again and again.
func quotedLength(s string) int {
	n := len(s) + len(`""]]`)
	for _, c := range []byte(s) {
		if shortEscapes[c] != 0 {
			n += len(`\`)
		} else if c < ' ' {
			n += len(`\u000`)
		}
	}
	return n
}
