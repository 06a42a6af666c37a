package main

import (
	"context"
	"fmt"
	"log/slog"
	"os"
	"time"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/invalid"
	"github.com/formsieve/formsieve/internal/metrics"
	"github.com/formsieve/formsieve/internal/store"
)

// storeFlags are on every command that touches stored data.
type storeFlags struct {
	Data        string `default:"./data" placeholder:"DIR" help:"Folder for the SQLite database (default: ${default})."`
	DatabaseURL string `placeholder:"URL" help:"PostgreSQL, in place of SQLite: postgres://user:password@host/database."`
}

// resolve must come before open.
func (f *storeFlags) resolve(problems *invalid.Problems) {
	f.DatabaseURL = secretURL("database-url", f.DatabaseURL, store.CheckPostgresURL, problems)
}

func (f *storeFlags) open(ctx context.Context) (*store.Store, error) {
	if f.DatabaseURL != "" {
		return store.OpenPostgres(ctx, f.DatabaseURL)
	}
	return store.OpenSQLite(ctx, f.Data)
}

// asFlags is what another command needs to find the same store, without any password.
func (f *storeFlags) asFlags() string {
	switch {
	case f.DatabaseURL != "":
		return " --database-url …"
	case f.Data != "./data":
		return fmt.Sprintf(" --data %q", f.Data)
	}
	return ""
}

// sqliteOnly is resolve for a command that has no use for PostgreSQL. It would
// otherwise act on a folder that the server is not using.
func (f *storeFlags) sqliteOnly(advice string, problems *invalid.Problems) {
	if f.resolve(problems); f.DatabaseURL != "" {
		problems.Add("--database-url", "this command works on a SQLite folder; %s", advice)
	}
}

// manage runs a command that looks after the installation, beside any running server.
func (f *storeFlags) manage(ctx context.Context, work func(*app.App) error) error {
	var problems invalid.Problems
	if f.resolve(&problems); problems != nil {
		return problems
	}
	s, err := f.open(ctx)
	if err != nil {
		return err
	}
	defer s.Close()
	if m := s.Migration; m != nil {
		fmt.Fprintf(os.Stderr, "The store was migrated from schema %d to %d.\n", m.From, m.To)
	}
	a, err := app.New(ctx, app.Config{Store: s, Now: time.Now, Log: slog.New(slog.DiscardHandler), Metrics: metrics.New()})
	if err != nil {
		return err
	}
	if a.IsNew && f.DatabaseURL == "" {
		// Most often the command was run from another folder than the server.
		fmt.Fprintf(os.Stderr, "There was no installation in %s, so a new one was set up.\n", f.Data)
	}
	return work(a)
}
