package api

import (
	"context"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/formbody"
	"github.com/formsieve/formsieve/internal/store"
)

type signupRequest struct {
	Form       string    `json:"form" doc:"The id or slug of a form of the kind signup."`
	Email      string    `json:"email,omitempty"`
	IP         string    `json:"ip,omitempty" doc:"The visitor's address. Without it, no limit by address applies."`
	UserAgent  string    `json:"user_agent,omitempty"`
	Referrer   string    `json:"referrer,omitempty"`
	ExternalID string    `json:"external_id,omitempty" maxLength:"255" doc:"The account's id in your application. Webhooks return it."`
	Fields     rawObject `json:"fields,omitzero" required:"false" doc:"What else was posted, with any traps, _token and answer to a challenge."`
}

// SignupPath names a signup in a route. huma needs it exported to embed it.
type SignupPath struct {
	ID string `path:"id"`
}

type phoneRequest struct {
	Number string `json:"number" maxLength:"100"`
}

type codeRequest struct {
	Code string `json:"code" maxLength:"100"`
}

type eventRequest struct {
	Type string `json:"type" enum:"profile_completed,action,activated"`
}

func signupOperation(id, method, path, summary string) huma.Operation {
	op := operation(id, method, "/signups"+path, summary)
	op.Metadata[scopesKey] = []string{app.ScopeAdmin, app.ScopeCheck}
	return op
}

func replyWith[T any](body T, err error) (*reply[T], error) { return &reply[T]{body}, err }

func registerSignups(api huma.API) {
	create := signupOperation("create-signup", http.MethodPost, "", "Judge and store a registration")
	create.DefaultStatus, create.MaxBodyBytes = http.StatusCreated, formbody.MaxEncodedBytes
	handle(api, create, func(ctx context.Context, w app.Workspace, in *struct{ Body signupRequest }) (*reply[app.Decision], error) {
		b := in.Body
		if len(b.Fields.RawMessage) == 0 || string(b.Fields.RawMessage) == "null" {
			b.Fields.RawMessage = []byte("{}")
		}
		post, err := Message{Fields: b.Fields, IP: b.IP, UserAgent: b.UserAgent, Referrer: b.Referrer}.post()
		if post.ExternalID = b.ExternalID; err != nil {
			return nil, err
		}
		return replyWith(w.SignUp(ctx, b.Form, b.Email, post))
	})

	decide := func(approve bool) func(app.Workspace, context.Context, string) (app.Signup, error) {
		return func(w app.Workspace, ctx context.Context, id string) (app.Signup, error) {
			return w.Decide(ctx, id, approve)
		}
	}
	for _, route := range []struct {
		op  huma.Operation
		run func(app.Workspace, context.Context, string) (app.Signup, error)
	}{
		{signupOperation("get-signup", http.MethodGet, "/{id}", "Get a signup"), app.Workspace.Signup},
		{signupOperation("confirm-signup", http.MethodPost, "/{id}/confirm", "Report that its address is confirmed"), app.Workspace.Confirm},
		{signupOperation("resend-confirmation", http.MethodPost, "/{id}/resend", "Mail the link again, within the limits"), app.Workspace.ResendConfirmation},
		{signupOperation("approve-signup", http.MethodPost, "/{id}/approve", "Let a signup in"), decide(true)},
		{signupOperation("deny-signup", http.MethodPost, "/{id}/deny", "Deny a signup"), decide(false)},
	} {
		handle(api, route.op, func(ctx context.Context, w app.Workspace, in *SignupPath) (*reply[app.Signup], error) {
			return replyWith(route.run(w, ctx, in.ID))
		})
	}

	type event struct {
		SignupPath
		Body eventRequest
	}
	handle(api, signupOperation("report-event", http.MethodPost, "/{id}/events", "Report what the account has done"),
		func(ctx context.Context, w app.Workspace, in *event) (*reply[app.Signup], error) {
			return replyWith(w.Event(ctx, in.ID, in.Body.Type))
		})
	type number struct {
		SignupPath
		Body phoneRequest
	}
	handle(api, signupOperation("send-code", http.MethodPost, "/{id}/phone", "Send a code to a phone"),
		func(ctx context.Context, w app.Workspace, in *number) (*reply[app.CodeSent], error) {
			return replyWith(w.SendCode(ctx, in.ID, in.Body.Number))
		})
	type code struct {
		SignupPath
		Body codeRequest
	}
	handle(api, signupOperation("check-code", http.MethodPost, "/{id}/phone/check", "Check the code that the person typed"),
		func(ctx context.Context, w app.Workspace, in *code) (*reply[app.Signup], error) {
			return replyWith(w.CheckCode(ctx, in.ID, in.Body.Code))
		})
}

func registerFunnel(api huma.API) {
	type query struct {
		FormPath
		Paging
		State store.Stage `query:"state" enum:"pending,confirmed,active,review,denied" doc:"review is the review queue."`
	}
	handle(api, operation("list-signups", http.MethodGet, "/forms/{form}/signups", "List signups, newest first"),
		func(ctx context.Context, w app.Workspace, in *query) (*reply[list[app.Signup]], error) {
			return showPage(in.Paging, func(after store.Cursor) ([]app.Signup, store.Cursor, error) {
				return w.Signups(ctx, in.Form, in.State, after, in.Limit)
			}, func(s app.Signup) app.Signup { return s })
		})

	type period struct {
		FormPath
		Days int `query:"days" default:"30" minimum:"1" maximum:"366"`
	}
	handle(api, operation("get-funnel", http.MethodGet, "/forms/{form}/funnel", "See what became of the signups"),
		func(ctx context.Context, w app.Workspace, in *period) (*reply[app.Funnel], error) {
			return replyWith(w.Funnel(ctx, in.Form, in.Days))
		})
}
