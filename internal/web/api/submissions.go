package api

import (
	"context"
	"net/http"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/fields"
	"github.com/formsieve/formsieve/internal/store"
	"github.com/formsieve/formsieve/sieve"
)

type submission struct {
	ID        string       `json:"id" format:"uuid"`
	FormID    string       `json:"form_id" format:"uuid"`
	CreatedAt time.Time    `json:"created_at"`
	Data      fields.List  `json:"data" doc:"The fields in the order sent. A repeated field is an array."`
	Files     []file       `json:"files" nullable:"false"`
	Status    store.Status `json:"status" enum:"inbox,quarantine,spam"`
	IsSpam    bool         `json:"is_spam" doc:"True in quarantine and in spam."`
	Score     int          `json:"spam_score"`
	Category  string       `json:"category" enum:"sales,support,billing,job,feedback,other"`
	Tags      []string     `json:"tags" nullable:"false"`
	Analysis  sieve.Report `json:"spam_analysis"`
	IP        string       `json:"ip"`
	UserAgent string       `json:"user_agent"`
	Referrer  string       `json:"referrer"`
}

type file struct {
	store.File
	URL *string `json:"url" doc:"null for a file that is not stored."`
}

func showSubmission(s store.Submission) submission {
	shown := submission{
		ID: s.ID, FormID: s.FormID, CreatedAt: s.CreatedAt, Data: s.Fields, Files: []file{},
		Status: s.Status, IsSpam: s.Status != store.Inbox, Score: s.Report.TotalScore, Category: s.Category, Tags: s.Tags,
		Analysis: s.Report, IP: s.IP, UserAgent: s.UserAgent, Referrer: s.Referrer,
	}
	for _, f := range s.Files {
		shown.Files = append(shown.Files, file{File: f})
	}
	return shown
}

func submissionReply(s store.Submission, err error) (*reply[submission], error) {
	return &reply[submission]{showSubmission(s)}, err
}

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
			return paginate(in.Paging, func(after store.Cursor, limit int) ([]store.Submission, error) {
				return w.Submissions(ctx, in.Form, filter, after, limit)
			}, showSubmission, func(s store.Submission) store.Cursor { return store.Cursor{Time: s.CreatedAt, ID: s.ID} })
		})

	handle(api, operation("get-submission", http.MethodGet, one, "Get a submission"),
		func(ctx context.Context, w app.Workspace, in *SubmissionPath) (*reply[submission], error) {
			return submissionReply(w.Submission(ctx, in.Form, in.ID))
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
			return submissionReply(w.Mark(ctx, in.Form, in.ID, in.Body.IsSpam))
		})

	handle(api, operation("delete-submission", http.MethodDelete, one, "Delete a submission"),
		func(ctx context.Context, w app.Workspace, in *SubmissionPath) (*struct{}, error) {
			return &struct{}{}, w.DeleteSubmission(ctx, in.Form, in.ID)
		})
}
