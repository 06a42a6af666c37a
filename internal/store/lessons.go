package store

import (
	"context"
	"database/sql"
	"encoding/base64"
	"errors"
	"time"

	"github.com/formsieve/formsieve/sieve"
)

// Lesson is a stored decision about one message.
type Lesson struct {
	sieve.Lesson
	WorkspaceID, ID, FormID string
	CreatedAt               time.Time
	// Marked says that it is an owner's mark on a submission, and not feedback or an import.
	Marked bool
}

// Teaching puts a lesson in place of any with its ID, or takes that one back.
type Teaching struct {
	Lesson
	TakeBack bool
}

const selectLessons = "SELECT workspace_id, id, form_id, spam = 1, imprint, vector, marked = 1, created_at FROM lessons"

func scanLesson(rows *sql.Rows) (l Lesson, err error) {
	var imprint, vector string
	if err := rows.Scan(&l.WorkspaceID, &l.ID, &l.FormID, &l.Spam, &imprint, &vector, &l.Marked, micros{&l.CreatedAt}); err != nil {
		return l, err
	}
	var imprintErr, vectorErr error
	l.Imprint, imprintErr = base64.StdEncoding.DecodeString(imprint)
	l.Vector, vectorErr = base64.StdEncoding.DecodeString(vector)
	return l, errors.Join(imprintErr, vectorErr)
}

// touch tells the nodes of a change, and makes changes to one workspace take turns.
func touch(ctx context.Context, tx *sql.Tx, workspaceID string) error {
	return mustChange(ctx, tx, ErrNotFound, "UPDATE workspaces SET revision = revision + 1 WHERE id = $1", workspaceID)
}

func teach(ctx context.Context, tx *sql.Tx, t Teaching) (err error) {
	if err := touch(ctx, tx, t.WorkspaceID); err != nil {
		return err
	}
	if t.TakeBack || t.Imprint == nil {
		_, err = change(ctx, tx, "DELETE FROM lessons WHERE workspace_id = $1 AND id = $2", t.WorkspaceID, t.ID)
		return err
	}
	_, err = change(ctx, tx, `INSERT INTO lessons (workspace_id, id, form_id, spam, imprint, vector, marked, created_at)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8)
		ON CONFLICT (workspace_id, id) DO UPDATE SET spam = excluded.spam, imprint = excluded.imprint,
			vector = excluded.vector, marked = excluded.marked, created_at = excluded.created_at`,
		t.WorkspaceID, t.ID, t.FormID, flag(t.Spam), base64.StdEncoding.EncodeToString(t.Imprint),
		base64.StdEncoding.EncodeToString(t.Vector), flag(t.Marked), t.CreatedAt.UnixMicro())
	return err
}

// Feedback adds a lesson. If its opposite is there, it takes that back instead.
func (s *Store) Feedback(ctx context.Context, l Lesson) (tookBack, changed bool, err error) {
	err = s.transact(ctx, func(tx *sql.Tx) error {
		if err := touch(ctx, tx, l.WorkspaceID); err != nil {
			return err
		}
		before, err := one(ctx, tx, scanLesson, selectLessons+" WHERE workspace_id = $1 AND id = $2", l.WorkspaceID, l.ID)
		if err != nil && !errors.Is(err, ErrNotFound) {
			return err
		}
		tookBack = err == nil && before.Spam != l.Spam
		if changed = err != nil || tookBack; !changed {
			return nil
		}
		return teach(ctx, tx, Teaching{Lesson: l, TakeBack: tookBack})
	})
	return tookBack, changed, err
}

// DeleteLesson takes a lesson back.
func (s *Store) DeleteLesson(ctx context.Context, workspaceID, id string) error {
	return s.transact(ctx, func(tx *sql.Tx) error {
		if err := touch(ctx, tx, workspaceID); err != nil {
			return err
		}
		return mustChange(ctx, tx, ErrNotFound, "DELETE FROM lessons WHERE workspace_id = $1 AND id = $2", workspaceID, storable(id))
	})
}

// Lessons lists a page of a workspace's lessons, newest first.
func (s *Store) Lessons(ctx context.Context, workspaceID string, after Cursor, limit int) ([]Lesson, error) {
	var args arguments
	query := selectLessons + " WHERE workspace_id = " + args.add(workspaceID) + args.after(after) + newestFirst + args.add(limit)
	return all(ctx, s.read, scanLesson, query, args...)
}
