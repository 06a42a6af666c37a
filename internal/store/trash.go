package store

import (
	"context"
	"database/sql"
	"time"
)

// trash is the status of a post that is deleted, as far as anyone can see, while that can still be undone.
const trash Status = "trash"

// Discard deletes a submission so that Recover can bring it back, and returns it as it was.
func (s *Store) Discard(ctx context.Context, formID, id string, now time.Time) (sub Submission, err error) {
	err = s.transact(ctx, func(tx *sql.Tx) error {
		if sub, err = lockSubmission(ctx, tx, formID, id); err != nil {
			return err
		}
		return mustChange(ctx, tx, ErrNotFound, "UPDATE submissions SET status = 'trash', status_at = $2 WHERE id = $1", sub.ID, now.UnixMicro())
	})
	return sub, err
}

// Recover undoes Discard.
func (s *Store) Recover(ctx context.Context, formID, id string, to Status, now time.Time) error {
	return s.transact(ctx, func(tx *sql.Tx) error {
		err := mustChange(ctx, tx, ErrNotFound, "UPDATE submissions SET status = $3, status_at = $4 WHERE id = $1 AND form_id = $2 AND status = 'trash'",
			id, formID, string(to), now.UnixMicro())
		if err != nil || to != Inbox {
			return err
		}
		return reviveDeliveries(ctx, tx, id, now)
	})
}

// reviveDeliveries queues again what was cancelled while a post was out of the inbox.
func reviveDeliveries(ctx context.Context, tx *sql.Tx, id string, now time.Time) error {
	_, err := change(ctx, tx, "UPDATE deliveries SET state = 'pending', due_at = $3, failures = 0 WHERE id > $1 AND id < $2 AND state = 'cancelled' AND kind <> 'confirmation'",
		id, id+"~", now.UnixMicro())
	return err
}
