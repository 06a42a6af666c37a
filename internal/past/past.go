// Package past reads the posts in another service's export, or in Formsieve's
// own: which columns are the message, when it was sent, and whether it was spam.
package past

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/formsieve/formsieve/internal/fields"
	"github.com/formsieve/formsieve/internal/rows"
)

// NoColumn is the name for a column that the files do not have.
const NoColumn = "none"

// dateColumns are in order of trust: the last could also be a question on the form.
var dateColumns = strings.Fields(`_date createdat _createdat submittedat receivedat submissiondate submissiontime datesubmitted submittedon
	submitted entrydate datecreated createdon created timestamp zeitstempel horodateur datetime received sentat date datum fecha`)

// Post is one row of an export.
type Post struct {
	// Date is all zero if the file has no dates.
	Date   Date
	Label  Label
	Fields fields.List
	// SourceID is the id that the export gave it, if any.
	SourceID                string
	IP, UserAgent, Referrer string

	// Only Formsieve's exports have these.
	Category string
	Tags     []string
	Files    []File
}

// File describes an attachment. No export has its content.
type File struct {
	Field, Name, Type string
	Size              int64
}

// Reader holds the operator's choices. The zero value is ready.
type Reader struct {
	Rows rows.Reader
	// DateColumn and LabelColumn are found by their usual names if they are "".
	DateColumn, LabelColumn string
	// Order is one of Orders, or "" to tell it from the dates.
	Order string
	// Zone is that of dates which name none. The default is UTC.
	Zone *time.Location
	// Label, if set, is that of every row.
	Label Label
}

// Source is what a whole file has shown.
type Source struct {
	Path string
	Rows int
	// DateColumn is as the file spells it.
	DateColumn string
	// Order says which reading of each Date is right.
	Order int
}

// File calls use for each post. An error can come after the last of them, so use must not act yet.
func (r Reader) File(path string, now time.Time, use func(Post) error) (Source, error) {
	f := file{Reader: r, source: Source{Path: path}, calendar: newCalendar(r.Order, now)}
	f.Rows.Roomy = true
	err := f.Rows.File(path, func(row rows.Row) error {
		post, err := f.read(row)
		if f.source.Rows++; err != nil {
			return err
		}
		return use(post)
	})
	if err != nil {
		return f.source, err
	}
	if f.source.Order, err = f.calendar.order(); err != nil {
		return f.source, fmt.Errorf("%s: %w", path, err)
	}
	if r.LabelColumn != "" && r.LabelColumn != NoColumn && f.source.Rows > 0 && !f.hasLabels {
		return f.source, fmt.Errorf("%s: no row has a label in a column called %q; check --label-column", path, r.LabelColumn)
	}
	return f.source, nil
}

type file struct {
	Reader
	source    Source
	calendar  *calendar
	hasLabels bool
}

func (f *file) read(row rows.Row) (post Post, err error) {
	p := split(row.Fields, row.InTable)
	if f.DateColumn != NoColumn {
		if post.Date, err = f.takeDate(row.Place, &p); err != nil {
			return post, err
		}
	}
	if f.LabelColumn != NoColumn {
		if post.Label, err = p.takeLabel(f.LabelColumn); err != nil {
			return post, err
		}
	}
	f.hasLabels, post.Label = f.hasLabels || post.Label != Unlabelled, cmp.Or(f.Label, post.Label)
	if p.fill(&post); row.InTable {
		// A table has a column for every field that any post had.
		post.Fields = slices.DeleteFunc(post.Fields, isEmpty)
	}
	var budget fields.Budget
	for name, value := range post.Fields.Leaves() {
		if err := budget.Spend(len(name) - strings.Count(name, ".") + len(value)); err != nil {
			return post, err
		}
	}
	return post, nil
}

// takeLabel prefers Formsieve's status to its is_spam, which is also true in quarantine.
func (p *parts) takeLabel(column string) (Label, error) {
	if column == "" && p.known && p.meta.find("spamscore") >= 0 && p.meta.find("status") >= 0 {
		column = "status"
	}
	if column != "" && p.meta.find(key(column)) < 0 {
		return p.data.takeLabel(column)
	}
	return p.meta.takeLabel(column)
}

// takeDate keeps to the column that the first row had.
func (f *file) takeDate(place string, p *parts) (Date, error) {
	keys, column := dateColumns, cmp.Or(f.source.DateColumn, f.DateColumn)
	if column != "" {
		keys = []string{key(column)}
	}
	cell, found := p.meta.take(keys...)
	if !found {
		cell, found = p.data.take(keys...)
	}
	switch {
	case !found && column == "":
		return Date{}, errors.New("no column has a usual name for the date, such as created_at; name it with --date-column, or date every post today with --date-column none")
	case !found:
		return Date{}, fmt.Errorf("there is no date, for there is nothing called %q", column)
	case textOf(cell) == "":
		return Date{}, fmt.Errorf("the date in %q is missing; fill it in, or name another column with --date-column", cell.Name)
	}
	f.source.DateColumn = cell.Name
	date, err := parseDate(textOf(cell), cmp.Or(f.Zone, time.UTC))
	if errors.Is(err, errNotADate) {
		err = fmt.Errorf("%w; correct it, or name another column with --date-column", err)
	}
	if err != nil {
		return date, fmt.Errorf("%.40q in %q %w", cell.Text, cell.Name, err)
	}
	return date, f.calendar.note(place, cell.Text, date)
}
