package main

import (
	"context"
	"fmt"
	"os"
	"time"
	_ "time/tzdata" // for --timezone on Windows and in a bare container

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/invalid"
	"github.com/formsieve/formsieve/internal/past"
)

type importCommand struct {
	fileFlags
	workspaceFlags
	Form        string `required:"" placeholder:"SLUG" help:"The form that gets the posts."`
	DryRun      bool   `help:"Say what would be added, and add nothing."`
	Label       string `placeholder:"spam|ham" help:"The label of every row, as for an export of a spam folder."`
	LabelColumn string `placeholder:"NAME" help:"The column that says spam or ham, or 'none' (default: by its usual names)."`
	DateColumn  string `placeholder:"NAME" help:"The column that says when a post was sent, or 'none' (default: by its usual names)."`
	DateOrder   string `placeholder:"dmy|mdy|ymd" help:"How to read a date such as 03/04/2026 (default: as the file's other dates show)."`
	Timezone    string `default:"UTC" placeholder:"ZONE" help:"The zone of dates that name none, such as Europe/Berlin (default: ${default})."`
}

func (c *importCommand) reader() (r past.Reader, err error) {
	var problems invalid.Problems
	r = past.Reader{Rows: c.rows(&problems), DateColumn: c.DateColumn, LabelColumn: c.LabelColumn, Order: c.DateOrder}
	if c.Label != "" {
		problems.OneOf("--label", c.Label, "spam", "ham")
		r.Label = map[string]past.Label{"spam": past.Spam, "ham": past.Ham}[c.Label]
	}
	if c.DateOrder != "" {
		problems.OneOf("--date-order", c.DateOrder, past.Orders[:]...)
	}
	if r.Zone, err = time.LoadLocation(c.Timezone); err != nil {
		problems.Add("--timezone", "%q is not a zone such as UTC, Europe/Berlin or America/Chicago", c.Timezone)
	}
	c.resolve(&problems)
	r.Rows.Consumed = showReading(c.Files)
	return r, problems.Err()
}

func (c *importCommand) Run(ctx context.Context) error {
	reader, err := c.reader()
	if err != nil {
		return err
	}
	doing := "Importing"
	if c.DryRun {
		doing = "Comparing"
	}
	return c.inWorkspace(ctx, func(w app.Workspace) error {
		result, err := w.Import(ctx, app.Import{Form: c.Form, Paths: c.Files, Reader: reader, DryRun: c.DryRun, Progress: showProgress(doing)})
		if err == nil {
			c.print(result)
		}
		return err
	})
}

func (c *importCommand) print(r app.Imported) {
	for _, s := range r.Sources {
		if s.DateColumn == "" {
			fmt.Printf("%s: rows: %d\n", s.Path, s.Rows)
		} else {
			fmt.Printf("%s: rows: %d, dated by %q\n", s.Path, s.Rows, s.DateColumn)
		}
	}
	line := func(n int, format string, args ...any) {
		if n > 0 {
			fmt.Printf("%8d %s\n", n, fmt.Sprintf(format, args...))
		}
	}
	if r.InboxDays > 0 {
		line(r.Inbox, "to the inbox, for %d days from now", r.InboxDays)
	} else {
		line(r.Inbox, "to the inbox")
	}
	line(r.Undecided, "of them from a quarantine, and tagged %s", app.FlaggedTag)
	line(r.Spam, "to the spam folder, for %d days from now", r.SpamDays)
	line(r.Known, "left out: already there")
	line(r.Empty, "left out: empty")
	line(r.NotKept, "left out: spam, and the form's spam_retention_days is 0")
	line(r.SpamLessons, "taught as spam")
	line(r.HamLessons, "taught as real")
	line(r.NoRoom, "not taught: the workspace has all the lessons that count")
	if added := r.Inbox + r.Spam; added > 0 {
		const layout = "2 January 2006 15:04"
		fmt.Printf("They are from %s to %s UTC.\n", r.Oldest.UTC().Format(layout), r.Newest.UTC().Format(layout))
		if r.Spam+r.SpamLessons+r.HamLessons+r.NoRoom == 0 && c.Label == "" {
			fmt.Fprintln(os.Stderr, "No row taught the filter. If the rows are spam, or known to be real, say so with --label or --label-column.")
		}
	}
	switch {
	case c.DryRun:
		fmt.Println("This was a dry run: nothing was changed.")
	case r.Inbox+r.Spam+r.SpamLessons+r.HamLessons == 0:
		fmt.Println("Nothing was added.")
	}
}
