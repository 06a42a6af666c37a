package api

import (
	"context"
	"errors"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/fields"
	"github.com/formsieve/formsieve/internal/formbody"
	"github.com/formsieve/formsieve/internal/iprange"
	"github.com/formsieve/formsieve/sieve"
)

// Message is a post that an application received. huma needs it exported to embed it.
type Message struct {
	Form      string    `json:"form" doc:"The id or slug of the form whose settings apply."`
	Fields    rawObject `json:"fields" doc:"Everything that was posted, with any traps and _token."`
	IP        string    `json:"ip,omitempty" doc:"The visitor's address. Without it, the checks by address abstain."`
	UserAgent string    `json:"user_agent,omitempty"`
	Referrer  string    `json:"referrer,omitempty"`
}

func (m Message) post() (app.Post, error) {
	post := app.Post{UserAgent: m.UserAgent, Referrer: m.Referrer}
	var ok bool
	if post.IP, ok = iprange.ParseAddr(m.IP); !ok && m.IP != "" {
		return post, badValue("body.ip", "is not an IP address")
	}
	var err error
	post.Fields, err = fields.ParseJSON(m.Fields.RawMessage)
	if _, isLimit := errors.AsType[fields.LimitError](err); isLimit {
		return post, huma.NewError(http.StatusRequestEntityTooLarge, err.Error())
	}
	if err != nil {
		return post, badValue("body.fields", "must be an object")
	}
	return post, nil
}

type checkRequest struct {
	Message
	DryRun bool `json:"dry_run,omitempty" doc:"Leaves the token unspent and the soft limits untouched."`
}

func registerCheck(api huma.API) {
	op := operation("check", http.MethodPost, "/check", "Score a post without storing it")
	op.Metadata[scopesKey] = []string{app.ScopeAdmin, app.ScopeCheck}
	op.MaxBodyBytes = formbody.MaxEncodedBytes
	handle(api, op, func(ctx context.Context, w app.Workspace, in *struct{ Body checkRequest }) (*reply[sieve.Report], error) {
		post, err := in.Body.post()
		if err != nil {
			return nil, err
		}
		report, err := w.Check(ctx, in.Body.Form, post, in.Body.DryRun)
		return &reply[sieve.Report]{report}, err
	})
}
