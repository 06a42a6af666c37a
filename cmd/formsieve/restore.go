package main

import (
	"context"
	"fmt"
	"os"
	"time"

	"github.com/formsieve/formsieve/internal/backup"
	"github.com/formsieve/formsieve/internal/invalid"
)

type restoreCommand struct {
	storeFlags
	File string `arg:"" help:"A file that 'backup' wrote, or - for standard input."`
}

func (c *restoreCommand) Run(ctx context.Context) error {
	var problems invalid.Problems
	if c.sqliteOnly("restore into a folder, then use 'copy --to'", &problems); problems != nil {
		return problems
	}
	m, err := c.restore(ctx)
	if err != nil {
		return err
	}
	printCounts(os.Stdout, m.Tables)
	fmt.Printf("Restored the backup of %s into %s. The counts match.\n", m.CreatedAt.Format(time.RFC3339), c.Data)
	return nil
}

func (c *restoreCommand) restore(ctx context.Context) (backup.Manifest, error) {
	if c.File == "-" {
		return backup.RestoreStream(ctx, os.Stdin, c.Data)
	}
	return backup.Restore(ctx, c.File, c.Data, showProgress("Restoring"))
}
