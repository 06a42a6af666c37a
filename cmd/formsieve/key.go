package main

import (
	"context"
	"fmt"
	"time"

	"github.com/formsieve/formsieve/internal/app"
)

type keyCommand struct {
	Create keyCreate `cmd:"" help:"Print a new API key. It cannot be shown again."`
	List   keyList   `cmd:"" help:"List a workspace's keys by their ids."`
	Revoke keyRevoke `cmd:"" help:"Stop a key from working."`
}

type workspaceFlags struct {
	storeFlags
	Workspace string `default:"default" placeholder:"NAME" help:"The workspace (default: ${default})."`
}

func (f *workspaceFlags) inWorkspace(ctx context.Context, work func(app.Workspace) error) error {
	return f.manage(ctx, func(a *app.App) error {
		workspace, err := a.Workspace(ctx, f.Workspace)
		if err != nil {
			return err
		}
		return work(workspace)
	})
}

type keyCreate struct {
	workspaceFlags
	Scope string `default:"admin" enum:"admin,check,wordpress" help:"admin can do everything; check can score and guard signups; wordpress is 12 characters, for the Akismet protocol only."`
	Name  string `placeholder:"TEXT" help:"What it is for, as lists show it."`
}

func (c *keyCreate) Run(ctx context.Context) error {
	return c.inWorkspace(ctx, func(w app.Workspace) error {
		key, err := w.CreateKey(ctx, c.Scope, c.Name)
		if err == nil {
			fmt.Println(key)
		}
		return err
	})
}

type keyList struct {
	workspaceFlags
}

func (c *keyList) Run(ctx context.Context) error {
	return c.inWorkspace(ctx, func(w app.Workspace) error {
		keys, err := w.Keys(ctx)
		for _, key := range keys {
			fmt.Printf("%s\t%s\t%s\t%s\n", key.ID, key.Scope, key.CreatedAt.Format(time.RFC3339), key.Name)
		}
		return err
	})
}

type keyRevoke struct {
	storeFlags
	Key string `arg:"" help:"The key, or its id as 'key list' shows them."`
}

func (c *keyRevoke) Run(ctx context.Context) error {
	return c.manage(ctx, func(a *app.App) error { return a.RevokeKey(ctx, c.Key) })
}
