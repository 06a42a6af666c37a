package main

import (
	"fmt"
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

func printCounts(tables []store.TableCount) {
	for _, t := range tables {
		fmt.Printf("%12d %s\n", t.Rows, t.Table)
	}
}
