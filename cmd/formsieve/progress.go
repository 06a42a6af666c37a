package main

import (
	"fmt"
	"io"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/formsieve/formsieve/internal/store"
)

// showProgress draws a bar on a terminal. Elsewhere, as in a cron job's mail,
// it writes a line for each quarter.
func showProgress(doing string) func(done, total int64) {
	if !term.IsTerminal(int(os.Stderr.Fd())) {
		shown := int64(0)
		return func(done, total int64) {
			if quarter := 4 * min(done, total) / max(total, 1); quarter > shown {
				shown = quarter
				fmt.Fprintf(os.Stderr, "%s: %d%%\n", doing, 25*quarter)
			}
		}
	}
	var bar *progressbar.ProgressBar
	return func(done, total int64) {
		if bar == nil {
			bar = progressbar.NewOptions64(max(total, 1), progressbar.OptionSetWriter(os.Stderr), progressbar.OptionSetDescription(doing),
				progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionClearOnFinish())
		}
		_ = bar.Set64(min(done, total)) // drawing is no reason to stop
	}
}

// showReading follows the bytes of some files. It is nil where they are too few
// to wait for, or come from a pipe, whose size is not known.
func showReading(paths []string) func(n int) {
	var done, total int64
	for _, path := range paths {
		info, err := os.Stat(path)
		if err != nil || !info.Mode().IsRegular() {
			return nil
		}
		total += info.Size()
	}
	if total < 1<<20 {
		return nil
	}
	show := showProgress("Reading")
	return func(n int) {
		done += int64(n)
		show(done, total)
	}
}

func printCounts(to io.Writer, tables []store.TableCount) {
	for _, t := range tables {
		fmt.Fprintf(to, "%12d %s\n", t.Rows, t.Table)
	}
}
