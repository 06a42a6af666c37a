package store

import (
	"context"
	"database/sql"
	"encoding/json"
	"slices"
	"strings"
)

// AddPost returns once the submission is on disk. If its ID is already stored,
// that record stays and added is false.
func (s *Store) AddPost(sub Submission) (added bool, err error) {
	return s.writer.submit(newJob(sub))
}

// RepeatPost is AddPost for a submission that has most likely been stored already.
func (s *Store) RepeatPost(sub Submission) (added bool, err error) {
	j := newJob(sub)
	j.repeat = true
	return s.writer.submit(j)
}

// CountPost is AddPost for a post of which only the counts are to be kept. It
// takes the same path, so it takes the same time. A repeat is not counted again.
func (s *Store) CountPost(sub Submission, repeat bool) error {
	j := newJob(sub)
	j.row, j.repeat = nil, repeat
	_, err := s.writer.submit(j)
	return err
}

// newJob encodes in the request's goroutine, to spare the one that writes.
func newJob(s Submission) *job {
	analysis, _ := json.Marshal(s.Report) // only strings and numbers
	at := s.CreatedAt.UnixMicro()
	content := contentOf(s)
	r := row{
		s.ID, s.FormID, at, string(s.Status), at, jsonList(s.Tags), s.IP, storable(s.UserAgent), storable(s.Referrer),
		content.search, content.data, jsonList(s.Files), string(analysis), s.Category, content.evidence, string(s.Proof), s.Digest,
		content.unpackedBytes,
	}
	// The reasons are left out, so that a verdict cannot decide whether there is room.
	size := r.size() - int64(len(analysis)+len(s.Status)) + rowOverhead
	return &job{post: &s, row: r, size: size, done: make(chan error, 1)}
}

// commitPosts stores a batch, its deliveries and its counts in one transaction, and marks the
// jobs whose rows were new.
func (s *Store) commitPosts(ctx context.Context, batch []*job) error {
	rows := make([]row, 0, len(batch))
	for _, j := range batch {
		if j.row != nil {
			rows = append(rows, j.row)
		}
	}
	// In one order everywhere, or two nodes with the same double clicks could deadlock.
	slices.SortStableFunc(rows, func(a, b row) int { return strings.Compare(a.key(), b.key()) })
	if done, err := s.commitNewPosts(ctx, batch, rows); done || err != nil {
		return err
	}
	return s.transact(ctx, func(tx *sql.Tx) error {
		added, err := s.dialect.insert(ctx, tx, bulkPosts, rows)
		if err != nil {
			return err
		}
		for _, j := range batch {
			j.added = j.row != nil && added[j.post.ID]
			if j.added {
				delete(added, j.post.ID) // a double click may share the batch
			}
		}
		return s.insertAll(ctx, tx, belongings(batch))
	})
}

// belongings are the rows that go with the new posts of a batch.
func belongings(batch []*job) []load {
	totals := counts{}
	var outbox, signups, files []row
	for _, j := range batch {
		if j.added {
			outbox = append(outbox, deliveryRows(j.post.Outbox)...)
			files = append(files, fileRows(j.post)...)
		}
		if j.added && j.post.Signup != nil {
			signups = append(signups, signupRow(j.post))
		}
		if j.added || (j.row == nil && !j.repeat) {
			totals.addPost(j.post)
		}
	}
	return []load{{bulkSignups, signups}, {bulkFiles, files}, {bulkDeliveries, outbox}, {bulkCounts, totals.rows()}}
}

func (s *Store) insertAll(ctx context.Context, tx *sql.Tx, loads []load) error {
	for _, l := range loads {
		if len(l.rows) == 0 {
			continue
		}
		if _, err := s.dialect.insert(ctx, tx, l.bulk, l.rows); err != nil {
			return err
		}
	}
	return nil
}

// commitNewPosts is the quick way, for a batch with no known repeat.
func (s *Store) commitNewPosts(ctx context.Context, batch []*job, rows []row) (bool, error) {
	if slices.ContainsFunc(batch, func(j *job) bool { return j.repeat }) {
		return false, nil
	}
	return s.dialect.insertNew(ctx, s.intakeWrite, func() []load {
		for _, j := range batch {
			j.added = j.row != nil
		}
		return append([]load{{bulkPosts, rows}}, belongings(batch)...)
	})
}
