package store

import (
	"context"
	"database/sql"
	"encoding/base64"
	"slices"
	"strings"
	"time"
)

// HeldIDs returns those of some ids that a form's posts have, in any folder or just deleted.
func (s *Store) HeldIDs(ctx context.Context, formID string, ids []string) (map[string]bool, error) {
	// Joining the form's id to nothing keeps the search on the primary key.
	return s.among(ctx, "SELECT id FROM submissions WHERE form_id || '' = $1", formID, ids)
}

// TaughtIDs returns those of some ids that a workspace's lessons have.
func (s *Store) TaughtIDs(ctx context.Context, workspaceID string, ids []string) (map[string]bool, error) {
	return s.among(ctx, "SELECT id FROM lessons WHERE workspace_id = $1", workspaceID, ids)
}

func (s *Store) among(ctx context.Context, query, owner string, ids []string) (map[string]bool, error) {
	found := map[string]bool{}
	if len(ids) == 0 {
		return found, nil
	}
	args := []any{owner}
	for _, id := range ids {
		args = append(args, storable(id))
	}
	list, err := all(ctx, s.read, scanValue[string], query+" AND id IN ("+placeholders(2, len(ids))+")", args...)
	for _, id := range list {
		found[id] = true
	}
	return found, err
}

// LessonSpan returns how many lessons a workspace has, and when the oldest was taught, or else now.
func (s *Store) LessonSpan(ctx context.Context, workspaceID string, now time.Time) (n int, oldest time.Time, err error) {
	_, err = one(ctx, s.read, func(rows *sql.Rows) (struct{}, error) {
		return struct{}{}, rows.Scan(&n, micros{&oldest})
	}, "SELECT COUNT(*), COALESCE(MIN(created_at), $2) FROM lessons WHERE workspace_id = $1", workspaceID, now.UnixMicro())
	return n, oldest, err
}

// AddPastPosts stores imported posts and lessons together, and replaces none.
// The posts enter their folders now, which is when retention starts. They are
// counted by folder alone, since alerts and reports go by the other counts.
func (s *Store) AddPastPosts(ctx context.Context, posts []Submission, lessons []Lesson, now time.Time) error {
	statusAt := slices.Index(strings.Split(bulkPosts.columns, ", "), "status_at")
	rows := make([]row, len(posts))
	for i, post := range posts {
		rows[i] = newJob(post).row
		rows[i][statusAt] = now.UnixMicro()
	}
	slices.SortFunc(rows, func(a, b row) int { return strings.Compare(a.key(), b.key()) }) // as every writer does
	return s.transact(ctx, func(tx *sql.Tx) error {
		added, err := s.dialect.insert(ctx, tx, bulkPosts, rows)
		if err != nil {
			return err
		}
		if err := addLessons(ctx, tx, lessons); err != nil {
			return err
		}
		totals := counts{}
		for _, post := range posts {
			if added[post.ID] {
				totals[countKey{post.FormID, dayOf(post.CreatedAt), byStatus, string(post.Status)}]++
			}
		}
		return s.addCounts(ctx, tx, totals)
	})
}

// addLessons takes those of one workspace.
func addLessons(ctx context.Context, tx *sql.Tx, lessons []Lesson) error {
	if len(lessons) == 0 {
		return nil
	}
	if err := touch(ctx, tx, lessons[0].WorkspaceID); err != nil {
		return err
	}
	var args []any
	values := make([]string, len(lessons))
	for i, l := range lessons {
		values[i] = "(" + placeholders(len(args)+1, 6) + ")"
		args = append(args, l.WorkspaceID, l.ID, l.FormID, flag(l.Spam), base64.StdEncoding.EncodeToString(l.Imprint), l.CreatedAt.UnixMicro())
	}
	_, err := change(ctx, tx, "INSERT INTO lessons (workspace_id, id, form_id, spam, imprint, created_at) VALUES "+
		strings.Join(values, ", ")+" ON CONFLICT (workspace_id, id) DO NOTHING", args...)
	return err
}
