// Command train makes the embedded model from folders of labelled rows. The
// same rows always give the same file. docs/detection.md has the recipe.
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
)

func main() {
	out := flag.String("out", "", "write the model to this `file`")
	measure := flag.Bool("validate", false, "measure on sites, families and rows that were left out of training")
	flag.Parse()
	if err := run(flag.Args(), *out, *measure, os.Stdout); err != nil {
		fmt.Fprintln(os.Stderr, "train:", err)
		os.Exit(1)
	}
}

func run(folders []string, out string, measure bool, report io.Writer) error {
	if len(folders) == 0 || (out == "" && !measure) {
		return errors.New("usage: train [-out FILE] [-validate] FOLDER…")
	}
	examples, err := load(folders)
	if err != nil {
		return err
	}
	if measure {
		if err := validate(examples, report); err != nil {
			return err
		}
	}
	if out == "" {
		return nil
	}
	file := train(examples)
	fmt.Fprintf(report, "%s: %d bytes, from %d rows\n", out, len(file), len(examples))
	return os.WriteFile(out, []byte(file), 0o644) //nolint:gosec // a source file
}
