package main

import (
	"context"
	"fmt"
	"log/slog"
	"os"
	"time"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/store"
)

// storeFlags are on every command that touches stored data.
type storeFlags struct {
	Data string `default:"./data" placeholder:"DIR" help:"Folder for the SQLite database (default: ${default})."`
}

func (f *storeFlags) open(ctx context.Context) (*store.Store, error) {
	return store.OpenSQLite(ctx, f.Data)
}

// manage runs a command that looks after the installation, beside any running server.
func (f *storeFlags) manage(ctx context.Context, work func(*app.App) error) error {
	s, err := f.open(ctx)
	if err != nil {
		return err
	}
	defer s.Close()
	a, err := app.New(ctx, app.Config{Store: s, Now: time.Now, Log: slog.New(slog.DiscardHandler)})
	if err != nil {
		return err
	}
	if a.IsNew {
		// Most often the command was run from another folder than the server.
		fmt.Fprintf(os.Stderr, "There was no installation in %s, so a new one was set up.\n", f.Data)
	}
	return work(a)
}
