package store

import (
	"context"
	"fmt"
	"time"
)

// A time that was stored while the clock was ahead would hold work back for as
// long as the clock was wrong. Each kind of wait has a longest length, so such a
// time can be told from a real one, and is pulled back.

// clockTolerance is how far a stored time may pass its bound, as nodes' clocks differ.
const clockTolerance = time.Minute

// LongestWaits are the furthest ahead that the outbox makes things due.
type LongestWaits struct {
	// Untried is for a delivery that has not failed, or that a node has claimed.
	Untried time.Duration
	// Retry is for one that has failed, unless its lane is paused.
	Retry time.Duration
	Pause time.Duration
}

// pauseStamp is the holder of a lane's pause: when it began, as text that sorts.
func pauseStamp(t time.Time) string { return fmt.Sprintf("%020d", t.UnixMicro()) }

// PullBackDeliveries ends the pauses, and makes due the deliveries, that are too
// far ahead. It writes only if there are any.
func (s *Store) PullBackDeliveries(ctx context.Context, now time.Time, longest LongestWaits) error {
	latest := now.Add(clockTolerance)
	pauses, err := all(ctx, s.read, scanValue[string], "SELECT name FROM leases WHERE name LIKE $1 AND (expires_at > $2 OR holder > $3)",
		pausePrefix+"%", latest.Add(longest.Pause).UnixMicro(), pauseStamp(latest))
	if err != nil {
		return err
	}
	for _, name := range pauses {
		if _, err := change(ctx, s.write, "DELETE FROM leases WHERE name = $1", name); err != nil {
			return err
		}
	}

	const batchSize = 500
	for {
		ids, err := all(ctx, s.read, scanValue[string], `SELECT id FROM deliveries WHERE state = 'pending' AND due_at > $1
			AND (failures = 0 OR holder <> '' OR due_at > $2)
			AND NOT EXISTS (SELECT 1 FROM leases WHERE name = $3 || deliveries.lane AND expires_at > $4) LIMIT $5`,
			latest.Add(longest.Untried).UnixMicro(), latest.Add(longest.Retry).UnixMicro(), pausePrefix, now.UnixMicro(), batchSize)
		if err != nil || len(ids) == 0 {
			return err
		}
		// A node may still be sending one that it has claimed.
		args := arguments{now.UnixMicro(), latest.UnixMicro()}
		for _, id := range ids {
			args.add(id)
		}
		_, err = change(ctx, s.write, `UPDATE deliveries SET due_at = CASE WHEN holder = '' THEN CAST($1 AS BIGINT) ELSE CAST($2 AS BIGINT) END
			WHERE due_at > $2 AND id IN (`+placeholders(3, len(ids))+")", args...)
		if err != nil {
			return err
		}
	}
}

// pullBackUses makes the uses of an allowance that end too far ahead end as if they began now.
func pullBackUses(ctx context.Context, db executor, a Allowance, now time.Time) error {
	end := now.Add(a.Life)
	_, err := change(ctx, db, "UPDATE allowances SET expires_at = $2 WHERE name = $1 AND expires_at > $3",
		a.Name, end.UnixMicro(), end.Add(clockTolerance).UnixMicro())
	return err
}

// ForgetFutureMail deletes the uses of an allowance whose holders sort after
// a.Holder, and the form's deliveries of a kind that were made after now. It is for
// periodic mail, which would otherwise count as sent when its day really comes.
func (s *Store) ForgetFutureMail(ctx context.Context, a Allowance, formID, kind string, now time.Time) error {
	_, err := change(ctx, s.write, "DELETE FROM deliveries WHERE form_id = $1 AND created_at > $2 AND kind = $3", formID, now.UnixMicro(), kind)
	if err != nil {
		return err
	}
	_, err = change(ctx, s.write, "DELETE FROM allowances WHERE name = $1 AND holder > $2", a.Name, a.Holder)
	return err
}
