package store

import (
	"context"
	"database/sql"
	"time"
)

// CountSteps counts an attempt of which nothing is stored.
func (s *Store) CountSteps(ctx context.Context, formID string, now time.Time, steps ...string) error {
	c := counts{}
	for _, step := range steps {
		c[countKey{formID, dayOf(now), funnel, step}]++
	}
	return s.transact(ctx, func(tx *sql.Tx) error { return s.addCounts(ctx, tx, c) })
}

// Funnel counts each step, for the signups of the UTC days from that of since to the one before until.
func (s *Store) Funnel(ctx context.Context, formID string, since, until time.Time) (map[string]int64, error) {
	steps := map[string]int64{}
	_, err := all(ctx, s.read, func(rows *sql.Rows) (step string, err error) {
		var n int64
		err = rows.Scan(&step, &n)
		steps[step] = n
		return step, err
	}, "SELECT name, CAST(SUM(n) AS BIGINT) FROM counts WHERE form_id = $1 AND day >= $2 AND day < $3 AND kind = $4 GROUP BY name",
		formID, dayOf(since), dayOf(until), funnel)
	return steps, err
}

// Rush is the signups from one address in one hour.
type Rush struct {
	IP      string    `json:"ip"`
	Hour    time.Time `json:"hour"`
	Signups int64     `json:"signups"`
}

// Rushes returns the top n among the newest posts since a time.
func (s *Store) Rushes(ctx context.Context, formID string, since time.Time, among, n int) ([]Rush, error) {
	var args arguments
	newest := args.newest("created_at, id, ip", formID, Filter{Statuses: Folders(), Since: since}, Cursor{}, among)
	query := "SELECT ip, created_at / 3600000000 * 3600000000 AS began, COUNT(*) AS n FROM (" + newest +
		") AS newest WHERE ip <> '' GROUP BY ip, began ORDER BY n DESC, began DESC, ip LIMIT " + args.add(n)
	return all(ctx, s.read, func(rows *sql.Rows) (r Rush, err error) {
		err = rows.Scan(&r.IP, micros{&r.Hour}, &r.Signups)
		return r, err
	}, query, args...)
}
