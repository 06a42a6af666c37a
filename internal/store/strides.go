package store

import (
	"context"
	"database/sql"
	"time"
)

// A search reads a folder in strides of so many rows or bytes, one query each.
// Between them other queries get the connection, and SQLite can restart its log.
const strideRows, strideBytes = 4000, 32 << 20

// findRefs lists up to limit of a filter's submissions, newest first. If a search
// passes a deadline that is not zero, it returns the place where it stopped.
func (s *Store) findRefs(ctx context.Context, formID string, f Filter, after Cursor, limit int, deadline time.Time) (refs []ref, stoppedAt Cursor, err error) {
	for {
		var end time.Time
		if f.Scans() {
			end, err = s.strideEnd(ctx, formID, f, after)
			if err != nil {
				return nil, Cursor{}, err
			}
		}
		stride := f
		if !end.IsZero() {
			stride.Since = end
		}
		var args arguments
		query := args.newest(refColumns, formID, stride, after, limit-len(refs))
		found, err := all(ctx, s.read, scanRef, query, args...)
		refs = append(refs, found...)
		if err != nil || len(refs) == limit || end.IsZero() {
			return refs, Cursor{}, err
		}
		after = Before(end)
		if !deadline.IsZero() && !time.Now().Before(deadline) {
			return refs, after, nil
		}
	}
}

// strideEnd returns how far back a search can go from a cursor in one stride of
// each folder. It is the zero time if less than a stride is left.
func (s *Store) strideEnd(ctx context.Context, formID string, f Filter, after Cursor) (end time.Time, err error) {
	for _, status := range f.Statuses {
		folder := Filter{Statuses: []Status{status}, Since: f.Since, Until: f.Until}
		limit := int64(strideRows)
		span, err := s.measureSpan(ctx, formID, folder, after, limit)
		for err == nil && span.bytes > strideBytes && span.rows > 1 {
			limit = max(span.rows*strideBytes/span.bytes*3/4, 1)
			span, err = s.measureSpan(ctx, formID, folder, after, limit)
		}
		if err != nil {
			return end, err
		}
		if span.rows == limit && span.oldest.After(end) {
			end = span.oldest
		}
	}
	return end, nil
}

// span is some rows that follow each other in a folder.
type span struct {
	rows, bytes int64
	oldest      time.Time
}

func (s *Store) measureSpan(ctx context.Context, formID string, folder Filter, after Cursor, limit int64) (span, error) {
	var args arguments
	query := `SELECT COUNT(*), COALESCE(SUM(size), 0), COALESCE(MIN(created_at), 0) FROM (
		SELECT created_at, octet_length(search) + octet_length(data) AS size FROM submissions WHERE form_id = ` + args.add(formID) +
		" AND status = " + args.add(string(folder.Statuses[0])) + args.after(after) + args.period(folder) + newestFirst + args.add(limit) + ") AS span"
	return one(ctx, s.read, func(rows *sql.Rows) (found span, err error) {
		err = rows.Scan(&found.rows, &found.bytes, micros{&found.oldest})
		return found, err
	}, query, args...)
}
