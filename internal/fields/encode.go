package fields

import "encoding/json"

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

func appendString(b []byte, s string) []byte {
	if isPlain(s) {
		return append(append(append(b, '"'), s...), '"')
	}
	quoted, _ := json.Marshal(s) // a string always encodes
	return append(b, quoted...)
}

// isPlain says that encoding/json would escape nothing in s.
func isPlain(s string) bool {
	for _, c := range []byte(s) {
		if c < ' ' || c > '~' || c == '"' || c == '\\' || c == '<' || c == '>' || c == '&' {
			return false
		}
	}
	return true
}
