package store

import (
	"context"
	"crypto/rand"
	"errors"
	"time"

	"github.com/formsieve/formsieve/internal/panics"
)

// Exclusively runs work unless another node is running the work of that name,
// and reports whether it did. work gets half of the lease's life, which leaves
// the other half for clocks that differ. If the node dies, the lease lapses.
// One that ends too far ahead was taken by a wrong clock, and is taken over.
func (s *Store) Exclusively(ctx context.Context, name string, now time.Time, life time.Duration, work func(context.Context) error) (bool, error) {
	ctx, cancel := context.WithTimeout(ctx, life/2)
	defer cancel()
	holder := rand.Text()
	taken, err := change(ctx, s.write, `INSERT INTO leases (name, holder, expires_at) VALUES ($1, $2, $3)
		ON CONFLICT (name) DO UPDATE SET holder = excluded.holder, expires_at = excluded.expires_at
		WHERE leases.expires_at <= $4 OR leases.expires_at > $5`,
		name, holder, now.Add(life).UnixMicro(), now.UnixMicro(), now.Add(2*life).UnixMicro())
	if err != nil || taken == 0 {
		return false, err
	}
	workErr := panics.Catch(func() error { return work(ctx) })

	ctx, cancel = context.WithTimeout(context.WithoutCancel(ctx), probeDeadline)
	defer cancel()
	_, err = change(ctx, s.write, "UPDATE leases SET expires_at = 0 WHERE name = $1 AND holder = $2", name, holder)
	return true, errors.Join(workErr, err)
}
