// Command train makes the linear experts from folders of labelled rows, and
// prepares the same rows for the encoder's training. The same rows always give
// the same files. docs/training.md has the recipe.
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
)

// outputs names the files to write. An empty name skips that file.
type outputs struct {
	model, prepared, plain string
}

func main() {
	var to outputs
	flag.StringVar(&to.model, "out", "", "write the linear experts to this `file`")
	flag.StringVar(&to.prepared, "prepare", "", "write the rows, their folds and their left-out strengths to this `file`")
	flag.StringVar(&to.plain, "plain", "", "write the one file that is named, as the encoder reads it, to this `file`")
	flag.Parse()
	if err := run(flag.Args(), to, os.Stdout); err != nil {
		fmt.Fprintln(os.Stderr, "train:", err)
		os.Exit(1)
	}
}

func run(paths []string, to outputs, report io.Writer) error {
	if to.plain != "" && len(paths) == 1 {
		return writePlain(paths[0], to.plain)
	}
	if len(paths) == 0 || (to.model == "" && to.prepared == "") {
		return errors.New("usage: train [-out FILE] [-prepare FILE] FOLDER…, or train -plain FILE TEXTS")
	}
	examples, err := load(paths)
	if err != nil {
		return err
	}
	if to.prepared != "" {
		if err := writePrepared(examples, to.prepared); err != nil {
			return err
		}
	}
	if to.model == "" {
		return nil
	}
	file := train(examples)
	fmt.Fprintf(report, "%s: %d bytes, from %d rows\n", to.model, len(file), len(examples))
	return os.WriteFile(to.model, []byte(file), 0o644) //nolint:gosec // a source file
}
