// Package api is the management API under /api/v1.
package api

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humago"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/formbody"
)

const (
	prefix = "/api/v1"
	// callDeadline bounds the wait for a database that hangs.
	callDeadline = 30 * time.Second
)

// Register adds the routes to mux.
func Register(mux *http.ServeMux, a *app.App, baseURL string) {
	config := huma.DefaultConfig("Formsieve", "1")
	config.Servers = []*huma.Server{{URL: baseURL}}
	config.OpenAPIPath = prefix + "/openapi"
	// The default docs page loads scripts from elsewhere, and the hooks add "$schema" to replies.
	config.DocsPath, config.SchemasPath, config.CreateHooks = "", "", nil
	config.Components.SecuritySchemes = map[string]*huma.SecurityScheme{"key": {Type: "http", Scheme: "bearer"}}
	config.Security = []map[string][]string{{"key": {}}}
	// A misspelt filter must not pass for no filter.
	config.RejectUnknownQueryParameters = true
	// Bodies are JSON whatever their label, which `curl -d` gets wrong.
	format := huma.Format{Marshal: huma.DefaultJSONFormat.Marshal, Unmarshal: unmarshal}
	config.Formats = map[string]huma.Format{
		"application/json": format, "json": format, "application/x-www-form-urlencoded": format, "text/plain": format,
	}
	describeTypes(config.Components.Schemas)

	api := humago.New(mux, config)
	api.UseMiddleware(authenticate(api, a), admitBody)
	registerForms(api)
	registerSubmissions(api)
	registerStats(api)
	registerCheck(api)
	registerLessons(api)
	registerWorkspace(api)
	registerBacktest(api)
	registerDeliveries(api)
	registerExport(api)
	registerFiles(api)
	registerSignups(api)
	registerFunnel(api)
	registerPrivacy(api)
	mux.Handle(prefix+"/", unknownRoute(mux))
}

// unmarshal reads JSON as editors save it. It refuses a legacy code page,
// whose letters encoding/json would silently replace.
func unmarshal(data []byte, into any) error {
	if data = formbody.UnwrapUnicode(data, ""); !utf8.Valid(data) {
		return errors.New("the JSON is not in UTF-8; save it in that encoding")
	}
	return json.Unmarshal(data, into)
}

// operation describes a route for admin keys.
func operation(id, method, path, summary string) huma.Operation {
	return huma.Operation{
		OperationID: id, Method: method, Path: prefix + path, Summary: summary,
		Metadata: map[string]any{scopesKey: []string{app.ScopeAdmin}},
	}
}

const scopesKey = "scopes"

type workspaceKey struct{}

func authenticate(api huma.API, a *app.App) func(huma.Context, func(huma.Context)) {
	return func(ctx huma.Context, next func(huma.Context)) {
		ctx.SetHeader("Cache-Control", "no-store")
		ctx.SetHeader("X-Content-Type-Options", "nosniff")
		_, w := humago.Unwrap(ctx)
		scheme, key, _ := strings.Cut(ctx.Header("Authorization"), " ")
		if !strings.EqualFold(scheme, "Bearer") {
			writeProblem(w, problem(&app.Error{Code: app.Unauthorized, Message: "Send an API key in the header: Authorization: Bearer <key>"}))
			return
		}
		workspace, scope, err := a.Authenticate(ctx.Context(), strings.TrimSpace(key))
		if err != nil {
			writeProblem(w, problem(err))
			return
		}
		scopes, _ := ctx.Operation().Metadata[scopesKey].([]string)
		if !slices.Contains(scopes, scope) {
			_ = huma.WriteErr(api, ctx, http.StatusForbidden, "A key with the scope "+scope+" cannot do this.")
			return
		}
		// What a check key may call is done for a visitor who waits, and so is intake.
		if !slices.Contains(scopes, app.ScopeCheck) {
			limited, end, err := workspace.Begin(ctx.Context())
			if err != nil {
				writeProblem(w, problem(err))
				return
			}
			defer end()
			ctx = huma.WithContext(ctx, limited)
		}
		next(huma.WithValue(ctx, workspaceKey{}, workspace))
	}
}

// handle registers a handler that acts for the key's workspace and returns app errors.
func handle[In, Out any](api huma.API, op huma.Operation, handler func(context.Context, app.Workspace, *In) (*Out, error)) {
	huma.Register(api, op, func(ctx context.Context, in *In) (*Out, error) {
		ctx, cancel := context.WithTimeout(ctx, callDeadline)
		defer cancel()
		workspace, _ := ctx.Value(workspaceKey{}).(app.Workspace)
		out, err := handler(ctx, workspace, in)
		if err != nil {
			return nil, problem(err)
		}
		return out, nil
	})
}

// reply is a response with only a body.
type reply[T any] struct {
	Body T
}

// unknownRoute answers with a problem, like the rest of the API.
func unknownRoute(mux *http.ServeMux) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		var allowed []string
		for _, method := range []string{http.MethodGet, http.MethodPost, http.MethodPatch, http.MethodDelete} {
			if _, pattern := mux.Handler(&http.Request{Method: method, URL: r.URL}); strings.HasPrefix(pattern, method) {
				allowed = append(allowed, method)
			}
		}
		if allowed == nil {
			writeProblem(w, huma.Error404NotFound("There is no such route. "+prefix+"/openapi.json lists them."))
			return
		}
		w.Header().Set("Allow", strings.Join(allowed, ", "))
		writeProblem(w, huma.Error405MethodNotAllowed("This route takes "+strings.Join(allowed, ", ")+"."))
	}
}
