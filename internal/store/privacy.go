package store

import (
	"context"
	"database/sql"
	"strings"
	"time"
)

// Mentioning lists a form's posts that hold any of some texts, in a field or
// a trap, deleted ones included. It reads all of the form's posts.
func (s *Store) Mentioning(ctx context.Context, formID string, texts []string) ([]Submission, error) {
	var args arguments
	query := "SELECT " + submissionColumns + " FROM submissions WHERE form_id = " + args.add(formID)
	conditions := make([]string, len(texts))
	for i, text := range texts {
		like := func(text string) string {
			return " LIKE " + args.add("%"+likeEscaper.Replace(text)+"%") + " ESCAPE '!'"
		}
		conditions[i] = "search" + like(foldForSearch(text)) + " OR (evidence LIKE '%@%' AND LOWER(evidence)" + like(text) + ")"
	}
	found, err := all(ctx, s.read, scanSubmission, query+" AND ("+strings.Join(conditions, " OR ")+")", args...)
	for i := range found {
		if found[i].Status == trash {
			found[i].Status = Spam
		}
	}
	return found, err
}

// Erase removes submissions with their files, lessons and deliveries, and the events of the email's expired signups.
func (s *Store) Erase(ctx context.Context, workspaceID, email string, ids []string) error {
	_, err := s.deleteRows(ctx, "deliveries", "form_id IN (SELECT id FROM forms WHERE workspace_id = $1 AND kind = 'signup') AND LOWER(payload) LIKE $2 ESCAPE '!'",
		workspaceID, `%"`+likeEscaper.Replace(email)+`"%`)
	if err != nil {
		return err
	}
	for _, id := range ids {
		err := s.transact(ctx, func(tx *sql.Tx) error {
			if _, err := change(ctx, tx, "DELETE FROM submissions WHERE id = $1", id); err != nil {
				return err
			}
			if _, err := change(ctx, tx, "DELETE FROM deliveries WHERE id > $1 AND id < $2", id, id+"~"); err != nil {
				return err
			}
			return teach(ctx, tx, Teaching{Lesson: Lesson{WorkspaceID: workspaceID, ID: id}, TakeBack: true})
		})
		if err == nil {
			err = s.purgeFilesOf(ctx, id)
		}
		if err != nil {
			return err
		}
	}
	return s.dialect.scrub(ctx, s.write)
}

// ExpirePosts deletes the posts that have been in a folder since before a time,
// but for any that still waits to be delivered.
func (s *Store) ExpirePosts(ctx context.Context, formID string, status Status, before time.Time) (int64, error) {
	return s.deleteRows(ctx, "submissions", `form_id = $1 AND status = $2 AND created_at <= $3 AND status_at <= $3 AND NOT EXISTS (
		SELECT 1 FROM deliveries AS d WHERE d.id > submissions.id AND d.id < submissions.id || '~' AND d.state || '' = 'pending')`,
		formID, string(status), before.UnixMicro())
}

// EmptyTrash finishes the deletions from before a time.
func (s *Store) EmptyTrash(ctx context.Context, formID string, before time.Time) error {
	_, err := s.deleteRows(ctx, "submissions", "form_id = $1 AND status = 'trash' AND status_at <= $2", formID, before.UnixMicro())
	return err
}

// RewriteAddresses passes the address of each of a form's posts through rewrite.
func (s *Store) RewriteAddresses(ctx context.Context, formID string, rewrite func(string) string) error {
	type post struct {
		Cursor
		ip string
	}
	for after := (Cursor{}); ; {
		var args arguments
		query := args.newest("created_at, id, ip", formID, Filter{Statuses: Folders()}, after, sweepBatch)
		page, err := all(ctx, s.read, func(rows *sql.Rows) (p post, err error) {
			err = rows.Scan(micros{&p.Time}, &p.ID, &p.ip)
			return p, err
		}, query, args...)
		if err != nil || len(page) == 0 {
			return err
		}
		after = page[len(page)-1].Cursor
		err = s.transact(ctx, func(tx *sql.Tx) (err error) {
			for _, p := range page {
				if next := rewrite(p.ip); next != p.ip && err == nil {
					_, err = change(ctx, tx, "UPDATE submissions SET ip = $2 WHERE id = $1", p.ID, next)
				}
			}
			return err
		})
		if err != nil {
			return err
		}
	}
}
