package app

import (
	"context"
	"encoding/json"
	"io"
	"strconv"
	"strings"
	"time"

	"github.com/formsieve/formsieve/internal/export"
	"github.com/formsieve/formsieve/internal/store"
)

// The formats of an export.
const (
	CSV       = "csv"
	XLSX      = "xlsx"
	JSONLines = "jsonl"
)

// Export streams a form's posts, newest first.
func (w Workspace) Export(ctx context.Context, form *Form, filter store.Filter, format string, to io.Writer) error {
	var top store.Cursor
	// An error in writing is the reader's going away, and no fault of the store.
	walk := func(visit func(store.Submission) error) (writeErr error) {
		err := w.app.Store.Walk(ctx, form.ID, filter, top, func(sub store.Submission) error {
			writeErr = visit(sub)
			return writeErr
		})
		if writeErr != nil {
			return writeErr
		}
		return w.app.failure(err, "")
	}
	if format == JSONLines {
		encoder := json.NewEncoder(to)
		return walk(func(sub store.Submission) error { return encoder.Encode(w.Show(sub)) })
	}

	sheet := export.CSV
	if format == XLSX {
		sheet = export.XLSX
	}
	table := export.NewTable(sheet(to))
	var newest time.Time
	err := walk(func(sub store.Submission) error {
		if table.Measure(rowOf(sub)); newest.IsZero() {
			newest = sub.CreatedAt
		}
		return nil
	})
	// Posts that come meanwhile might need other columns.
	if top = store.Before(newest.Add(time.Microsecond)); err == nil {
		err = walk(func(sub store.Submission) error { return table.Write(rowOf(sub)) })
	}
	if err != nil {
		return err
	}
	return table.Close(rowOf(store.Submission{}))
}

func rowOf(sub store.Submission) export.Row {
	var files []string
	for _, f := range sub.Files {
		files = append(files, f.Name)
	}
	cell := func(name, value string) export.Cell { return export.Cell{Name: name, Value: value} }
	row := export.Row{
		Before: []export.Cell{cell("id", sub.ID), cell("created_at", sub.CreatedAt.Format(time.RFC3339))},
		After: []export.Cell{
			cell("files", strings.Join(files, "\n")), cell("status", string(sub.Status)), cell("spam_score", strconv.Itoa(sub.Report.TotalScore)),
			cell("category", sub.Category), cell("tags", strings.Join(sub.Tags, "\n")),
			cell("ip", sub.IP), cell("user_agent", sub.UserAgent), cell("referrer", sub.Referrer),
		},
	}
	for name, value := range sub.Fields.Joined() {
		row.Fields = append(row.Fields, cell(name, value))
	}
	return row
}
