package api

import (
	"context"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/formsieve/formsieve/internal/app"
)

type stats struct {
	Total     int64            `json:"total"`
	ByStatus  map[string]int64 `json:"by_status" doc:"Where each post is, or was when it was deleted."`
	ByVerdict map[string]int64 `json:"by_verdict"`
	BySignal  map[string]int64 `json:"by_signal"`
	ByDay     map[string]int64 `json:"by_day" doc:"Posts by UTC date."`
}

func registerStats(api huma.API) {
	handle(api, operation("get-stats", http.MethodGet, "/forms/{form}/stats", "Count every post that a form has taken"),
		func(ctx context.Context, w app.Workspace, in *FormPath) (*reply[stats], error) {
			s, err := w.Stats(ctx, in.Form)
			return &reply[stats]{stats(s)}, err
		})
}
