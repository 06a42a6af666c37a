package store

import (
	"context"
	"database/sql"
	"time"
)

// Decision is the owner's word on a submission, or the undoing of one.
type Decision struct {
	FormID, ID string
	To         Status
	// Unreviewed leaves it as if the owner had never decided.
	Unreviewed bool
	Now        time.Time
	// Teach, if set, gets the submission as it was, and returns what that teaches.
	Teach func(before Submission) Teaching
	// Edit, if set, may change the tags and add an outbox. from is the status that it had.
	Edit func(sub *Submission, from Status)
}

// Review moves a submission and records its lesson and its deliveries, together. Deciding the
// same twice changes nothing, and then changed is false.
func (s *Store) Review(ctx context.Context, d Decision) (sub Submission, changed bool, err error) {
	err = s.transact(ctx, func(tx *sql.Tx) error {
		if sub, err = lockSubmission(ctx, tx, d.FormID, d.ID); err != nil {
			return err
		}
		if changed = sub.Reviewed == d.Unreviewed || sub.Status != d.To; !changed {
			return nil
		}
		if d.Teach != nil {
			if err := teach(ctx, tx, d.Teach(sub)); err != nil {
				return err
			}
		}
		from := sub.Status
		if from != Inbox && d.To == Inbox {
			if err := reviveDeliveries(ctx, tx, d.ID, d.Now); err != nil {
				return err
			}
		}
		return s.rewrite(ctx, tx, &sub, d.Now, func(sub *Submission) error {
			if sub.Status, sub.Reviewed = d.To, !d.Unreviewed; d.Edit != nil {
				d.Edit(sub, from)
			}
			return nil
		})
	})
	return sub, changed, err
}
