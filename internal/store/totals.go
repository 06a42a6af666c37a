package store

import (
	"context"
	"database/sql"
	"time"

	"github.com/formsieve/formsieve/sieve"
)

// The names of the corrections.
const (
	released = "released"
	missed   = "missed"
)

// addJudgement counts which layer held a post, and whether its owner disagreed.
func (c counts) addJudgement(s *Submission, n int64) {
	day := dayOf(s.CreatedAt)
	wasHeld := s.Report.Action == sieve.Quarantined || s.Report.Action == sieve.Rejected
	// Only a challenge holds a post that has no points.
	main := sieve.Signal{Name: "challenge.due", Group: "behavior_anomalies"}
	if wasHeld {
		for _, signal := range s.Report.Signals {
			if signal.Points > main.Points {
				main = signal
			}
		}
		c[countKey{s.FormID, day, heldBy, main.Group}] += n
	}
	switch {
	case s.Reviewed && wasHeld && s.Status == Inbox:
		c[countKey{s.FormID, day, corrections, released}] += n
		c[countKey{s.FormID, day, wrongedBy, storable(main.Name)}] += n
	case s.Reviewed && !wasHeld && s.Status == Spam:
		c[countKey{s.FormID, day, corrections, missed}] += n
	}
}

// Totals are what the filter did with the posts of some days.
type Totals struct {
	Posts int64
	// HeldBy counts each held post under the group that gave it the most points.
	HeldBy map[string]int64
	// Released and Missed are the owner's corrections to those posts.
	Released, Missed int64
}

// Held sums HeldBy.
func (t Totals) Held() (n int64) {
	for _, each := range t.HeldBy {
		n += each
	}
	return n
}

// Totals covers the UTC days from that of since to the one before until.
func (s *Store) Totals(ctx context.Context, formID string, since, until time.Time) (Totals, error) {
	t := Totals{HeldBy: map[string]int64{}}
	_, err := all(ctx, s.read, func(rows *sql.Rows) (struct{}, error) {
		var kind, name string
		var n int64
		err := rows.Scan(&kind, &name, &n)
		switch {
		case kind == byVerdict:
			t.Posts += n
		case kind == heldBy:
			t.HeldBy[name] = n
		case kind == corrections && name == released:
			t.Released = n
		case kind == corrections:
			t.Missed = n
		}
		return struct{}{}, err
	}, "SELECT kind, name, CAST(SUM(n) AS BIGINT) FROM counts WHERE form_id = $1 AND day >= $2 AND day < $3 GROUP BY kind, name",
		formID, dayOf(since), dayOf(until))
	return t, err
}
