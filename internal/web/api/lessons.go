package api

import (
	"context"
	"net/http"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/formbody"
	"github.com/formsieve/formsieve/internal/store"
)

type lesson struct {
	ID        string    `json:"id" format:"uuid" doc:"For a marked submission, its id."`
	FormID    string    `json:"form_id" format:"uuid"`
	IsSpam    bool      `json:"is_spam"`
	CreatedAt time.Time `json:"created_at"`
}

type feedbackRequest struct {
	Message
	IsSpam bool `json:"is_spam"`
}

type feedback struct {
	ID     string `json:"id" format:"uuid" doc:"The lesson's id."`
	IsSpam bool   `json:"is_spam"`
	Undone bool   `json:"undone" doc:"True if this took back the opposite feedback, and so taught nothing."`
}

func registerLessons(api huma.API) {
	op := operation("feedback", http.MethodPost, "/feedback", "Teach the filter about a message that is stored elsewhere")
	op.Metadata[scopesKey] = []string{app.ScopeAdmin, app.ScopeCheck}
	op.MaxBodyBytes = formbody.MaxEncodedBytes
	handle(api, op, func(ctx context.Context, w app.Workspace, in *struct{ Body feedbackRequest }) (*reply[feedback], error) {
		post, err := in.Body.post()
		if err != nil {
			return nil, err
		}
		l, undone, err := w.Feedback(ctx, in.Body.Form, post, in.Body.IsSpam)
		return &reply[feedback]{feedback{ID: l.ID, IsSpam: l.Spam, Undone: undone}}, err
	})

	handle(api, operation("list-lessons", http.MethodGet, "/lessons", "List what the filter has been taught, newest first"),
		func(ctx context.Context, w app.Workspace, in *Paging) (*reply[list[lesson]], error) {
			return paginate(*in, func(after store.Cursor, limit int) ([]store.Lesson, error) { return w.Lessons(ctx, after, limit) },
				func(l store.Lesson) lesson {
					return lesson{ID: l.ID, FormID: l.FormID, IsSpam: l.Spam, CreatedAt: l.CreatedAt}
				},
				func(l store.Lesson) store.Cursor { return store.Cursor{Time: l.CreatedAt, ID: l.ID} })
		})

	type path struct {
		ID string `path:"id"`
	}
	handle(api, operation("delete-lesson", http.MethodDelete, "/lessons/{id}", "Take a lesson back"),
		func(ctx context.Context, w app.Workspace, in *path) (*struct{}, error) {
			return &struct{}{}, w.Forget(ctx, in.ID)
		})
}
