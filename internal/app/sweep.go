package app

import (
	"context"
	"errors"
	"time"

	"github.com/formsieve/formsieve/internal/metrics"
	"github.com/formsieve/formsieve/internal/settings"
)

const (
	sweepInterval     = time.Minute
	sweepLease        = 4 * time.Minute
	deliveryRetention = 90 * day
	// eventRetention is shorter, since a signup's events hold its address.
	eventRetention = 7 * day
)

// KeepSweeping sweeps now and then every minute, until ctx ends.
func (a *App) KeepSweeping(ctx context.Context) {
	every(ctx, sweepInterval, func() {
		if err := a.Sweep(ctx); err != nil && ctx.Err() == nil {
			a.Metrics.Error(metrics.Sweep)
			a.Log.Error("the sweep did not finish, and will go on in a minute", "error", err)
		}
	})
}

// Sweep deletes what has outlived its retention, and the posts of deleted
// forms, unless another node is doing so.
func (a *App) Sweep(ctx context.Context) error {
	_, err := a.Store.Exclusively(ctx, "sweep", a.Now(), sweepLease, a.sweep)
	return err
}

func (a *App) sweep(ctx context.Context) error {
	forms, err := a.Store.AllForms(ctx)
	if err != nil {
		return err
	}
	var failures []error
	for _, f := range forms {
		s, err := settings.Load(f.Kind, f.Settings)
		if err != nil {
			failures = append(failures, err)
			continue
		}
		n, err := a.Store.ExpireSpam(ctx, f.ID, a.Now().UTC().AddDate(0, 0, -s.SpamRetentionDays))
		if n > 0 {
			a.Log.Info("spam expired", "form", f.Slug, "deleted", n)
		}
		kept := deliveryRetention
		if f.Kind == settings.Signup {
			kept = eventRetention
		}
		err = errors.Join(err, a.Store.ExpireDeliveries(ctx, f.ID, a.Now().Add(-kept)), a.tendSignups(ctx, f),
			a.Store.EmptyTrash(ctx, f.ID, a.Now().Add(-undoLife)), a.keepPrivate(ctx, f, s.Privacy))
		if err != nil {
			return err
		}
	}
	return errors.Join(append(failures, a.Store.ExpireAllowances(ctx, a.Now()), a.Store.ExpireLogins(ctx, a.Now()),
		a.Store.SweepDeletedForms(ctx, a.Now()), a.Store.SweepFiles(ctx, a.Now()))...)
}
