package app

import (
	"context"
	"time"

	"github.com/formsieve/formsieve/internal/store"
)

// searchStride is how many posts of a folder a search reads in one query.
const searchStride = 4000

// Page is a part of a folder.
type Page struct {
	Posts []store.Submission
	// Next is the zero cursor on the last page.
	Next store.Cursor
	// Unfinished says that a search stopped at Next, before the page was full.
	Unfinished bool
}

// Browse is Submissions for a person who waits: once a search has taken its
// patience, it returns what it has found so far.
func (w Workspace) Browse(ctx context.Context, form *Form, filter store.Filter, after store.Cursor, limit int, patience time.Duration) (page Page, err error) {
	for start := time.Now(); ; {
		stride, horizon := filter, time.Time{}
		if filter.Scans() {
			if horizon, err = w.app.Store.Horizon(ctx, form.ID, filter, after, searchStride); err != nil {
				return page, w.app.failure(err, "")
			}
		}
		if !horizon.IsZero() {
			stride.Since = horizon
		}
		found, err := w.app.Store.Submissions(ctx, form.ID, stride, after, limit+1-len(page.Posts))
		if page.Posts = append(page.Posts, found...); len(page.Posts) > limit {
			return Page{Posts: page.Posts[:limit], Next: page.Posts[limit-1].Cursor()}, nil
		}
		if err != nil || horizon.IsZero() {
			return page, w.app.failure(err, "")
		}
		if after = store.Before(horizon); time.Since(start) >= patience {
			return Page{Posts: page.Posts, Next: after, Unfinished: true}, nil
		}
	}
}

// Count counts a form's posts, up to a limit.
func (w Workspace) Count(ctx context.Context, form *Form, filter store.Filter, limit int) (int, error) {
	n, err := w.app.Store.Count(ctx, form.ID, filter, limit)
	return n, w.app.failure(err, "")
}

// BusiestAmong is how many of the newest posts the busiest addresses are taken from.
const BusiestAmong = 5000

// Trends returns a form's counts from the day of since on, and its busiest addresses.
func (w Workspace) Trends(ctx context.Context, form *Form, since time.Time) (store.Trends, []store.Address, error) {
	trends, err := w.app.Store.Trends(ctx, form.ID, since)
	if err != nil {
		return trends, nil, w.app.failure(err, "")
	}
	busiest, err := w.app.Store.BusiestAddresses(ctx, form.ID, since, BusiestAmong, 10)
	return trends, busiest, w.app.failure(err, "")
}
