package main

import (
	"cmp"
	"fmt"
	"runtime"
	"runtime/debug"

	"github.com/alecthomas/kong"
)

// version is set by `make dist`. Any other build has what Go read from git.
var version string

// versionFlag has no variable: FORMSIEVE_VERSION is a likely name for an image's tag.
type versionFlag bool

func (versionFlag) BeforeReset(app *kong.Kong) error { //nolint:unparam // kong's interface
	info, _ := debug.ReadBuildInfo()
	fmt.Fprintln(app.Stdout, describeBuild(version, cmp.Or(info, new(debug.BuildInfo))))
	app.Exit(0)
	return nil
}

func describeBuild(release string, info *debug.BuildInfo) string {
	settings := map[string]string{}
	for _, s := range info.Settings {
		settings[s.Key] = s.Value
	}
	name, source := cmp.Or(release, info.Main.Version), ""
	if name == "" || name == "(devel)" {
		name, source = "devel", "built with no record of its commit, "
	}
	if commit := settings["vcs.revision"]; commit != "" {
		source = fmt.Sprintf("commit %.12s of %.10s, ", commit, settings["vcs.time"])
	}
	if settings["vcs.modified"] == "true" {
		source += "with changes, "
	}
	return fmt.Sprintf("formsieve %s (%s%s, %s/%s)", name, source, runtime.Version(), runtime.GOOS, runtime.GOARCH)
}
