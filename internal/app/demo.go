package app

import (
	"context"
	"net/netip"
	"time"

	"github.com/formsieve/formsieve/internal/store"
	"github.com/formsieve/formsieve/sieve"
)

const demoReportLife = 10 * time.Minute

// DemoReport shows a sender the report of their own recent post to the demo's form.
func (a *App) DemoReport(ctx context.Context, id string, asker netip.Addr) (sieve.Report, error) {
	form, err := a.PublicForm(ctx, DefaultForm)
	if err != nil {
		return sieve.Report{}, err
	}
	sub, err := a.Store.Submission(ctx, form.ID, id)
	if err == nil && ((sub.IP != asker.String() && sub.IP != shorten(asker.String())) || a.Now().Sub(sub.CreatedAt) > demoReportLife) {
		err = store.ErrNotFound
	}
	if err != nil {
		return sieve.Report{}, a.failure(err, "post")
	}
	return sub.Report, nil
}
