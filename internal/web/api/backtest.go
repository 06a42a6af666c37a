package api

import (
	"context"
	"net/http"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/store"
	"github.com/formsieve/formsieve/sieve"
)

type backtestRequest struct {
	Settings rawObject `json:"settings" doc:"A JSON merge patch of the form's settings, which is not saved."`
	Limit    int       `json:"limit,omitempty" default:"10000" minimum:"1" maximum:"100000" doc:"How many of the newest posts to replay."`
}

type backtest struct {
	Checked        int              `json:"checked"`
	Complete       bool             `json:"complete" doc:"false if older posts were left out."`
	Changed        int              `json:"changed" doc:"Posts that would get another verdict or action."`
	NewlyHeld      int              `json:"newly_held"`
	NewlyDelivered int              `json:"newly_delivered"`
	Changes        []backtestChange `json:"changes" nullable:"false" doc:"The newest 500 of the changed posts."`
}

type backtestChange struct {
	ID        string       `json:"id" format:"uuid"`
	CreatedAt time.Time    `json:"created_at"`
	Status    store.Status `json:"status" enum:"inbox,quarantine,spam"`
	Reviewed  bool         `json:"reviewed" doc:"true if the status is the owner's decision."`
	From      sieve.Report `json:"from" doc:"Under the current settings."`
	To        sieve.Report `json:"to" doc:"Under the proposed ones."`
}

func registerBacktest(api huma.API) {
	type request struct {
		FormPath
		Body backtestRequest
	}
	handle(api, operation("backtest", http.MethodPost, "/forms/{form}/backtest", "See which stored posts other settings would change"),
		func(ctx context.Context, w app.Workspace, in *request) (*reply[backtest], error) {
			result, err := w.Backtest(ctx, in.Form, app.FormChange{Settings: string(in.Body.Settings.RawMessage)}, in.Body.Limit)
			shown := backtest{
				Checked: result.Checked, Complete: result.Complete, Changed: result.Changed,
				NewlyHeld: result.NewlyHeld, NewlyDelivered: result.NewlyDelivered, Changes: []backtestChange{},
			}
			for _, c := range result.Changes {
				s := c.Submission
				shown.Changes = append(shown.Changes, backtestChange{
					ID: s.ID, CreatedAt: s.CreatedAt, Status: s.Status, Reviewed: s.Reviewed, From: c.From, To: c.To,
				})
			}
			return &reply[backtest]{shown}, err
		})
}
