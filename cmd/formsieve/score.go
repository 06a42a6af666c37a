package main

import (
	"context"
	"fmt"
	"io"
	"os"

	"golang.org/x/text/encoding/htmlindex"

	"github.com/formsieve/formsieve/internal/invalid"
	"github.com/formsieve/formsieve/internal/offline"
	"github.com/formsieve/formsieve/internal/rows"
	"github.com/formsieve/formsieve/internal/settings"
	"github.com/formsieve/formsieve/internal/textfile"
	"github.com/formsieve/formsieve/sieve"
)

// fileFlags are on the commands that read files of posts.
type fileFlags struct {
	Files    []string `arg:"" name:"file" help:"JSON Lines, a JSON array or CSV, gzipped or not; - is standard input."`
	Encoding string   `placeholder:"NAME" help:"The files' code page, such as windows-1251 (default: UTF-8, else windows-1252)."`
}

func (f *fileFlags) rows(problems *invalid.Problems) (r rows.Reader) {
	if f.Encoding != "" {
		var err error
		if r.Encoding, err = htmlindex.Get(f.Encoding); err != nil {
			problems.Add("--encoding", "%q is not a code page such as utf-8, windows-1251, macintosh, shift_jis or gbk", f.Encoding)
		}
	}
	r.Guessed = func(place string) {
		fmt.Fprintf(os.Stderr, "formsieve: %s is not UTF-8, and is read as windows-1252; --encoding names another code page\n", place)
	}
	return r
}

// rowFlags are on the commands that score files.
type rowFlags struct {
	fileFlags
	modelFlag
	Settings string `placeholder:"FILE" help:"JSON with the form settings that differ from the defaults."`
}

func (f *rowFlags) scorer() (s offline.Scorer, err error) {
	var problems invalid.Problems
	s.Rows = f.rows(&problems)
	s.Empty = func(path string) { fmt.Fprintf(os.Stderr, "formsieve: %s has no rows\n", path) }
	chosen, err := readSettings(f.Settings)
	if err != nil {
		problems.Add("--settings", "%v", err)
	}
	model := f.model(&problems)
	if problems != nil {
		return s, problems
	}
	s.Engine, err = sieve.New(chosen.Policy, sieve.Options{Model: model})
	return s, err
}

func readSettings(path string) (s settings.Settings, err error) {
	var patch []byte
	if path != "" {
		file, err := os.Open(path)
		if err != nil {
			return s, err
		}
		defer file.Close()
		text, err := textfile.Open(file, nil)
		if err != nil {
			return s, err
		}
		if patch, err = io.ReadAll(text); err != nil {
			return s, err
		}
	}
	set, err := settings.Patch(settings.Contact, "", string(patch))
	if err != nil {
		return s, err
	}
	return settings.Load(settings.Contact, set)
}

type scoreCommand struct {
	rowFlags
}

func (c *scoreCommand) Run(ctx context.Context) error {
	scorer, err := c.scorer()
	if err != nil {
		return err
	}
	return scorer.Score(ctx, c.Files, os.Stdout)
}
