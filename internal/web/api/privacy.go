package api

import (
	"context"
	"net/http"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humago"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/web/download"
)

// person is in the body, to keep the address out of proxies' logs.
type person struct {
	Email string `json:"email"`
}

// chosenRecords is a person, and perhaps only some of their records.
type chosenRecords struct {
	Email string   `json:"email"`
	IDs   []string `json:"ids,omitempty" nullable:"false" doc:"Only these of the submissions and deliveries that the export lists. Left out, it is all of them."`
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

	op := operation("archive-person", http.MethodPost, "/privacy/archive", "Download everything about one email address, with its attachments")
	op.Responses = map[string]*huma.Response{"200": {Description: "A zip file.", Content: map[string]*huma.MediaType{download.ArchiveType: {}}}}
	handle(api, op, func(ctx context.Context, w app.Workspace, in *struct{ Body chosenRecords }) (*huma.StreamResponse, error) {
		found, err := w.Find(ctx, in.Body.Email)
		return &huma.StreamResponse{Body: func(ctx huma.Context) {
			r, response := humago.Unwrap(ctx)
			if err := download.Archive(response, r, w, found.Only(in.Body.IDs)); err != nil {
				writeProblem(response, problem(err))
			}
		}}, err
	})

	handle(api, operation("erase-person", http.MethodPost, "/privacy/erase", "Erase everything about one email address"),
		func(ctx context.Context, w app.Workspace, in *struct{ Body chosenRecords }) (*reply[erasure], error) {
			erased, err := w.Erase(ctx, in.Body.Email, in.Body.IDs)
			return &reply[erasure]{erasure{len(erased.Submissions)}}, err
		})
}
