package api

import (
	"context"
	"net/http"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/settings"
	"github.com/formsieve/formsieve/internal/store"
)

type form struct {
	ID        string            `json:"id" format:"uuid"`
	Name      string            `json:"name"`
	Slug      string            `json:"slug"`
	Kind      string            `json:"kind" enum:"contact,signup"`
	Settings  settings.Settings `json:"settings"`
	CreatedAt time.Time         `json:"created_at"`
	Warnings  []string          `json:"warnings" nullable:"false" doc:"What keeps the form from working as it is set up."`
}

func showForm(w app.Workspace, f *app.Form) form {
	return form{ID: f.ID, Name: f.Name, Slug: f.Slug, Kind: f.Kind, Settings: f.Settings.Shown(), CreatedAt: f.CreatedAt, Warnings: w.Warnings(f)}
}

func formReply(w app.Workspace) func(*app.Form, error) (*reply[form], error) {
	return func(f *app.Form, err error) (*reply[form], error) {
		if err != nil {
			return nil, err
		}
		return &reply[form]{showForm(w, f)}, nil
	}
}

type formChange struct {
	Name     *string   `json:"name,omitempty"`
	Slug     *string   `json:"slug,omitempty" doc:"Made from the name if left out at creation."`
	Kind     *string   `json:"kind,omitempty" enum:"contact,signup"`
	Settings rawObject `json:"settings,omitzero" required:"false" doc:"A JSON merge patch of Settings: null restores a default."`

	// These are accepted so that a form can be sent back as it was read.
	ID        string   `json:"id,omitempty" readOnly:"true"`
	CreatedAt string   `json:"created_at,omitempty" readOnly:"true"`
	Warnings  []string `json:"warnings,omitempty" readOnly:"true"`
}

func (c formChange) change() app.FormChange {
	return app.FormChange{Name: c.Name, Slug: c.Slug, Kind: c.Kind, Settings: string(c.Settings.RawMessage)}
}

// FormPath names a form in a route. huma needs it exported to embed it.
type FormPath struct {
	Form string `path:"form" doc:"The form's id or slug."`
}

func registerForms(api huma.API) {
	create := operation("create-form", http.MethodPost, "/forms", "Create a form")
	create.DefaultStatus = http.StatusCreated
	handle(api, create, func(ctx context.Context, w app.Workspace, in *struct{ Body formChange }) (*reply[form], error) {
		return formReply(w)(w.CreateForm(ctx, in.Body.change()))
	})

	handle(api, operation("list-forms", http.MethodGet, "/forms", "List forms, newest first"),
		func(ctx context.Context, w app.Workspace, in *Paging) (*reply[list[form]], error) {
			return paginate(*in, func(after store.Cursor, limit int) ([]*app.Form, error) { return w.Forms(ctx, after, limit) },
				func(f *app.Form) form { return showForm(w, f) },
				func(f *app.Form) store.Cursor { return store.Cursor{Time: f.CreatedAt, ID: f.ID} })
		})

	handle(api, operation("get-form", http.MethodGet, "/forms/{form}", "Get a form with its effective settings"),
		func(ctx context.Context, w app.Workspace, in *FormPath) (*reply[form], error) {
			return formReply(w)(w.Form(ctx, in.Form))
		})

	type update struct {
		FormPath
		Body formChange
	}
	handle(api, operation("update-form", http.MethodPatch, "/forms/{form}", "Change a form with a JSON merge patch"),
		func(ctx context.Context, w app.Workspace, in *update) (*reply[form], error) {
			return formReply(w)(w.UpdateForm(ctx, in.Form, in.Body.change()))
		})

	handle(api, operation("delete-form", http.MethodDelete, "/forms/{form}", "Delete a form and all its submissions"),
		func(ctx context.Context, w app.Workspace, in *FormPath) (*struct{}, error) {
			return &struct{}{}, w.DeleteForm(ctx, in.Form)
		})
}
