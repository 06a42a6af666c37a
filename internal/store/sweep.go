package store

import (
	"context"
	"time"
)

// ExpireSpam deletes a form's posts that entered the spam folder at or before
// a time, and returns how many.
func (s *Store) ExpireSpam(ctx context.Context, formID string, before time.Time) (int64, error) {
	return s.deleteRows(ctx, "submissions", "form_id = $1 AND status = 'spam' AND status_at <= $2", formID, before.UnixMicro())
}

// SweepDeletedForms deletes what deleted forms left behind. A form's own row
// goes an hour later, when no post can still be on its way to it.
func (s *Store) SweepDeletedForms(ctx context.Context, now time.Time) error {
	ids, err := all(ctx, s.read, scanValue[string], "SELECT id FROM forms WHERE deleted_at IS NOT NULL")
	if err != nil {
		return err
	}
	for _, id := range ids {
		for _, table := range []string{"submissions", "deliveries"} {
			if _, err := s.deleteRows(ctx, table, "form_id = $1", id); err != nil {
				return err
			}
		}
		if _, err := change(ctx, s.write, "DELETE FROM counts WHERE form_id = $1", id); err != nil {
			return err
		}
		if _, err := change(ctx, s.write, "DELETE FROM forms WHERE id = $1 AND deleted_at < $2", id, now.Add(-time.Hour).UnixMicro()); err != nil {
			return err
		}
	}
	return nil
}
