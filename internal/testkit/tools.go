package testkit

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// FindTool returns the first program found among names, which may be patterns
// of paths, or "".
func FindTool(names ...string) string {
	for _, name := range names {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
		if matches, _ := filepath.Glob(name); filepath.IsAbs(name) && len(matches) > 0 {
			return matches[len(matches)-1]
		}
	}
	return ""
}

// NeedTool is FindTool for a test that cannot run without the program. It
// skips the test, or fails it in CI.
func NeedTool(t testing.TB, names ...string) string {
	t.Helper()
	path := FindTool(names...)
	if path == "" && os.Getenv("CI") != "" {
		t.Fatalf("%s is not installed, and CI may skip nothing", names[0])
	}
	if path == "" {
		t.Skipf("%s is not installed; `make test` installs it", names[0])
	}
	return path
}
