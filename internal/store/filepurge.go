package store

import (
	"context"
	"database/sql"
	"errors"
	"time"
)

// SweepFiles deletes the files whose posts are gone, or never came.
func (s *Store) SweepFiles(ctx context.Context, now time.Time) error {
	_, err := s.purgeFiles(ctx, "held_until <= $1", now.UnixMicro())
	return err
}

// AbandonFiles deletes files that were added for a post which will not be.
func (s *Store) AbandonFiles(ctx context.Context, files []File) (err error) {
	for _, f := range files {
		if f.Key != "" && err == nil {
			_, err = s.purgeFiles(ctx, "id = $1", f.Key)
		}
	}
	return err
}

// purgeFilesOf does not leave the files of a post that was just deleted to the sweep.
func (s *Store) purgeFilesOf(ctx context.Context, postID string) error {
	_, err := s.purgeFiles(ctx, "id > $1 AND id < $2 AND held_until = 0", postID, postID+"~")
	return err
}

// purgeFiles deletes those files without a post that meet a condition, and reports whether there were any.
func (s *Store) purgeFiles(ctx context.Context, condition string, args ...any) (found bool, err error) {
	for {
		keys, err := all(ctx, s.read, scanValue[string], "SELECT id FROM attachments WHERE submission_id IS NULL AND "+condition+" LIMIT 100", args...)
		if err != nil || len(keys) == 0 {
			return found, err
		}
		found = true
		for _, key := range keys {
			for more := true; more; {
				if err := s.inTurn(ctx, func() (err error) { more, err = s.purgeSome(ctx, key); return err }); err != nil {
					return found, err
				}
			}
		}
	}
}

// purgeSome deletes a few parts of a file, and with the last of them the file.
func (s *Store) purgeSome(ctx context.Context, key string) (more bool, err error) {
	const parts = 4
	err = s.commitDeletion(ctx, parts*partBytes, func(tx *sql.Tx) error {
		n, err := change(ctx, tx, `DELETE FROM attachment_parts WHERE attachment_id = $1
			AND start IN (SELECT start FROM attachment_parts WHERE attachment_id = $1 ORDER BY start LIMIT $2)`, key, parts)
		if more = n == parts; more || err != nil {
			return err
		}
		var formID string
		var size int64
		err = tx.QueryRowContext(ctx, "DELETE FROM attachments WHERE id = $1 RETURNING form_id, size", key).Scan(&formID, &size)
		if errors.Is(err, sql.ErrNoRows) { // another node was quicker
			return nil
		} else if err != nil {
			return err
		}
		_, err = change(ctx, tx, "UPDATE forms SET file_bytes = file_bytes - $2 WHERE id = $1", formID, size)
		return err
	})
	return more, err
}

// makeRoom deletes a form's files that wait for the sweep, or else those of one
// post in spam, the oldest first. It reports whether there may be more room now.
func (s *Store) makeRoom(ctx context.Context, formID string, now time.Time) (bool, error) {
	if found, err := s.purgeFiles(ctx, "form_id = $1 AND held_until <= $2", formID, now.UnixMicro()); found || err != nil {
		return found, err
	}
	id, err := one(ctx, s.read, scanValue[string], `SELECT s.id FROM attachments AS a JOIN submissions AS s ON s.id = a.submission_id
		WHERE a.form_id = $1 AND s.status = 'spam' ORDER BY s.created_at, s.id LIMIT 1`, formID)
	if errors.Is(err, ErrNotFound) {
		return false, nil
	} else if err != nil {
		return false, err
	}
	err = s.transact(ctx, func(tx *sql.Tx) error {
		sub, err := lockSubmission(ctx, tx, formID, id)
		if err != nil || sub.Status != Spam { // released meanwhile
			return err
		}
		for i, f := range sub.Files {
			if f.Key != "" {
				sub.Files[i].Key, sub.Files[i].Reason = "", FileEvicted
			}
		}
		if _, err := change(ctx, tx, "UPDATE submissions SET files = $2 WHERE id = $1", id, jsonList(sub.Files)); err != nil {
			return err
		}
		_, err = change(ctx, tx, "UPDATE attachments SET submission_id = NULL WHERE submission_id = $1", id)
		return err
	})
	if err != nil && !errors.Is(err, ErrNotFound) {
		return false, err
	}
	return true, s.purgeFilesOf(ctx, id)
}
