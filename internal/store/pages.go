package store

import (
	"context"
	"database/sql"
	"encoding/json"
	"slices"
	"strings"
	"time"

	"github.com/formsieve/formsieve/sieve"
)

const (
	// pageBytes bounds the submissions of a page. A page has at least one.
	pageBytes = 2 << 20
	// walkBytes is less, since a walk holds its memory while a slow client reads.
	walkBytes = 512 << 10
	walkRows  = 500

	// sizeColumn is about the bytes that a submission takes once it is read.
	// Neither database reads a long value to tell its length.
	sizeColumn = `unpacked_bytes + octet_length(data) + octet_length(evidence) + octet_length(analysis) + octet_length(files) +
		octet_length(user_agent) + octet_length(referrer) AS size`
	refColumns = "created_at, id, " + sizeColumn
)

// ref is a row's place and size. Every list reads refs first, and then only as
// many whole rows as its bytes allow.
type ref struct {
	Cursor
	size int64
}

func scanRef(rows *sql.Rows) (r ref, err error) {
	err = rows.Scan(micros{&r.Time}, &r.ID, &r.size)
	return r, err
}

// fitting returns the first refs that fit in a number of bytes, and at least one of any.
func fitting(refs []ref, bytes int64) []ref {
	for i, r := range refs {
		bytes -= r.size
		if bytes < 0 {
			return refs[:max(i, 1)]
		}
	}
	return refs
}

func totalSize(refs []ref) (size int64) {
	for _, r := range refs {
		size += r.size
	}
	return size
}

// idList adds the ids of refs, and returns their placeholders for an IN.
func (a *arguments) idList(refs []ref) string {
	list := make([]string, len(refs))
	for i, r := range refs {
		list[i] = a.add(r.ID)
	}
	return "(" + strings.Join(list, ", ") + ")"
}

// readRefs reads the submissions of refs, in their order. It leaves out any that has
// been deleted since, or has moved to a folder that is not among statuses.
func (s *Store) readRefs(ctx context.Context, refs []ref, statuses []Status) ([]Submission, error) {
	if len(refs) == 0 {
		return nil, nil
	}
	place := make(map[string]int, len(refs))
	for i, r := range refs {
		place[r.ID] = i
	}
	if err := reserveMemory(ctx, totalSize(refs)); err != nil {
		return nil, err
	}
	var args arguments
	query := "SELECT " + submissionColumns + " FROM submissions WHERE id IN " + args.idList(refs)
	subs, err := all(ctx, s.read, scanSubmission, query, args...)
	subs = slices.DeleteFunc(subs, func(sub Submission) bool { return !slices.Contains(statuses, sub.Status) })
	slices.SortFunc(subs, func(a, b Submission) int { return place[a.ID] - place[b.ID] })
	return subs, err
}

// Page is a part of a list of submissions, newest first.
type Page struct {
	Submissions []Submission
	// Next is the zero cursor on the last page.
	Next Cursor
}

// loadPage takes refs that were listed with one more than limit.
func (s *Store) loadPage(ctx context.Context, refs []ref, statuses []Status, limit int) (page Page, err error) {
	taken := fitting(refs[:min(len(refs), limit)], pageBytes)
	if len(taken) < len(refs) {
		page.Next = taken[len(taken)-1].Cursor
	}
	page.Submissions, err = s.readRefs(ctx, taken, statuses)
	return page, err
}

// Page lists up to limit whole submissions, and fewer if they are large.
func (s *Store) Page(ctx context.Context, formID string, f Filter, after Cursor, limit int) (Page, error) {
	refs, _, err := s.findRefs(ctx, formID, f, after, limit+1, time.Time{})
	if err != nil {
		return Page{}, err
	}
	return s.loadPage(ctx, refs, f.Statuses, limit)
}

// Excerpts is a page of submissions whose long values have been shortened.
type Excerpts struct {
	Page
	// Unfinished says that a search stopped at Next, before the page was full.
	Unfinished bool
}

// Excerpts lists limit submissions however large they are, for a list that shows
// only how each begins. A search stops early at a deadline, unless that is zero.
func (s *Store) Excerpts(ctx context.Context, formID string, f Filter, after Cursor, limit int, deadline time.Time) (Excerpts, error) {
	refs, stoppedAt, err := s.findRefs(ctx, formID, f, after, limit+1, deadline)
	if err != nil {
		return Excerpts{}, err
	}
	list := Excerpts{Page: Page{Next: stoppedAt}, Unfinished: stoppedAt.ID != ""}
	if len(refs) > limit {
		refs = refs[:limit]
		list.Next = refs[limit-1].Cursor
	}
	err = s.visitRefs(ctx, refs, f.Statuses, func(sub Submission) error {
		list.Submissions = append(list.Submissions, sub.Excerpt())
		return nil
	})
	return list, err
}

// Submissions is [Store.Excerpts] for a caller that needs no cursor.
func (s *Store) Submissions(ctx context.Context, formID string, f Filter, after Cursor, limit int) ([]Submission, error) {
	list, err := s.Excerpts(ctx, formID, f, after, limit, time.Time{})
	return list.Submissions, err
}

// Walk visits a filter's submissions whole, newest first. It holds no connection
// while visit runs, and only walkBytes of submissions, or one that is larger.
func (s *Store) Walk(ctx context.Context, formID string, f Filter, after Cursor, visit func(Submission) error) error {
	for {
		refs, _, err := s.findRefs(ctx, formID, f, after, walkRows, time.Time{})
		if err != nil {
			return err
		}
		err = s.visitRefs(ctx, refs, f.Statuses, visit)
		if err != nil || len(refs) < walkRows {
			return err
		}
		after = refs[len(refs)-1].Cursor
	}
}

func (s *Store) visitRefs(ctx context.Context, refs []ref, statuses []Status, visit func(Submission) error) error {
	for len(refs) > 0 {
		part := fitting(refs, walkBytes)
		refs = refs[len(part):]
		subs, err := s.readRefs(ctx, part, statuses)
		if err != nil {
			return err
		}
		for _, sub := range subs {
			if err := visit(sub); err != nil {
				return err
			}
		}
	}
	return nil
}

// Assessment is how a submission was scored, without what it says.
type Assessment struct {
	Cursor
	IP     string
	Report sieve.Report
}

// Assessments lists those of a filter's newest submissions.
func (s *Store) Assessments(ctx context.Context, formID string, f Filter, limit int) ([]Assessment, error) {
	var args arguments
	query := args.newest("created_at, id, ip, analysis", formID, f, Cursor{}, limit)
	return all(ctx, s.read, func(rows *sql.Rows) (a Assessment, err error) {
		var analysis []byte
		if err := rows.Scan(micros{&a.Time}, &a.ID, &a.IP, &analysis); err != nil {
			return a, err
		}
		err = json.Unmarshal(analysis, &a.Report)
		return a, err
	}, query, args...)
}
