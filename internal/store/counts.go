package store

import (
	"cmp"
	"context"
	"database/sql"
	"maps"
	"slices"
	"strconv"
	"time"
)

// The kinds of count.
const (
	byStatus    = "status"
	byVerdict   = "verdict"
	bySignal    = "signal"
	heldBy      = "held"
	corrections = "correction"
	wrongedBy   = "wronged"
	funnel      = "funnel"
	byScore     = "score"
)

type countKey struct {
	formID, day, kind, name string
}

type counts map[countKey]int64

func dayOf(t time.Time) string { return t.UTC().Format(time.DateOnly) }

func (c counts) addPost(s *Submission) { c.add(s, 1) }

func (c counts) add(s *Submission, n int64) {
	c.addJudgement(s, n)
	c.addSignup(s, n)
	day := dayOf(s.CreatedAt)
	c[countKey{s.FormID, day, byStatus, string(s.Status)}] += n
	c[countKey{s.FormID, day, byVerdict, string(s.Report.Verdict)}] += n
	c[countKey{s.FormID, day, byScore, strconv.Itoa(s.Report.TotalScore)}] += n
	for _, signal := range s.Report.Signals {
		c[countKey{s.FormID, day, bySignal, storable(signal.Name)}] += n
	}
}

func (s *Store) addCounts(ctx context.Context, tx *sql.Tx, c counts) error {
	_, err := s.dialect.insert(ctx, tx, bulkCounts, c.rows())
	return err
}

// rows are sorted, so that two transactions cannot deadlock.
func (c counts) rows() []row {
	keys := slices.SortedFunc(maps.Keys(c), func(a, b countKey) int {
		return cmp.Or(cmp.Compare(a.formID, b.formID), cmp.Compare(a.day, b.day), cmp.Compare(a.kind, b.kind), cmp.Compare(a.name, b.name))
	})
	rows := make([]row, len(keys))
	for i, key := range keys {
		rows[i] = row{key.formID, key.day, key.kind, key.name, c[key]}
	}
	return rows
}

// Stats count every post that a form has taken, deleted or not.
type Stats struct {
	Total                                int64
	ByStatus, ByVerdict, BySignal, ByDay map[string]int64
}

// Stats reads only the daily counts, so its cost does not grow with the posts.
func (s *Store) Stats(ctx context.Context, formID string) (Stats, error) {
	type total struct {
		kind, name string
		n          int64
	}
	totals, err := all(ctx, s.read, func(rows *sql.Rows) (t total, err error) {
		err = rows.Scan(&t.kind, &t.name, &t.n)
		return t, err
	}, `SELECT kind, name, CAST(SUM(n) AS BIGINT) FROM counts WHERE form_id = $1 AND kind <> 'score' GROUP BY kind, name
		UNION ALL
		SELECT 'day', day, CAST(SUM(n) AS BIGINT) FROM counts WHERE form_id = $1 AND kind = 'verdict' GROUP BY day`, formID)

	stats := Stats{
		ByStatus:  map[string]int64{string(Inbox): 0, string(Quarantine): 0, string(Spam): 0},
		ByVerdict: map[string]int64{"clean": 0, "suspicious": 0, "likely_spam": 0, "definite_spam": 0},
		BySignal:  map[string]int64{},
		ByDay:     map[string]int64{},
	}
	for _, t := range totals {
		switch t.kind {
		case byStatus:
			stats.ByStatus[t.name] = t.n
		case byVerdict:
			stats.ByVerdict[t.name] = t.n
			stats.Total += t.n
		case bySignal:
			if t.n > 0 {
				stats.BySignal[t.name] = t.n
			}
		case "day":
			stats.ByDay[t.name] = t.n
		}
	}
	return stats, err
}
