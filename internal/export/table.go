// Package export writes rows as spreadsheets, in which a visitor's text stays text.
package export

import (
	"encoding/json"
	"fmt"
	"slices"
)

// Cell is a value under a column's name.
type Cell struct {
	Name, Value string
}

// Row is one post.
type Row struct {
	// Before and After are our own columns, the same in every row. Fields are the visitor's.
	Before, Fields, After []Cell
}

// Sheet is a file that is being written.
type Sheet interface {
	// Write takes the header first.
	Write(cells []string) error
	Close() error
	// Split cuts a value into as many cells as it needs.
	Split(value string) []string
}

const (
	// Bots invent names, so fields past these limits share one column, as JSON.
	maxColumns, maxNameBytes = 1000, 1000
	otherFields              = "other_fields"
)

// Table has a column for every field of any row, so it must see the rows twice:
// all through Measure, and then all through Write.
type Table struct {
	sheet Sheet
	// names are the fields in order of appearance, and widths their numbers of cells.
	names      []string
	widths     map[string]int
	otherWidth int
	started    bool
}

// NewTable writes to a sheet.
func NewTable(sheet Sheet) *Table { return &Table{sheet: sheet, widths: map[string]int{}} }

// Measure makes room for a row.
func (t *Table) Measure(r Row) {
	others := map[string]string{}
	for _, f := range r.Fields {
		width, known := t.widths[f.Name]
		if !known && (len(t.names) == maxColumns || len(f.Name) > maxNameBytes) {
			others[f.Name] = f.Value
			continue
		}
		if !known {
			t.names = append(t.names, f.Name)
		}
		t.widths[f.Name] = max(width, len(t.sheet.Split(f.Value)))
	}
	t.otherWidth = max(t.otherWidth, len(t.others(others)))
}

func (t *Table) others(fields map[string]string) []string {
	if len(fields) == 0 {
		return nil
	}
	encoded, _ := json.Marshal(fields) // only strings
	return t.sheet.Split(string(encoded))
}

// Write adds a row. One that Measure has not seen loses nothing, but may be longer than the header.
func (t *Table) Write(r Row) error {
	if err := t.start(r); err != nil {
		return err
	}
	parts, others := map[string][]string{}, map[string]string{}
	for _, f := range r.Fields {
		if split := t.sheet.Split(f.Value); len(split) <= t.widths[f.Name] {
			parts[f.Name] = split
		} else {
			others[f.Name] = f.Value
		}
	}
	cells := make([]string, 0, len(r.Before)+len(t.names)+len(r.After))
	add := func(values []string, width int) {
		cells = append(append(cells, values...), make([]string, max(width-len(values), 0))...)
	}
	for _, c := range r.Before {
		cells = append(cells, c.Value)
	}
	for _, name := range t.names {
		add(parts[name], t.widths[name])
	}
	for _, c := range r.After {
		cells = append(cells, t.sheet.Split(c.Value)[0])
	}
	add(t.others(others), t.otherWidth)
	return t.sheet.Write(cells)
}

// Close ends the file. blank gives the header of a table with no rows.
func (t *Table) Close(blank Row) error {
	if err := t.start(blank); err != nil {
		return err
	}
	return t.sheet.Close()
}

func (t *Table) start(r Row) error {
	if t.started {
		return nil
	}
	t.started = true
	var header []string
	add := func(name string, width int) {
		for i := range width {
			if header = append(header, name); i > 0 {
				header[len(header)-1] = fmt.Sprintf("%s (%d)", name, i+1)
			}
		}
	}
	// A field keeps its name, and ours gives way.
	ours := func(name string, width int) {
		for slices.Contains(t.names, name) {
			name = "_" + name
		}
		add(name, width)
	}
	for _, c := range r.Before {
		ours(c.Name, 1)
	}
	for _, name := range t.names {
		add(name, t.widths[name])
	}
	for _, c := range r.After {
		ours(c.Name, 1)
	}
	ours(otherFields, t.otherWidth)
	return t.sheet.Write(header)
}
