package store

import (
	"context"
	"database/sql"
	"encoding/json"
)

const postColumns = "id, form_id, created_at, status, status_at, tags, ip, user_agent, referrer, search, data, files, analysis"

// postRow is a submission encoded for insertion. Each request encodes its own,
// which keeps that work off the one goroutine that writes.
type postRow struct {
	id, formID                    string
	createdAt                     int64
	status, tags                  string
	ip, userAgent, referrer       string
	search, data, files, analysis string
}

// values lines up with postColumns.
func (r postRow) values() []any {
	return []any{r.id, r.formID, r.createdAt, r.status, r.createdAt, r.tags, r.ip, r.userAgent, r.referrer, r.search, r.data, r.files, r.analysis}
}

// AddPost returns once the submission is on disk. If its ID is already stored,
// that record stays and added is false.
func (s *Store) AddPost(sub Submission) (added bool, err error) {
	row, err := encodePost(sub)
	if err != nil {
		return false, err
	}
	return s.writer.submit(&job{post: &sub, row: row, keep: true})
}

// CountPost is AddPost for a post of which only the counts are to be kept. It
// takes the same path, so it takes the same time. A repeat is not counted again.
func (s *Store) CountPost(sub Submission, repeat bool) error {
	row, err := encodePost(sub)
	if err != nil {
		return err
	}
	_, err = s.writer.submit(&job{post: &sub, row: row, repeat: repeat})
	return err
}

func encodePost(s Submission) (postRow, error) {
	analysis, err := json.Marshal(s.Report)
	return postRow{
		id: s.ID, formID: s.FormID, createdAt: s.CreatedAt.UnixMicro(), status: string(s.Status), tags: jsonList(s.Tags),
		ip: s.IP, userAgent: storable(s.UserAgent), referrer: storable(s.Referrer),
		search: searchText(s), data: s.Fields.Encode(), files: jsonList(s.Files), analysis: string(analysis),
	}, err
}

// commitPosts stores a batch and its counts in one transaction, and marks the
// jobs whose rows were new.
func (s *Store) commitPosts(ctx context.Context, batch []*job) error {
	rows := make([]postRow, 0, len(batch))
	for _, j := range batch {
		if j.keep {
			rows = append(rows, j.row)
		}
	}
	return s.transact(ctx, func(tx *sql.Tx) error {
		added, err := s.dialect.insertPosts(ctx, tx, rows)
		if err != nil {
			return err
		}
		totals := counts{}
		for _, j := range batch {
			j.added = j.keep && added[j.row.id]
			if j.added {
				delete(added, j.row.id) // a double click may share the batch
			}
			if j.added || (!j.keep && !j.repeat) {
				totals.addPost(j.post)
			}
		}
		return addCounts(ctx, tx, totals)
	})
}
