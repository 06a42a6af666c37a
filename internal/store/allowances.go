package store

import (
	"context"
	"database/sql"
	"time"
)

// Allowance asks for one of at most Max uses of Name, for Life. Asking again as
// the same Holder is the same use.
type Allowance struct {
	Name, Holder string
	Max          int
	Life         time.Duration
}

// Holders lists, in order, those who have a use of an allowance now.
func (s *Store) Holders(ctx context.Context, a Allowance, now time.Time) ([]string, error) {
	tooFarAhead := false
	holders, err := all(ctx, s.read, func(rows *sql.Rows) (holder string, err error) {
		var end time.Time
		err = rows.Scan(&holder, micros{&end})
		tooFarAhead = tooFarAhead || end.After(now.Add(a.Life+clockTolerance))
		return holder, err
	}, "SELECT holder, expires_at FROM allowances WHERE name = $1 AND expires_at > $2 ORDER BY holder", a.Name, now.UnixMicro())
	if err == nil && tooFarAhead {
		err = pullBackUses(ctx, s.write, a, now)
	}
	return holders, err
}

// Refusal names the first allowance that is used up, and the wait until a use of it ends.
type Refusal struct {
	Name string
	Wait time.Duration
}

// Allow is Ration for a caller that needs no reason.
func (s *Store) Allow(ctx context.Context, now time.Time, asked []Allowance, deliveries []Delivery) (granted bool, err error) {
	refused, err := s.Ration(ctx, now, asked, deliveries)
	return err == nil && refused.Name == "", err
}

// Ration grants all of the allowances or none, however many nodes ask at once.
// It queues the deliveries with them.
func (s *Store) Ration(ctx context.Context, now time.Time, asked []Allowance, deliveries []Delivery) (refused Refusal, err error) {
	err = s.transact(ctx, func(tx *sql.Tx) error {
		// This row is written only to make the askers take turns.
		if _, err := change(ctx, tx, "INSERT INTO leases (name, holder, expires_at) VALUES ('allowances', '', 0) ON CONFLICT (name) DO UPDATE SET holder = ''"); err != nil {
			return err
		}
		for _, a := range asked {
			if err := pullBackUses(ctx, tx, a, now); err != nil {
				return err
			}
		}
		var unused []Allowance
		for _, a := range asked {
			var uses, own, firstEnd int64
			err := tx.QueryRowContext(ctx, `SELECT COUNT(*), COUNT(CASE WHEN holder = $3 THEN 1 END), COALESCE(MIN(expires_at), $2)
				FROM allowances WHERE name = $1 AND expires_at > $2`, a.Name, now.UnixMicro(), a.Holder).Scan(&uses, &own, &firstEnd)
			switch {
			case err != nil:
				return err
			case own > 0:
				continue
			case uses >= int64(a.Max):
				refused = Refusal{a.Name, time.UnixMicro(firstEnd).Sub(now)}
				return nil // commits what was pulled back
			}
			unused = append(unused, a)
		}
		for _, a := range unused {
			_, err := change(ctx, tx, `INSERT INTO allowances (name, holder, expires_at) VALUES ($1, $2, $3)
				ON CONFLICT (name, holder) DO UPDATE SET expires_at = excluded.expires_at`, a.Name, a.Holder, now.Add(a.Life).UnixMicro())
			if err != nil {
				return err
			}
		}
		return s.queue(ctx, tx, deliveries)
	})
	return refused, err
}

// ExpireAllowances deletes the uses that have run out.
func (s *Store) ExpireAllowances(ctx context.Context, now time.Time) error {
	_, err := change(ctx, s.write, "DELETE FROM allowances WHERE expires_at <= $1", now.UnixMicro())
	return err
}
