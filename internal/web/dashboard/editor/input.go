package editor

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"net/url"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Input is a control with what is in it.
type Input struct {
	Control
	// Name is the setting's whole path, as problems name it.
	Name   string
	Values []string
	Rows   []*Row
	Error  string
	// Was is a hash of the value that was first shown, to tell what the owner has changed.
	Was string
}

// Row is one entry of a list. The last is blank, for adding one.
type Row struct {
	Name     string
	Position int
	Inputs   []*Input
}

// HasError reports whether any of its inputs has.
func (r *Row) HasError() bool {
	return slices.ContainsFunc(r.Inputs, func(in *Input) bool { return in.Error != "" || slices.ContainsFunc(in.Rows, (*Row).HasError) })
}

// Text is the value of a control that has one.
func (in *Input) Text() string { return strings.Join(in.Values, "\n") }

// Has reports whether an option is chosen.
func (in *Input) Has(value string) bool { return slices.Contains(in.Values, value) }

// fill shows a JSON object in controls.
func fill(controls []Control, doc object) []*Input {
	inputs := make([]*Input, len(controls))
	for i, c := range controls {
		in := &Input{Control: c}
		switch value := get(doc, c.Key).(type) {
		case nil:
		case bool:
			if value {
				in.Values = []string{"on"}
			}
		case []any:
			for _, item := range value {
				if row, isRow := item.(object); isRow {
					in.Rows = append(in.Rows, &Row{Inputs: fill(c.Parts, row)})
				} else {
					in.Values = append(in.Values, fmt.Sprint(item))
				}
			}
		default:
			in.Values = []string{fmt.Sprint(value)}
		}
		inputs[i], in.Was = in, in.hash()
	}
	return inputs
}

// read takes controls back from a post. It drops blank and removed rows, and sorts the rest.
func read(controls []Control, prefix string, form url.Values) []*Input {
	inputs := make([]*Input, len(controls))
	for i, c := range controls {
		name := prefix + c.Key
		in := &Input{Control: c, Values: form[name], Was: form.Get("was." + name)}
		for n := 0; c.Kind == Rows && form.Has(rowName(name, n)+"position"); n++ {
			prefix := rowName(name, n)
			row := &Row{Inputs: read(c.Parts, prefix, form)}
			// A row that was moved goes past the one whose number it took.
			position, err := strconv.Atoi(strings.TrimSpace(form.Get(prefix + "position")))
			if err != nil {
				position = n + 1
			}
			if row.Position = 3*position + cmp.Compare(position, n+1); !form.Has(prefix+"remove") && !row.isBlank() {
				in.Rows = append(in.Rows, row)
			}
		}
		slices.SortStableFunc(in.Rows, func(a, b *Row) int { return cmp.Compare(a.Position, b.Position) })
		inputs[i] = in
	}
	return inputs
}

func rowName(list string, n int) string { return fmt.Sprintf("%s[%d].", list, n) }

// finish gives each list its blank row, and everything its name.
func finish(inputs []*Input, prefix string) []*Input {
	for _, in := range inputs {
		if in.Name = prefix + in.Key; in.Kind == Rows {
			in.Rows = append(in.Rows, &Row{Inputs: fill(in.Parts, nil)})
		}
		for n, row := range in.Rows {
			row.Name, row.Position = rowName(in.Name, n), n+1
			finish(row.Inputs, row.Name)
		}
	}
	return inputs
}

// isBlank ignores a menu, which always has a value.
func (r *Row) isBlank() bool {
	return !slices.ContainsFunc(r.Inputs, func(in *Input) bool { return in.Kind != Menu && !isEmpty(in.value()) })
}

func isEmpty(value any) bool {
	v := reflect.ValueOf(value)
	return value == nil || v.IsZero() || (v.Kind() == reflect.Slice && v.Len() == 0)
}

var (
	thousands = regexp.MustCompile(`^\d{1,3}([, ]\d{3})+$`)
	number    = regexp.MustCompile(`^-?(0|[1-9]\d*)(\.\d+)?$`)
)

// value is JSON. What cannot be read stays a string, for the settings to name the fault.
func (in *Input) value() any {
	text := strings.TrimSpace(strings.ReplaceAll(in.Text(), "\r\n", "\n"))
	switch in.Kind {
	case Heading:
		return nil
	case Switch:
		return text != ""
	case Number, Limit:
		return numberOf(text, in.Kind == Limit)
	case Ticks, Lines, List:
		entries := []string{}
		for line := range strings.Lines(text) {
			parts := []string{line}
			if in.Kind == List && !strings.Contains(line, `"`) {
				parts = strings.FieldsFunc(line, func(r rune) bool { return r == ',' || r == ';' })
			}
			for _, part := range parts {
				if part = strings.TrimSpace(part); part != "" {
					entries = append(entries, part)
				}
			}
		}
		return entries
	case Rows:
		entries := []any{}
		for _, row := range slices.DeleteFunc(slices.Clone(in.Rows), (*Row).isBlank) {
			entry := object{}
			for _, part := range row.Inputs {
				if value := part.value(); !isEmpty(value) {
					set(entry, part.Key, value)
				}
			}
			entries = append(entries, entry)
		}
		return entries
	default:
		return text
	}
}

func numberOf(text string, isLimit bool) any {
	if thousands.MatchString(text) {
		text = strings.NewReplacer(",", "", " ", "").Replace(text)
	}
	switch text = strings.Replace(text, ",", ".", 1); {
	case isLimit && (text == "" || strings.EqualFold(text, "off")):
		return false
	case text == "":
		return nil
	case number.MatchString(text):
		return json.Number(text)
	}
	return text
}

func (in *Input) hash() string {
	encoded, _ := json.Marshal(in.value()) // only strings and checked numbers
	sum := sha256.Sum256(encoded)
	return hex.EncodeToString(sum[:8])
}
