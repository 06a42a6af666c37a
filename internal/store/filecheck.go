package store

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// checkFile fails once the database file or its log has been removed or replaced.
// SQLite goes on committing to the open file, and all of that is gone after a restart.
func (s *Store) checkFile() error {
	if s.file == nil {
		return nil
	}
	path := filepath.Join(s.dir, SQLiteFile)
	current, err := os.Stat(path)
	if err == nil {
		_, err = os.Stat(path + "-wal")
	}
	if errors.Is(err, fs.ErrNotExist) || (err == nil && !os.SameFile(current, s.file)) {
		// No smaller transaction would fare better, so the writer must not split its batch.
		return fmt.Errorf("%w: %s or its log was removed or replaced while it was open; restart the server", errNoTransaction, path)
	}
	return err
}
