package main

import (
	"context"
	"fmt"
	"os"

	"github.com/formsieve/formsieve/internal/invalid"
	"github.com/formsieve/formsieve/internal/store"
)

type copyCommand struct {
	storeFlags
	To string `placeholder:"URL" help:"An empty PostgreSQL database: postgres://user:password@host/database."`
}

func (c *copyCommand) Run(ctx context.Context) error {
	var problems invalid.Problems
	to := secretURL("to", c.To, store.CheckPostgresURL, &problems)
	if to == "" {
		problems.Add("--to", "is needed: the URL of an empty PostgreSQL database")
	}
	// The environment may already name the new database, which is no mistake.
	if c.resolve(&problems); c.DatabaseURL != to {
		c.sqliteOnly("name the target with --to", &problems)
	}
	if problems != nil {
		return problems
	}
	if err := store.RequireSQLite(c.Data); err != nil {
		return err
	}
	source, err := store.OpenSQLite(ctx, c.Data)
	if err != nil {
		return err
	}
	defer source.Close()
	target, err := store.OpenPostgres(ctx, to)
	if err != nil {
		return err
	}
	defer target.Close()

	copied, err := source.CopyTo(ctx, target, showProgress("Copying"))
	if err != nil {
		return fmt.Errorf("nothing was copied: %w", err)
	}
	printCounts(os.Stdout, copied.Tables)
	fmt.Println("Copied, and the counts match. Start the server with --database-url; posts that reach the old store from now on stay there.")
	if copied.SourceChanged {
		fmt.Fprintln(os.Stderr, "Warning: the SQLite store changed during the copy, and those changes are not in it. "+
			"To lose nothing, stop its server and copy again into a new database.")
	}
	return nil
}
