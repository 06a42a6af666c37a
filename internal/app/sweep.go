package app

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/formsieve/formsieve/internal/metrics"
	"github.com/formsieve/formsieve/internal/settings"
	"github.com/formsieve/formsieve/internal/store"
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
	a.everyOnSteadyClock(ctx, sweepInterval, func() {
		if err := a.Sweep(ctx); err != nil && ctx.Err() == nil {
			a.Metrics.Error(metrics.Sweep)
			a.Log.Error("the sweep did not finish, and will go on in a minute", errorAttrs(err)...)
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
	forms, listErr := a.Store.AllForms(ctx)
	if listErr != nil {
		listErr = fmt.Errorf("listing the forms: %w", listErr)
	}
	var tasks []task
	for _, f := range forms {
		tasks = append(tasks, a.formSweepTasks(f)...)
	}
	tasks = append(tasks,
		task{"expiring allowances", func(ctx context.Context) error { return a.Store.ExpireAllowances(ctx, a.Now()) }},
		task{"expiring logins", func(ctx context.Context) error { return a.Store.ExpireLogins(ctx, a.Now()) }},
		task{"sweeping deleted forms", func(ctx context.Context) error { return a.Store.SweepDeletedForms(ctx, a.Now()) }},
		task{"sweeping files", func(ctx context.Context) error { return a.Store.SweepFiles(ctx, a.Now()) }},
	)
	return errors.Join(listErr, a.sweepTasks.run(ctx, tasks))
}

func (a *App) formSweepTasks(f store.Form) []task {
	withSettings := func(run func(context.Context, settings.Settings) error) func(context.Context) error {
		return func(ctx context.Context) error {
			s, err := settings.Load(f.Kind, f.Settings)
			if err != nil {
				return err
			}
			return run(ctx, s)
		}
	}
	ofForm := " of form " + f.Slug
	return []task{
		{"expiring the spam" + ofForm, withSettings(func(ctx context.Context, s settings.Settings) error { return a.expireSpam(ctx, f, s) })},
		{"expiring the deliveries" + ofForm, func(ctx context.Context) error { return a.expireDeliveries(ctx, f) }},
		{"updating the signups" + ofForm, func(ctx context.Context) error { return a.tendSignups(ctx, f) }},
		{"emptying the trash" + ofForm, func(ctx context.Context) error { return a.Store.EmptyTrash(ctx, f.ID, a.Now().Add(-undoLife)) }},
		{"applying the privacy settings" + ofForm, withSettings(func(ctx context.Context, s settings.Settings) error { return a.keepPrivate(ctx, f, s.Privacy) })},
	}
}

// expireDeliveries runs once a day, since it reads past all the old deliveries that stay.
func (a *App) expireDeliveries(ctx context.Context, f store.Form) error {
	kept := deliveryRetention
	if f.Kind == settings.Signup {
		kept = eventRetention
	}
	return a.daily(ctx, "expired deliveries "+f.ID, func() error {
		return a.Store.ExpireDeliveries(ctx, f.ID, a.Now().Add(-kept))
	})
}

// daily runs work, unless it has succeeded under that name within a day.
func (a *App) daily(ctx context.Context, name string, work func() error) error {
	done := store.Allowance{Name: name, Max: 1, Life: day}
	holders, err := a.Store.Holders(ctx, done, a.Now())
	if err != nil || len(holders) > 0 {
		return err
	}
	if err := work(); err != nil {
		return err
	}
	_, err = a.Store.Allow(ctx, a.Now(), []store.Allowance{done}, nil)
	return err
}

// expireSpam keeps spam for at least as long as its rejection can be undone.
func (a *App) expireSpam(ctx context.Context, f store.Form, s settings.Settings) error {
	retention := max(time.Duration(s.SpamRetentionDays)*day, undoLife)
	n, err := a.Store.ExpireSpam(ctx, f.ID, a.Now().Add(-retention))
	if n > 0 {
		a.Log.Info("spam expired", "form", f.Slug, "deleted", n)
	}
	return err
}
