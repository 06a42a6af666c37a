package main

import (
	"context"
	"fmt"
	"time"

	"github.com/formsieve/formsieve/internal/backup"
	"github.com/formsieve/formsieve/internal/invalid"
)

type restoreCommand struct {
	storeFlags
	File string `arg:"" help:"A file that 'backup' wrote."`
}

func (c *restoreCommand) Run(ctx context.Context) error {
	var problems invalid.Problems
	if c.sqliteOnly("restore into a folder, then use 'copy --to'", &problems); problems != nil {
		return problems
	}
	m, err := backup.Restore(ctx, c.File, c.Data, showProgress("Restoring"))
	if err != nil {
		return err
	}
	printCounts(m.Tables)
	fmt.Printf("Restored the backup of %s into %s. The counts match.\n", m.CreatedAt.Format(time.RFC3339), c.Data)
	return nil
}
