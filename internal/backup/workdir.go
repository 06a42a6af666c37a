package backup

import (
	"crypto/rand"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/formsieve/formsieve/internal/dirlock"
	"github.com/formsieve/formsieve/internal/store"
)

// abandonedAfter is the age at which work counts as abandoned, where locks cannot tell.
const abandonedAfter = 24 * time.Hour

// newWorkDir makes a private folder in parent, after removing those of runs that were killed.
func newWorkDir(parent string) (dir string, remove func(), err error) {
	removeAbandoned(parent)
	dir = filepath.Join(parent, store.WorkPrefix+rand.Text())
	// It is held before it exists, so that no other run can take it for abandoned.
	release := dirlock.Hold(dir)
	if err := os.Mkdir(dir, 0o700); err != nil {
		release()
		return "", nil, err
	}
	return dir, func() {
		_ = os.RemoveAll(dir) // the next run tries again
		release()
	}, nil
}

// removeAbandoned takes only folders: a file with the same prefix is a server's upload.
func removeAbandoned(parent string) {
	entries, _ := os.ReadDir(parent) // making the new folder reports the cause
	for _, entry := range entries {
		if !entry.IsDir() || !strings.HasPrefix(entry.Name(), store.WorkPrefix) {
			continue
		}
		dir := filepath.Join(parent, entry.Name())
		inUse, known := dirlock.IsHeld(dir)
		if !known {
			info, err := entry.Info()
			inUse = err != nil || time.Since(info.ModTime()) < abandonedAfter
		}
		if !inUse {
			_ = os.RemoveAll(dir) // it may be another user's
		}
	}
}
