package api

import (
	"context"
	"net/http"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humago"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/web/download"
)

func registerExport(api huma.API) {
	type query struct {
		FormPath
		Filter
		Format string `query:"format" enum:"csv,xlsx,jsonl" default:"csv"`
	}
	op := operation("export-submissions", http.MethodGet, "/forms/{form}/export", "Stream submissions as a file, newest first")
	file := &huma.Response{Description: "The file.", Content: map[string]*huma.MediaType{}}
	for _, mediaType := range download.Types() {
		file.Content[mediaType] = &huma.MediaType{}
	}
	op.Responses = map[string]*huma.Response{"200": file}
	handle(api, op, func(ctx context.Context, w app.Workspace, in *query) (*huma.StreamResponse, error) {
		filter, err := in.filter()
		if err != nil {
			return nil, err
		}
		form, err := w.Form(ctx, in.Form)
		return &huma.StreamResponse{Body: func(ctx huma.Context) {
			r, response := humago.Unwrap(ctx)
			if err := download.Export(response, r.WithContext(ctx.Context()), w, form, filter, in.Format); err != nil {
				writeProblem(response, problem(err))
			}
		}}, err
	})
}
