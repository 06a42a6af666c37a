// Package fields holds a post's fields as they were sent: in order, with their
// repeats, and with JSON values digit for digit.
package fields

import (
	"iter"
	"strings"
)

// The limits of one post.
const (
	MaxBytes = 1 << 20
	MaxCount = 500
	MaxDepth = 16
)

// Kind is the JSON type of a value. Form encodings have only strings.
type Kind uint8

// The kinds.
const (
	String  Kind = iota
	Literal      // a number, true, false or null, as it was written
	Object
	Array
)

// Field is a named value. An Object or Array has Items in place of Text.
type Field struct {
	Name  string
	Text  string
	Kind  Kind
	Items List
}

// List is fields in the order sent.
type List []Field

// Get returns the text of the first non-empty string called name, or "".
func (l List) Get(name string) string {
	for _, f := range l {
		if f.Name == name && f.Kind == String && f.Text != "" {
			return f.Text
		}
	}
	return ""
}

// Leaves yields each plain value with its path, such as "address.city". The
// items of an array share its path, like a repeated field. Null yields "".
func (l List) Leaves() iter.Seq2[string, string] {
	return func(yield func(path, text string) bool) { l.walk("", yield) }
}

// Joined is Leaves with each path once, where it first stood, and its values on lines of their own.
func (l List) Joined() iter.Seq2[string, string] {
	return func(yield func(path, text string) bool) {
		var paths []string
		values := map[string][]string{}
		for path, text := range l.Leaves() {
			if values[path] == nil {
				paths = append(paths, path)
			}
			values[path] = append(values[path], text)
		}
		for _, path := range paths {
			if !yield(path, strings.Join(values[path], "\n")) {
				return
			}
		}
	}
}

func (l List) walk(parent string, yield func(path, text string) bool) bool {
	for _, f := range l {
		path, more := join(parent, f.Name), false
		switch {
		case f.Kind == Object || f.Kind == Array:
			more = f.Items.walk(path, yield)
		case f.Kind == Literal && f.Text == "null":
			more = yield(path, "")
		default:
			more = yield(path, f.Text)
		}
		if !more {
			return false
		}
	}
	return true
}

// Filter returns a copy with only the fields, at any depth, whose path passes keep.
func (l List) Filter(keep func(path string) bool) List {
	return l.filter("", keep)
}

func (l List) filter(parent string, keep func(path string) bool) List {
	kept := make(List, 0, len(l))
	for _, f := range l {
		if path := join(parent, f.Name); keep(path) {
			if len(f.Items) > 0 {
				f.Items = f.Items.filter(path, keep)
			}
			kept = append(kept, f)
		}
	}
	return kept
}

// FilterValues returns a copy with only the plain values, at any depth, that pass keep.
func (l List) FilterValues(keep func(path, text string) bool) List {
	return l.filterValues("", keep)
}

func (l List) filterValues(parent string, keep func(path, text string) bool) List {
	kept := make(List, 0, len(l))
	for _, f := range l {
		path := join(parent, f.Name)
		if len(f.Items) > 0 {
			f.Items = f.Items.filterValues(path, keep)
		}
		if f.Kind == Object || f.Kind == Array || keep(path, f.Text) {
			kept = append(kept, f)
		}
	}
	return kept
}

func join(parent, name string) string {
	if parent == "" || name == "" {
		return parent + name
	}
	return parent + "." + name
}

// LimitError says which limit a post went past.
type LimitError string

func (e LimitError) Error() string { return string(e) }

// The limit errors.
const (
	ErrTooBig  LimitError = "The fields are larger than the limit of 1 MiB."
	ErrTooMany LimitError = "The post has more than the limit of 500 fields."
	ErrTooDeep LimitError = "The JSON is nested more than the limit of 16 levels deep."
)

// Budget tracks what a parser has read against the limits.
type Budget struct {
	count, bytes int
}

// Spend accounts for one field whose name and value have size bytes.
func (b *Budget) Spend(size int) error {
	b.count++
	b.bytes += size
	switch {
	case b.count > MaxCount:
		return ErrTooMany
	case b.bytes > MaxBytes:
		return ErrTooBig
	}
	return nil
}

// Left returns how many more bytes fit.
func (b *Budget) Left() int { return MaxBytes - b.bytes }
