package store

import (
	"context"
	"crypto/rand"
	"database/sql"
	"slices"
	"strings"
	"time"
)

// pausePrefix starts the name of the lease that holds a lane back.
const pausePrefix = "lane "

// DueLanes lists the lanes that have work. It hops from one lane to the next in
// the index, so a dead destination's backlog costs it nothing.
func (s *Store) DueLanes(ctx context.Context, now time.Time) ([]string, error) {
	return all(ctx, s.read, scanValue[string], `WITH RECURSIVE lanes (lane) AS (
			SELECT MIN(lane) FROM deliveries WHERE state = 'pending'
			UNION ALL
			SELECT (SELECT MIN(d.lane) FROM deliveries AS d WHERE d.state = 'pending' AND d.lane > lanes.lane) FROM lanes WHERE lanes.lane IS NOT NULL)
		SELECT lane FROM lanes WHERE (SELECT MIN(d.due_at) FROM deliveries AS d WHERE d.state = 'pending' AND d.lane = lanes.lane) <= $1
			AND NOT EXISTS (SELECT 1 FROM leases WHERE name = $2 || lanes.lane AND expires_at > $1)`, now.UnixMicro(), pausePrefix)
}

// LaneWorkspace returns the id of the workspace that a lane works for, or ErrNotFound if nothing in it is pending.
func (s *Store) LaneWorkspace(ctx context.Context, lane string) (string, error) {
	return one(ctx, s.read, scanValue[string], `SELECT COALESCE((SELECT workspace_id FROM forms WHERE forms.id = d.form_id), '')
		FROM deliveries AS d WHERE d.state = 'pending' AND d.lane = $1 ORDER BY d.due_at LIMIT 1`, lane)
}

// Claim takes up to n due deliveries of a lane, oldest first, for the length of a lease.
func (s *Store) Claim(ctx context.Context, lane string, n int, now time.Time, lease time.Duration) ([]Delivery, error) {
	claimed, err := all(ctx, s.write, scanDelivery, `WITH due AS MATERIALIZED (
			SELECT id FROM deliveries WHERE state = 'pending' AND lane = $1 AND due_at <= $2
				AND NOT EXISTS (SELECT 1 FROM leases WHERE name = $3 AND expires_at > $2)
			ORDER BY due_at LIMIT $4 `+s.dialect.skipLocked()+`)
		UPDATE deliveries SET holder = $5, due_at = $6 WHERE id IN (SELECT id FROM due) RETURNING `+deliveryColumns,
		lane, now.UnixMicro(), pausePrefix+lane, n, rand.Text(), now.Add(lease).UnixMicro())
	slices.SortFunc(claimed, func(a, b Delivery) int { return strings.Compare(a.ID, b.ID) })
	return claimed, err
}

// Settle stores what became of claimed deliveries, but for any that another
// node has claimed since. No node works on their lane until pause has passed.
func (s *Store) Settle(ctx context.Context, deliveries []Delivery, now time.Time, pause time.Duration) error {
	return s.transact(ctx, func(tx *sql.Tx) error {
		for _, d := range deliveries {
			_, err := change(ctx, tx, `UPDATE deliveries SET state = $3, due_at = $4, attempts = $5, failures = $6, failing_since = $7, holder = ''
				WHERE id = $1 AND holder = $2`,
				d.ID, d.holder, string(d.State), d.DueAt.UnixMicro(), jsonList(d.Attempts), int64(d.Failures), d.FailingSince.UnixMicro())
			if err != nil {
				return err
			}
		}
		if pause == 0 {
			return nil
		}
		_, err := change(ctx, tx, `INSERT INTO leases (name, holder, expires_at) VALUES ($1, $2, $3)
			ON CONFLICT (name) DO UPDATE SET holder = excluded.holder, expires_at = excluded.expires_at WHERE leases.expires_at < excluded.expires_at`,
			pausePrefix+deliveries[0].Lane, pauseStamp(now), now.Add(pause).UnixMicro())
		return err
	})
}

// Resume ends a lane's pause.
func (s *Store) Resume(ctx context.Context, lane string) error {
	_, err := change(ctx, s.write, "DELETE FROM leases WHERE name = $1", pausePrefix+lane)
	return err
}

// Paused reports whether a lane is held back.
func (s *Store) Paused(ctx context.Context, lane string, now time.Time) (bool, error) {
	leases, err := all(ctx, s.read, scanValue[string], "SELECT name FROM leases WHERE name = $1 AND expires_at > $2", pausePrefix+lane, now.UnixMicro())
	return len(leases) > 0, err
}
