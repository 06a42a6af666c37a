// Command formsieve is a self-hosted form backend that stops spam.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/alecthomas/kong"

	"github.com/formsieve/formsieve/internal/invalid"
)

type commands struct {
	Version versionFlag `env:"-" help:"Say which build this is."`

	Serve        serveCommand        `cmd:"" help:"Run the server."`
	Key          keyCommand          `cmd:"" help:"Manage API keys."`
	User         userCommand         `cmd:"" help:"Manage the dashboard's users."`
	Workspace    workspaceCommand    `cmd:"" help:"Manage workspaces."`
	Score        scoreCommand        `cmd:"" help:"Score each row of some files, with no server."`
	Eval         evalCommand         `cmd:"" help:"Measure the filter on rows that have a _label, spam or ham."`
	Import       importCommand       `cmd:"" help:"Add past posts to a form, from CSV or JSON exports."`
	Fingerprints fingerprintsCommand `cmd:"" help:"Exchange fingerprints of spam with other installations."`
	Backup       backupCommand       `cmd:"" help:"Save a SQLite store, which may be in use, to one file."`
	Restore      restoreCommand      `cmd:"" help:"Check a backup, and unpack it into a folder that has no store."`
	Copy         copyCommand         `cmd:"" help:"Copy a SQLite store into an empty PostgreSQL database."`
	Probe        probeCommand        `cmd:"" help:"Send a normal, a trap-filled and a too-fast post to a form of your own."`
}

func main() {
	os.Exit(run())
}

func run() int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop) // a second signal ends the process at once

	args := os.Args[1:]
	if len(args) == 0 {
		args = []string{"--help"}
	}
	dropEmptyVariables()
	parser := kong.Must(new(commands),
		kong.Name("formsieve"), kong.Description("A self-hosted form backend that stops spam without troubling real people."),
		kong.DefaultEnvars("FORMSIEVE"), kong.BindTo(ctx, (*context.Context)(nil)),
		kong.ConfigureHelp(kong.HelpOptions{Compact: true}))
	command, err := parser.Parse(args)
	if err != nil {
		fmt.Fprintf(os.Stderr, "formsieve: %v\nRun with --help to see the commands and flags.\n", err)
		return 2
	}

	err = command.Run()
	if problems, ok := errors.AsType[invalid.Problems](err); ok {
		fmt.Fprintf(os.Stderr, "formsieve: the configuration is not valid:\n  %s\n", strings.ReplaceAll(problems.Error(), "\n", "\n  "))
		return 2
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "formsieve:", err)
		return 1
	}
	return 0
}
