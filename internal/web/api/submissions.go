package api

import (
	"context"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/store"
)

type submission = app.Submission

// SubmissionPath names a submission in a route. huma needs it exported to embed it.
type SubmissionPath struct {
	FormPath
	ID string `path:"id"`
}

func registerSubmissions(api huma.API) {
	const all, one = "/forms/{form}/submissions", "/forms/{form}/submissions/{id}"

	type query struct {
		FormPath
		Filter
		Paging
	}
	handle(api, operation("list-submissions", http.MethodGet, all, "List submissions, newest first"),
		func(ctx context.Context, w app.Workspace, in *query) (*reply[list[submission]], error) {
			filter, err := in.filter()
			if err != nil {
				return nil, err
			}
			return showPage(in.Paging, func(after store.Cursor) ([]store.Submission, store.Cursor, error) {
				page, err := w.Submissions(ctx, in.Form, filter, after, in.Limit)
				return page.Submissions, page.Next, err
			}, w.Show)
		})

	handle(api, operation("get-submission", http.MethodGet, one, "Get a submission"),
		func(ctx context.Context, w app.Workspace, in *SubmissionPath) (*reply[submission], error) {
			sub, err := w.Submission(ctx, in.Form, in.ID)
			return &reply[submission]{w.Show(sub)}, err
		})

	type mark struct {
		IsSpam bool `json:"is_spam" doc:"false releases to the inbox; true moves to spam."`
	}
	type marking struct {
		SubmissionPath
		Body mark
	}
	handle(api, operation("mark-submission", http.MethodPatch, one, "Mark or unmark a submission as spam"),
		func(ctx context.Context, w app.Workspace, in *marking) (*reply[submission], error) {
			sub, err := w.Mark(ctx, in.Form, in.ID, in.Body.IsSpam)
			return &reply[submission]{w.Show(sub)}, err
		})

	handle(api, operation("delete-submission", http.MethodDelete, one, "Delete a submission"),
		func(ctx context.Context, w app.Workspace, in *SubmissionPath) (*struct{}, error) {
			return &struct{}{}, w.DeleteSubmission(ctx, in.Form, in.ID)
		})
}
