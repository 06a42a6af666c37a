package api

import (
	"context"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/formsieve/formsieve/internal/app"
)

// person is in the body, to keep the address out of proxies' logs.
type person struct {
	Email string `json:"email"`
}

type erasure struct {
	Erased int `json:"erased"`
}

func registerPrivacy(api huma.API) {
	handle(api, operation("export-person", http.MethodPost, "/privacy/export", "Get everything about one email address"),
		func(ctx context.Context, w app.Workspace, in *struct{ Body person }) (*reply[app.Dossier], error) {
			dossier, err := w.Find(ctx, in.Body.Email)
			return &reply[app.Dossier]{dossier}, err
		})

	handle(api, operation("erase-person", http.MethodPost, "/privacy/erase", "Erase everything about one email address"),
		func(ctx context.Context, w app.Workspace, in *struct{ Body person }) (*reply[erasure], error) {
			n, err := w.Erase(ctx, in.Body.Email)
			return &reply[erasure]{erasure{n}}, err
		})
}
