package api

import (
	"bytes"
	"errors"
	"io"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humago"

	"github.com/formsieve/formsieve/internal/web/limits"
)

// jsonExpansion is high because huma decodes a body twice, once into maps to validate it.
const jsonExpansion = 40

// admitBody reads a large body ahead of huma, which would answer 500 where
// there is no room for it. Any other error meets huma again when it reads on.
func admitBody(ctx huma.Context, next func(huma.Context)) {
	r, w := humago.Unwrap(ctx)
	limits.Of(r).SetExpansion(jsonExpansion)
	limit := ctx.Operation().MaxBodyBytes
	if limit > 0 && (r.ContentLength < 0 || r.ContentLength > limits.FreeBytes) {
		start, err := io.ReadAll(io.LimitReader(r.Body, limit+1))
		if errors.Is(err, limits.ErrBusy) {
			writeProblem(w, problem(err))
			return
		}
		r.Body = io.NopCloser(io.MultiReader(bytes.NewReader(start), r.Body))
	}
	next(ctx)
}
