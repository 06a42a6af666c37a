package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"golang.org/x/term"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/textfile"
)

type userCommand struct {
	Create userCreate `cmd:"" help:"Add a user. The password comes from a prompt, or from standard input."`
	Reset  userReset  `cmd:"" help:"Give a user a new password, and log them out everywhere."`
}

type userFlags struct {
	workspaceFlags
	Email string `required:"" placeholder:"ADDRESS" help:"What they log in with."`
}

func (f *userFlags) withPassword(ctx context.Context, done string, work func(*app.App, string) error) error {
	return f.manage(ctx, func(a *app.App) error {
		secret, err := readPassword(ctx)
		if err == nil {
			err = work(a, secret)
		}
		if err == nil {
			fmt.Printf(done+"\n", f.Email)
		}
		return err
	})
}

type userCreate struct{ userFlags }

func (c *userCreate) Run(ctx context.Context) error {
	return c.withPassword(ctx, "%s can now log in at /login.", func(a *app.App, secret string) error {
		workspace, err := a.Workspace(ctx, c.Workspace)
		if err != nil {
			return err
		}
		replaces, err := workspace.WouldReplaceAccount(ctx, c.Email)
		if err != nil {
			return err
		}
		err = workspace.CreateUser(ctx, c.Email, secret)
		if err == nil && replaces {
			fmt.Println("Another workspace had an account with this email address that was never proven. That account has been removed.")
		}
		return err
	})
}

type userReset struct{ userFlags }

func (c *userReset) Run(ctx context.Context) error {
	return c.withPassword(ctx, "%s has a new password, and is logged out everywhere.", func(a *app.App, secret string) error {
		return a.ResetPassword(ctx, c.Email, secret)
	})
}

// readPassword takes the first line of a pipe or a file, however that was saved.
func readPassword(ctx context.Context) (string, error) {
	if terminal := int(os.Stdin.Fd()); term.IsTerminal(terminal) {
		return promptTwice(ctx, terminal)
	}
	text, err := textfile.Open(io.LimitReader(os.Stdin, 16<<10), nil)
	if err != nil {
		return "", err
	}
	all, err := io.ReadAll(text)
	line, _, _ := strings.Cut(strings.TrimLeft(string(all), "\r\n"), "\n")
	if err == nil && line == "" {
		err = errors.New("standard input held no password")
	}
	return strings.TrimRight(line, "\r"), err
}

func promptTwice(ctx context.Context, terminal int) (string, error) {
	// Ctrl-C must not leave the terminal without its echo.
	if state, err := term.GetState(terminal); err == nil {
		defer context.AfterFunc(ctx, func() { _ = term.Restore(terminal, state); os.Exit(130) })()
	}
	var typed [2]string
	for i, prompt := range []string{"Password: ", "Once more: "} {
		fmt.Fprint(os.Stderr, prompt)
		line, err := term.ReadPassword(terminal)
		if fmt.Fprintln(os.Stderr); err != nil {
			return "", err
		}
		typed[i] = string(line)
	}
	if typed[0] != typed[1] {
		return "", errors.New("the two passwords differ")
	}
	return typed[0], nil
}
