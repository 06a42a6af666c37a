package store

import (
	"context"
	"database/sql"
	"time"
)

// Revision is a second look at a submission whose deliveries were stored with a delay.
type Revision struct {
	FormID, ID string
	Now        time.Time
	// Edit may change the status, tags and report. started says that a delivery
	// has been sent or tried, or is being sent. If Edit returns true, the
	// submission's Outbox replaces the deliveries that have not started.
	Edit func(sub *Submission, started bool) (replace bool)
}

const (
	// ofSubmission picks a submission's deliveries by the range of their ids.
	ofSubmission = "id > $1 AND id < $2"
	// The concatenation keeps the planner off the index of all pending deliveries.
	notStarted = "state || '' = 'pending' AND holder = '' AND attempts = '[]'"
)

// Revise edits a submission and ends its deliveries' delay, in one transaction.
// The counts follow. It returns the lanes that may now have work.
func (s *Store) Revise(ctx context.Context, r Revision) (sub Submission, lanes []string, err error) {
	err = s.transact(ctx, func(tx *sql.Tx) error {
		sub, err = lockSubmission(ctx, tx, r.FormID, r.ID)
		if err != nil {
			return err
		}
		first, last := sub.ID, sub.ID+"~"
		// This locks the rows, so no node can claim one between the check below and the commit.
		lanes, err = all(ctx, tx, scanValue[string], "UPDATE deliveries SET due_at = $3 WHERE "+ofSubmission+" AND "+notStarted+" RETURNING lane",
			first, last, r.Now.UnixMicro())
		if err != nil {
			return err
		}
		total, err := one(ctx, tx, scanValue[int], "SELECT COUNT(*) FROM deliveries WHERE "+ofSubmission, first, last)
		if err != nil {
			return err
		}
		return s.rewrite(ctx, tx, &sub, r.Now, func(sub *Submission) error {
			if !r.Edit(sub, total > len(lanes)) {
				return nil
			}
			_, err := change(ctx, tx, "DELETE FROM deliveries WHERE "+ofSubmission+" AND "+notStarted, first, last)
			return err
		})
	})
	for _, d := range sub.Outbox {
		lanes = append(lanes, d.Lane)
	}
	return sub, lanes, err
}
