package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"os"
)

// watchFile notes which file is at path now, for [Store.checkFile].
func (s *Store) watchFile(path string) error {
	info, err := os.Stat(path)
	if err != nil {
		return err
	}
	s.openFiles[path] = info
	return nil
}

// watchLog makes keeper open the log, and watches it. While a file is open,
// no other can be given its inode number.
func (s *Store) watchLog(ctx context.Context, keeper *sql.DB, path string) error {
	// The pool would drop a connection whose query was cancelled.
	if _, err := keeper.ExecContext(context.WithoutCancel(ctx), "SELECT count(*) FROM sqlite_schema"); err != nil {
		return err
	}
	return s.watchFile(path)
}

// checkFile fails once the database file or its log has been removed or replaced.
// SQLite goes on committing to the open file, and all of that is gone after a restart.
func (s *Store) checkFile() error {
	for path, opened := range s.openFiles {
		current, err := os.Stat(path)
		if errors.Is(err, fs.ErrNotExist) || (err == nil && !os.SameFile(current, opened)) {
			// No smaller transaction would fare better, so the writer must not split its batch.
			return fmt.Errorf("%w: %s was removed or replaced while it was open; restart the server", errNoTransaction, path)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
