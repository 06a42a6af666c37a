package store

import (
	"context"
	"database/sql"
	"errors"
	"slices"
	"time"
)

// Allowance asks for one of at most Max uses of Name, for Life. Asking again as
// the same Holder is the same use.
type Allowance struct {
	Name, Holder string
	Max          int
	Life         time.Duration
}

const selectHolders = "SELECT holder FROM allowances WHERE name = $1 AND expires_at > $2 ORDER BY holder"

// Holders lists, in order, those who have a use of a name now.
func (s *Store) Holders(ctx context.Context, name string, now time.Time) ([]string, error) {
	return all(ctx, s.read, scanValue[string], selectHolders, name, now.UnixMicro())
}

// Allow grants all of the allowances or none, however many nodes ask at once.
// It queues the deliveries with them.
func (s *Store) Allow(ctx context.Context, now time.Time, asked []Allowance, deliveries []Delivery) (granted bool, err error) {
	err = s.transact(ctx, func(tx *sql.Tx) error {
		// This row is written only to make the askers take turns.
		if _, err := change(ctx, tx, "INSERT INTO leases (name, holder, expires_at) VALUES ('allowances', '', 0) ON CONFLICT (name) DO UPDATE SET holder = ''"); err != nil {
			return err
		}
		for _, a := range asked {
			holders, err := all(ctx, tx, scanValue[string], selectHolders, a.Name, now.UnixMicro())
			if err != nil {
				return err
			}
			if slices.Contains(holders, a.Holder) {
				continue
			}
			if len(holders) >= a.Max {
				return ErrTaken
			}
			_, err = change(ctx, tx, `INSERT INTO allowances (name, holder, expires_at) VALUES ($1, $2, $3)
				ON CONFLICT (name, holder) DO UPDATE SET expires_at = excluded.expires_at`, a.Name, a.Holder, now.Add(a.Life).UnixMicro())
			if err != nil {
				return err
			}
		}
		return s.queue(ctx, tx, deliveries)
	})
	if errors.Is(err, ErrTaken) {
		return false, nil
	}
	return err == nil, err
}

// ExpireAllowances deletes the uses that have run out.
func (s *Store) ExpireAllowances(ctx context.Context, now time.Time) error {
	_, err := change(ctx, s.write, "DELETE FROM allowances WHERE expires_at <= $1", now.UnixMicro())
	return err
}
