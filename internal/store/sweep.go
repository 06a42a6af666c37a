package store

import (
	"context"
	"time"
)

// sweepBatch keeps each delete short, so that posts get their turn to commit.
const sweepBatch = 500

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

// deleteRows repeats the condition outside the batch: PostgreSQL checks that
// one again on a row that was released while it waited.
func (s *Store) deleteRows(ctx context.Context, table, condition string, values ...any) (int64, error) {
	args := arguments(values)
	query := "DELETE FROM " + table + " WHERE id IN (SELECT id FROM " + table + " WHERE " + condition +
		" LIMIT " + args.add(sweepBatch) + ") AND (" + condition + ") IS TRUE"
	var total int64
	for {
		n, err := change(ctx, s.write, query, args...)
		if total += n; err != nil || n < sweepBatch {
			return total, err
		}
	}
}
