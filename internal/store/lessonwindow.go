package store

import (
	"context"
	"database/sql"
	"encoding/base64"
)

// NewestLessons lists a workspace's newest lessons, either the owner's marks or the others.
func (s *Store) NewestLessons(ctx context.Context, workspaceID string, marked bool, limit int) ([]Lesson, error) {
	return all(ctx, s.read, scanLesson, selectLessons+" WHERE workspace_id = $1 AND marked = $2"+newestFirst+"$3", workspaceID, flag(marked), limit)
}

// PruneLessons deletes some of the marks, or of the other lessons, that are older than the newest keep.
func (s *Store) PruneLessons(ctx context.Context, workspaceID string, marked bool, keep int) (deleted int64, err error) {
	const batch = 1000
	return change(ctx, s.write, `DELETE FROM lessons WHERE workspace_id = $1 AND id IN (
		SELECT id FROM lessons WHERE workspace_id = $1 AND marked = $2`+newestFirst+`$3 OFFSET $4)`, workspaceID, flag(marked), batch, keep)
}

// SetLessonVectors replaces the vectors of those lessons, by id, that still exist.
func (s *Store) SetLessonVectors(ctx context.Context, workspaceID string, vectors map[string][]byte) error {
	return s.transact(ctx, func(tx *sql.Tx) error {
		if err := touch(ctx, tx, workspaceID); err != nil {
			return err
		}
		for id, vector := range vectors {
			_, err := change(ctx, tx, "UPDATE lessons SET vector = $3 WHERE workspace_id = $1 AND id = $2",
				workspaceID, id, base64.StdEncoding.EncodeToString(vector))
			if err != nil {
				return err
			}
		}
		return nil
	})
}
