package main

import (
	"context"
	"fmt"

	"github.com/formsieve/formsieve/internal/app"
)

type workspaceCommand struct {
	Create workspaceCreate `cmd:"" help:"Add a workspace: one customer's forms and keys, invisible to the others."`
}

type workspaceCreate struct {
	storeFlags
	Name string `arg:"" help:"The workspace's name."`
}

func (c *workspaceCreate) Run(ctx context.Context) error {
	return c.manage(ctx, func(a *app.App) error {
		if err := a.CreateWorkspace(ctx, c.Name); err != nil {
			return err
		}
		fmt.Printf("Created the workspace %q. Make its key with: formsieve key create --workspace %[1]q\n", c.Name)
		return nil
	})
}
