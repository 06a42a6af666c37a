package store

import (
	"context"
	"database/sql"
	"time"
)

// Use is what came of one call with a key. Its values are stored.
type Use string

// The uses: two verdicts, and the correction of each.
const (
	UseSpam          Use = "spam"
	UseHam           Use = "ham"
	UseMissedSpam    Use = "missed_spam"
	UseFalsePositive Use = "false_positives"
)

// SiteUsage counts one site's calls.
type SiteUsage map[Use]int64

// A key's counts lie among the forms', under its ID, which no form can have.
// Their day is the first of the month, and their name is the site.

func monthOf(t time.Time) string { return t.UTC().Format("2006-01") + "-01" }

// CountUse adds one call.
func (s *Store) CountUse(ctx context.Context, keyID, site string, use Use, at time.Time) error {
	return s.transact(ctx, func(tx *sql.Tx) error {
		return s.addCounts(ctx, tx, counts{{keyID, monthOf(at), string(use), storable(site)}: 1})
	})
}

// KeyUsage returns a key's calls in the month of a time, by site.
func (s *Store) KeyUsage(ctx context.Context, keyID string, month time.Time) (map[string]SiteUsage, error) {
	type total struct {
		site string
		use  Use
		n    int64
	}
	totals, err := all(ctx, s.read, func(rows *sql.Rows) (t total, err error) {
		err = rows.Scan(&t.site, &t.use, &t.n)
		return t, err
	}, "SELECT name, kind, n FROM counts WHERE form_id = $1 AND day = $2", keyID, monthOf(month))

	sites := map[string]SiteUsage{}
	for _, t := range totals {
		if sites[t.site] == nil {
			sites[t.site] = SiteUsage{}
		}
		sites[t.site][t.use] = t.n
	}
	return sites, err
}
