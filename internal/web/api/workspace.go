package api

import (
	"context"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/formsieve/formsieve/internal/app"
)

type workspace struct {
	Name              string `json:"name"`
	ShareFingerprints bool   `json:"share_fingerprints"`
}

type workspaceChange struct {
	ShareFingerprints *bool `json:"share_fingerprints,omitempty" doc:"Gives and takes keyed fingerprints of marked spam."`
	// Name is accepted so that a workspace can be sent back as it was read.
	Name string `json:"name,omitempty" readOnly:"true"`
}

func workspaceReply(ctx context.Context, w app.Workspace) (*reply[workspace], error) {
	details, err := w.Details(ctx)
	return &reply[workspace]{workspace{Name: details.Name, ShareFingerprints: details.Shares}}, err
}

func registerWorkspace(api huma.API) {
	handle(api, operation("get-workspace", http.MethodGet, "/workspace", "Get the key's workspace"),
		func(ctx context.Context, w app.Workspace, _ *struct{}) (*reply[workspace], error) {
			return workspaceReply(ctx, w)
		})

	handle(api, operation("update-workspace", http.MethodPatch, "/workspace", "Change the key's workspace"),
		func(ctx context.Context, w app.Workspace, in *struct{ Body workspaceChange }) (*reply[workspace], error) {
			if shares := in.Body.ShareFingerprints; shares != nil {
				if err := w.Share(ctx, *shares); err != nil {
					return nil, err
				}
			}
			return workspaceReply(ctx, w)
		})
}
