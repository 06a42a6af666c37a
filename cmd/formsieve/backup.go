package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"
	"time"

	"golang.org/x/term"

	"github.com/formsieve/formsieve/internal/backup"
	"github.com/formsieve/formsieve/internal/invalid"
)

type backupCommand struct {
	storeFlags
	File string `arg:"" help:"The file to write, such as formsieve.tar.gz, or - for standard output."`
}

func (c *backupCommand) Run(ctx context.Context) error {
	var problems invalid.Problems
	if c.sqliteOnly("back up PostgreSQL with pg_dump", &problems); problems != nil {
		return problems
	}
	if c.File == "-" {
		return c.stream(ctx)
	}
	m, err := backup.Create(ctx, c.Data, c.File, time.Now(), showProgress("Backing up"))
	if err != nil {
		return err
	}
	reportBackup(os.Stdout, m, c.File)
	return nil
}

// stream keeps all else off standard output.
func (c *backupCommand) stream(ctx context.Context) error {
	if term.IsTerminal(int(os.Stdout.Fd())) {
		return errors.New("a backup cannot be shown on a terminal; name a file, or redirect standard output")
	}
	// A reader that has gone must give an error, not end the process with its snapshot left behind.
	signal.Ignore(syscall.SIGPIPE)
	m, err := backup.Stream(ctx, c.Data, os.Stdout, time.Now(), showProgress("Backing up"))
	if err != nil {
		return err
	}
	reportBackup(os.Stderr, m, "standard output")
	return nil
}

func reportBackup(to io.Writer, m backup.Manifest, target string) {
	printCounts(to, m.Tables)
	fmt.Fprintf(to, "Backed up the database and %d other files to %s. It holds messages and the signing key, so keep it private.\n", m.Files, target)
}
