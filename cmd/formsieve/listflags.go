package main

import (
	"path/filepath"
	"strings"
	"time"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/invalid"
	"github.com/formsieve/formsieve/internal/lists"
	"github.com/formsieve/formsieve/internal/metrics"
)

type listFlags struct {
	List        []string `placeholder:"KIND=SOURCE" help:"A file or URL of a kind: block, tor, proxy, vpn, hosting, disposable or asn. May be repeated."`
	ListRefresh string   `default:"6h" placeholder:"TIME" help:"How often to download the lists again (default: ${default})."`
}

// lists reads the files at once, so that a bad one is a configuration error.
func (f *listFlags) lists(dataDir string, c app.Config, problems *invalid.Problems) *lists.Lists {
	refresh, err := time.ParseDuration(f.ListRefresh)
	if err != nil || refresh < time.Second {
		problems.Add("--list-refresh", "must be a time such as 30m or 6h, not %q", f.ListRefresh)
	}
	entries := f.List
	for line := range strings.Lines(secret("list", "", problems)) {
		if line = strings.TrimSpace(line); line != "" && line[0] != '#' {
			entries = append(entries, line)
		}
	}
	if len(entries) == 0 {
		return nil
	}
	l := &lists.Lists{
		Folder: filepath.Join(dataDir, "lists"), Refresh: refresh, Now: c.Now, Log: c.Log,
		OnError: func() { c.Metrics.Error(metrics.List) },
	}
	problems.Each("--list", entries, l.Add)
	if err := l.Validate(); err != nil {
		problems.Add("--list", "%v", err)
	}
	return l
}
