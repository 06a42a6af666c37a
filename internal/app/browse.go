package app

import (
	"context"
	"time"

	"github.com/formsieve/formsieve/internal/store"
)

// Page is a part of a folder.
type Page struct {
	Posts []store.Submission
	// Next is the zero cursor on the last page.
	Next store.Cursor
	// Unfinished says that a search stopped at Next, before the page was full.
	Unfinished bool
}

// Browse lists excerpts for a person who waits: once a search has taken its
// patience, it returns what it has found so far.
func (w Workspace) Browse(ctx context.Context, form *Form, filter store.Filter, after store.Cursor, limit int, patience time.Duration) (Page, error) {
	list, err := w.app.Store.Excerpts(ctx, form.ID, filter, after, limit, time.Now().Add(patience))
	return Page{Posts: list.Submissions, Next: list.Next, Unfinished: list.Unfinished}, w.app.failure(err, "")
}

// Newest returns an excerpt of the newest submission in some folders, if they have any.
func (w Workspace) Newest(ctx context.Context, form *Form, folders ...store.Status) ([]store.Submission, error) {
	list, err := w.app.Store.Submissions(ctx, form.ID, store.Filter{Statuses: folders}, store.Cursor{}, 1)
	return list, w.app.failure(err, "")
}

// Begin waits until the workspace may make another request, and returns a context
// under which its reads stay within the workspace's share of the database's
// connections and of memory. Call end once the reply has been written.
func (w Workspace) Begin(ctx context.Context) (limited context.Context, end func(), err error) {
	limited, end, err = w.app.Store.ForOwner(ctx, w.id)
	if err != nil {
		return nil, nil, &Error{Code: Unavailable, RetryAfter: 5 * time.Second, Message: "Too many requests are under way. Please try again shortly."}
	}
	return limited, end, nil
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
