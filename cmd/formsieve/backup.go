package main

import (
	"context"
	"fmt"
	"time"

	"github.com/formsieve/formsieve/internal/backup"
	"github.com/formsieve/formsieve/internal/invalid"
)

type backupCommand struct {
	storeFlags
	File string `arg:"" help:"The file to write, such as formsieve.tar.gz."`
}

func (c *backupCommand) Run(ctx context.Context) error {
	var problems invalid.Problems
	if c.sqliteOnly("back up PostgreSQL with pg_dump", &problems); problems != nil {
		return problems
	}
	m, err := backup.Create(ctx, c.Data, c.File, time.Now(), showProgress("Backing up"))
	if err != nil {
		return err
	}
	printCounts(m.Tables)
	fmt.Printf("Backed up the database and %d other files to %s. It holds messages and the signing key, so keep it private.\n", m.Files, c.File)
	return nil
}
