package store

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/formsieve/formsieve/internal/fields"
	"github.com/formsieve/formsieve/sieve"
)

// Status is the folder that a submission is in.
type Status string

// The statuses.
const (
	Inbox      Status = "inbox"
	Quarantine Status = "quarantine"
	Spam       Status = "spam"
)

// Submission is a stored post.
type Submission struct {
	ID, FormID string
	CreatedAt  time.Time
	Status     Status
	Tags       []string
	Fields     fields.List
	Files      []File
	Report     sieve.Report

	IP, UserAgent, Referrer string
}

// File describes an attachment. Its JSON is a stored format.
type File struct {
	Field  string `json:"field"`
	Name   string `json:"name"`
	Type   string `json:"type"`
	Size   int64  `json:"size"`
	Stored bool   `json:"stored"`
}

const submissionColumns = "id, form_id, created_at, status, tags, ip, user_agent, referrer, data, files, analysis"

func scanSubmission(rows *sql.Rows) (s Submission, err error) {
	var tags, files, analysis []byte
	var data string
	err = rows.Scan(&s.ID, &s.FormID, micros{&s.CreatedAt}, &s.Status, &tags, &s.IP, &s.UserAgent, &s.Referrer, &data, &files, &analysis)
	if err != nil {
		return s, err
	}
	s.Fields, err = fields.Decode(data)
	return s, errors.Join(err, json.Unmarshal(tags, &s.Tags), json.Unmarshal(files, &s.Files), json.Unmarshal(analysis, &s.Report))
}

// Submission finds one submission of a form.
func (s *Store) Submission(ctx context.Context, formID, id string) (Submission, error) {
	return findSubmission(ctx, s.read, formID, id)
}

func findSubmission(ctx context.Context, db querier, formID, id string) (Submission, error) {
	return one(ctx, db, scanSubmission, "SELECT "+submissionColumns+" FROM submissions WHERE id = $1 AND form_id = $2", storable(id), formID)
}

// Filter picks submissions of one form.
type Filter struct {
	Statuses []Status
	// Search holds words that must all appear in the fields.
	Search string
	// Since is inclusive and Until is not. A zero time is no bound.
	Since, Until time.Time
}

// Submissions lists a page, newest first.
func (s *Store) Submissions(ctx context.Context, formID string, filter Filter, after Cursor, limit int) ([]Submission, error) {
	var args arguments
	where := " WHERE form_id = " + args.add(formID) + args.after(after) + args.search(filter.Search)
	if !filter.Since.IsZero() {
		where += " AND created_at >= " + args.add(filter.Since.UnixMicro())
	}
	if !filter.Until.IsZero() {
		where += " AND created_at < " + args.add(filter.Until.UnixMicro())
	}
	order := newestFirst + args.add(limit)

	// One short index scan for each status: "status IN (…)" would sort them all.
	scans := make([]string, len(filter.Statuses))
	for i, status := range filter.Statuses {
		scans[i] = "SELECT * FROM (SELECT " + submissionColumns + " FROM submissions" + where +
			" AND status = " + args.add(string(status)) + order + ") AS page"
	}
	return all(ctx, s.read, scanSubmission, strings.Join(scans, " UNION ALL ")+order, args...)
}

// Review records the owner's decision: it moves a submission to a status and
// takes a tag off it. Deciding the same twice changes nothing.
func (s *Store) Review(ctx context.Context, formID, id string, to Status, dropTag string, now time.Time) (sub Submission, err error) {
	err = s.transact(ctx, func(tx *sql.Tx) error {
		// Writing first locks the row, so that a double click moves the counts once.
		err := mustChange(ctx, tx, ErrNotFound, "UPDATE submissions SET reviewed_at = $3 WHERE id = $1 AND form_id = $2",
			storable(id), formID, now.UnixMicro())
		if err != nil {
			return err
		}
		if sub, err = findSubmission(ctx, tx, formID, id); err != nil {
			return err
		}
		from := sub.Status
		sub.Status, sub.Tags = to, slices.DeleteFunc(sub.Tags, func(tag string) bool { return tag == dropTag })
		_, err = change(ctx, tx, `UPDATE submissions SET tags = $2, status = $3,
			status_at = CASE WHEN status = $3 THEN status_at ELSE $4 END WHERE id = $1`,
			id, jsonList(sub.Tags), string(to), now.UnixMicro())
		if err != nil || from == to {
			return err
		}
		day := dayOf(sub.CreatedAt)
		return s.addCounts(ctx, tx, counts{{formID, day, byStatus, string(from)}: -1, {formID, day, byStatus, string(to)}: 1})
	})
	return sub, err
}

// DeleteSubmission removes a submission. The counts keep it.
func (s *Store) DeleteSubmission(ctx context.Context, formID, id string) error {
	return mustChange(ctx, s.write, ErrNotFound, "DELETE FROM submissions WHERE id = $1 AND form_id = $2", storable(id), formID)
}

func jsonList[T any](list []T) string {
	if len(list) == 0 {
		return "[]"
	}
	encoded, _ := json.Marshal(list) // only strings and numbers
	return string(encoded)
}
