package store

import (
	"context"
	"database/sql"
	"errors"
	"slices"
	"time"
)

// Decision is the owner's word on a submission.
type Decision struct {
	FormID, ID string
	To         Status
	DropTag    string
	Now        time.Time
	// Teach, if set, gets the submission as it was, and returns what that teaches.
	Teach func(before Submission) Teaching
	// Moved, if set, may add tags and an outbox to a submission that has changed its status.
	Moved func(*Submission)
}

// Review moves a submission and records its lesson and its deliveries, together. Deciding the
// same twice changes nothing, and then changed is false.
func (s *Store) Review(ctx context.Context, d Decision) (sub Submission, changed bool, err error) {
	err = s.transact(ctx, func(tx *sql.Tx) error {
		if sub, err = lockSubmission(ctx, tx, d.FormID, d.ID); err != nil {
			return err
		}
		if changed = !sub.Reviewed || sub.Status != d.To; !changed {
			return nil
		}
		if d.Teach != nil {
			if err := teach(ctx, tx, d.Teach(sub)); err != nil {
				return err
			}
		}
		from, moved := sub.Status, counts{}
		moved.add(&sub, -1)
		sub.Status, sub.Reviewed, sub.Tags = d.To, true, slices.DeleteFunc(sub.Tags, func(tag string) bool { return tag == d.DropTag })
		moved.add(&sub, 1)
		if d.Moved != nil && from != d.To {
			d.Moved(&sub)
		}
		_, err = change(ctx, tx, `UPDATE submissions SET tags = $2, status = $3, reviewed_at = $4,
			status_at = CASE WHEN status = $3 THEN status_at ELSE $4 END WHERE id = $1`,
			d.ID, jsonList(sub.Tags), string(d.To), d.Now.UnixMicro())
		if err != nil {
			return err
		}
		return errors.Join(s.queue(ctx, tx, sub.Outbox), s.addCounts(ctx, tx, moved))
	})
	return sub, changed, err
}
