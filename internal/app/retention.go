package app

import (
	"context"
	"errors"
	"fmt"
	"net/netip"

	"github.com/formsieve/formsieve/internal/iprange"
	"github.com/formsieve/formsieve/internal/settings"
	"github.com/formsieve/formsieve/internal/store"
)

// shorten keeps only the network of an address.
func shorten(address string) string {
	ip, err := netip.ParseAddr(address)
	if err != nil {
		return address
	}
	return iprange.Network(ip).Addr().String()
}

// retentions gives the days that each folder keeps a post, if that is limited.
func retentions(p settings.Privacy) map[store.Status]int {
	days := map[store.Status]int{}
	if p.RetentionDays > 0 {
		days[store.Inbox] = p.RetentionDays
	}
	if p.QuarantineDays > 0 {
		days[store.Quarantine] = p.QuarantineDays
	}
	return days
}

// keepPrivate applies a form's privacy settings to the posts that it already has.
func (a *App) keepPrivate(ctx context.Context, f store.Form, p settings.Privacy) (err error) {
	for status, days := range retentions(p) {
		n, expireErr := a.Store.ExpirePosts(ctx, f.ID, status, a.Now().UTC().AddDate(0, 0, -days), a.Now().Add(-undoLife))
		if err = errors.Join(err, expireErr); n > 0 {
			a.Log.Info("posts expired", "form", f.Slug, "status", status, "deleted", n)
		}
	}
	if err != nil || !p.ShortenIPs {
		return err
	}
	// It reads every post, so it runs after a change, and then daily for any that slipped in meanwhile.
	return a.daily(ctx, fmt.Sprint("shortened ", f.ID, " ", f.Revision), func() error {
		return a.Store.RewriteAddresses(ctx, f.ID, shorten)
	})
}
