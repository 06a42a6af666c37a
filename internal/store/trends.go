package store

import (
	"context"
	"database/sql"
	"strconv"
	"time"
)

// Day is the posts of one UTC day.
type Day struct {
	ByVerdict map[string]int64
	// Held is what the filter kept from the inbox. Released and Missed are the owner's corrections.
	Held, Released, Missed int64
}

// Trends is the daily counts of a period, in detail.
type Trends struct {
	// Days is by date, and lacks those without posts.
	Days   map[string]*Day
	Scores [101]int64
	// HeldBy is by group. Wronged counts released posts by the signal that did most to hold them.
	HeldBy, BySignal, Wronged map[string]int64
}

// Trends covers the UTC days from that of since on.
func (s *Store) Trends(ctx context.Context, formID string, since time.Time) (Trends, error) {
	t := Trends{Days: map[string]*Day{}, HeldBy: map[string]int64{}, BySignal: map[string]int64{}, Wronged: map[string]int64{}}
	_, err := all(ctx, s.read, func(rows *sql.Rows) (struct{}, error) {
		var key countKey
		var n int64
		err := rows.Scan(&key.day, &key.kind, &key.name, &n)
		t.add(key, n)
		return struct{}{}, err
	}, "SELECT day, kind, name, n FROM counts WHERE form_id = $1 AND day >= $2 AND n > 0", formID, dayOf(since))
	return t, err
}

func (t *Trends) add(key countKey, n int64) {
	day := t.Days[key.day]
	if day == nil {
		day = &Day{ByVerdict: map[string]int64{}}
		t.Days[key.day] = day
	}
	switch key.kind {
	case byVerdict:
		day.ByVerdict[key.name] = n
	case heldBy:
		day.Held += n
		t.HeldBy[key.name] += n
	case bySignal:
		t.BySignal[key.name] += n
	case wrongedBy:
		t.Wronged[key.name] += n
	case byScore:
		if score, err := strconv.Atoi(key.name); err == nil && score >= 0 && score < len(t.Scores) {
			t.Scores[score] += n
		}
	case corrections:
		if key.name == released {
			day.Released = n
		} else {
			day.Missed = n
		}
	}
}

// Address is how many posts came from one, and how many of them are out of the inbox.
type Address struct {
	IP          string
	Posts, Held int64
}

// BusiestAddresses returns the top n among the newest posts since a time.
func (s *Store) BusiestAddresses(ctx context.Context, formID string, since time.Time, among, n int) ([]Address, error) {
	var args arguments
	newest := args.newest("created_at, id, ip, status", formID, Filter{Statuses: Folders(), Since: since}, Cursor{}, among)
	query := "SELECT ip, COUNT(*) AS posts, COUNT(CASE WHEN status <> 'inbox' THEN 1 END) FROM (" + newest +
		") AS newest WHERE ip <> '' GROUP BY ip ORDER BY posts DESC, ip LIMIT " + args.add(n)
	return all(ctx, s.read, func(rows *sql.Rows) (a Address, err error) {
		err = rows.Scan(&a.IP, &a.Posts, &a.Held)
		return a, err
	}, query, args...)
}
