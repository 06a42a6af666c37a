package store

import (
	"context"
	"encoding/json"
	"strings"
	"time"
)

// Folders are the statuses that an owner can see.
func Folders() []Status { return []Status{Inbox, Quarantine, Spam} }

// Filter picks submissions of one form.
type Filter struct {
	Statuses []Status
	// Since is inclusive and Until is not. A zero time is no bound.
	Since, Until time.Time

	// No index serves the rest, so they read through the folder.

	// Search holds words that must all appear in the fields.
	Search            string
	Category, Tag, IP string
}

// Scans reports whether the filter may have to read many posts to find one.
func (f Filter) Scans() bool { return strings.TrimSpace(f.Search)+f.Category+f.Tag+f.IP != "" }

func (a *arguments) period(f Filter) (where string) {
	if !f.Since.IsZero() {
		where += " AND created_at >= " + a.add(f.Since.UnixMicro())
	}
	if !f.Until.IsZero() {
		where += " AND created_at < " + a.add(f.Until.UnixMicro())
	}
	return where
}

// newest returns a query for some columns of a page, which must include created_at and id.
func (a *arguments) newest(columns, formID string, f Filter, after Cursor, limit int) string {
	where := " WHERE form_id = " + a.add(formID) + a.after(after) + a.period(f) + a.search(f.Search)
	if f.Category != "" {
		where += " AND category = " + a.add(storable(f.Category))
	}
	if f.IP != "" {
		where += " AND ip = " + a.add(storable(f.IP))
	}
	if f.Tag != "" {
		quoted, _ := json.Marshal(f.Tag) // a string always encodes
		where += " AND REPLACE(tags, " + a.add(string(quoted)) + ", '') <> tags"
	}
	order := newestFirst + a.add(limit)

	// One short index scan for each status: "status IN (…)" would sort them all.
	scans := make([]string, len(f.Statuses))
	for i, status := range f.Statuses {
		scans[i] = "SELECT * FROM (SELECT " + columns + " FROM submissions" + where + " AND status = " + a.add(string(status)) + order + ") AS page"
	}
	return strings.Join(scans, " UNION ALL ") + order
}

// Count counts a filter's posts, up to a limit.
func (s *Store) Count(ctx context.Context, formID string, f Filter, limit int) (int, error) {
	var args arguments
	query := "SELECT COUNT(*) FROM (" + args.newest("created_at, id", formID, f, Cursor{}, limit) + ") AS counted"
	return one(ctx, s.read, scanValue[int], query, args...)
}
