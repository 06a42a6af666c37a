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
		if err != nil {
			return err
		}
		if to == Inbox {
			return reviveDeliveries(ctx, tx, id, now)
		}
		// A signup's events go out from any folder.
		_, err = change(ctx, tx, "UPDATE deliveries SET state = 'pending', due_at = $3, failures = 0 WHERE id > $1 AND id < $2 AND state = 'cancelled' AND payload <> ''",
			id, id+"~", now.UnixMicro())
		return err
	})
}

// IsDiscarded reports whether a submission is in the trash.
func (s *Store) IsDiscarded(ctx context.Context, id string) (bool, error) {
	found, err := all(ctx, s.read, scanValue[string], "SELECT id FROM submissions WHERE id = $1 AND status = 'trash'", id)
	return len(found) > 0, err
}

// EmptyTrash finishes the deletions from before a time.
func (s *Store) EmptyTrash(ctx context.Context, formID string, before time.Time) error {
	const due = "form_id = $1 AND status = 'trash' AND status_at <= $2"
	signups, err := all(ctx, s.read, scanValue[string],
		"SELECT id FROM submissions WHERE "+due+" AND EXISTS (SELECT 1 FROM signups WHERE signups.id = submissions.id)", formID, before.UnixMicro())
	if err != nil {
		return err
	}
	for _, id := range signups {
		if err := forgetEvents(ctx, s.write, id); err != nil {
			return err
		}
	}
	_, err = s.deleteRows(ctx, "submissions", due, formID, before.UnixMicro())
	return err
}

// forgetEvents empties the deliveries that hold a copy of a signup, and cancels those that wait.
func forgetEvents(ctx context.Context, db executor, id string) error {
	_, err := change(ctx, db, `UPDATE deliveries SET payload = '', state = CASE WHEN state = 'sent' THEN state ELSE 'cancelled' END
		WHERE id > $1 AND id < $2 AND payload <> ''`, id, id+"~")
	return err
}

// reviveDeliveries queues again what was cancelled while a post was out of the inbox.
func reviveDeliveries(ctx context.Context, tx *sql.Tx, id string, now time.Time) error {
	_, err := change(ctx, tx, "UPDATE deliveries SET state = 'pending', due_at = $3, failures = 0 WHERE id > $1 AND id < $2 AND state = 'cancelled' AND kind <> 'confirmation'",
		id, id+"~", now.UnixMicro())
	return err
}
