package api

import (
	"context"
	"net/http"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humago"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/web/download"
)

func registerFiles(api huma.API) {
	type path struct {
		SubmissionPath
		Number string `path:"number" doc:"The file's place in the submission's files, from 1."`
	}
	op := operation("get-file", http.MethodGet, "/forms/{form}/submissions/{id}/files/{number}", "Download an attachment")
	op.Responses = map[string]*huma.Response{"200": {Description: "The file.", Content: map[string]*huma.MediaType{download.FileType: {}}}}
	handle(api, op, func(ctx context.Context, w app.Workspace, in *path) (*huma.StreamResponse, error) {
		file, err := w.File(ctx, in.Form, in.ID, in.Number)
		return &huma.StreamResponse{Body: func(ctx huma.Context) {
			r, response := humago.Unwrap(ctx)
			if err := download.File(response, r.WithContext(ctx.Context()), file); err != nil {
				writeProblem(response, problem(err))
			}
		}}, err
	})
}
