package app

import (
	"context"

	"github.com/formsieve/formsieve/internal/store"
)

// Submissions lists a page of a form's submissions, newest first. It is short if they are large.
func (w Workspace) Submissions(ctx context.Context, form string, filter store.Filter, after store.Cursor, limit int) (store.Page, error) {
	f, err := w.storedForm(ctx, form)
	if err != nil {
		return store.Page{}, err
	}
	page, err := w.app.Store.Page(ctx, f.ID, filter, after, limit)
	return page, w.app.failure(err, "")
}

// Submission finds one submission.
func (w Workspace) Submission(ctx context.Context, form, id string) (store.Submission, error) {
	f, err := w.storedForm(ctx, form)
	if err != nil {
		return store.Submission{}, err
	}
	sub, err := w.app.Store.Submission(ctx, f.ID, id)
	return sub, w.app.failure(err, "submission")
}

// DeleteSubmission erases a submission for good.
func (w Workspace) DeleteSubmission(ctx context.Context, form, id string) error {
	f, err := w.storedForm(ctx, form)
	if err != nil {
		return err
	}
	return w.app.failure(w.app.Store.DeleteSubmission(ctx, f.ID, id), "submission")
}

// Stats counts every post that a form has taken.
func (w Workspace) Stats(ctx context.Context, form string) (store.Stats, error) {
	f, err := w.storedForm(ctx, form)
	if err != nil {
		return store.Stats{}, err
	}
	stats, err := w.app.Store.Stats(ctx, f.ID)
	return stats, w.app.failure(err, "")
}
