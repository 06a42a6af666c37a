package main

import (
	"context"
	"os"

	"github.com/formsieve/formsieve/internal/offline"
)

type evalCommand struct {
	rowFlags
	JSON bool `name:"json" help:"Write JSON Lines in place of a table."`
}

func (c *evalCommand) Run(ctx context.Context) error {
	scorer, err := c.scorer()
	if err != nil {
		return err
	}
	results, err := scorer.Evaluate(ctx, c.Files)
	if err != nil {
		return err
	}
	if c.JSON {
		return offline.WriteJSON(os.Stdout, results)
	}
	return offline.WriteTable(os.Stdout, results)
}
