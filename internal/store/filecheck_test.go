package store

import (
	"database/sql"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestNothingIsAcknowledgedOnceTheDatabaseFileIsGone(t *testing.T) {
	cases := map[string]func(dir, file string) error{
		"the folder is removed": func(dir, _ string) error { return os.RemoveAll(dir) },
		"the log is removed":    func(_, file string) error { return os.Remove(file + "-wal") },
		// Any new connection makes a log where there is none.
		"the log is removed and made again": func(_, file string) error {
			if err := os.Remove(file + "-wal"); err != nil {
				return err
			}
			return os.WriteFile(file+"-wal", nil, 0o600)
		},
		"the file is replaced": func(dir, file string) error {
			other := filepath.Join(dir, "other")
			if err := Snapshot(t.Context(), dir, other); err != nil {
				return err
			}
			return os.Rename(other, file)
		},
	}
	for name, damage := range cases {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			s := must(OpenSQLite(t.Context(), dir))
			defer s.Close()
			must(s.AddPost(Submission{ID: "before", FormID: "f", Status: Inbox}))
			if err := damage(dir, filepath.Join(dir, SQLiteFile)); err != nil {
				t.Fatal(err)
			}
			_, err := s.AddPost(Submission{ID: "after", FormID: "f", Status: Inbox})
			if err == nil || !strings.Contains(err.Error(), "removed or replaced") {
				t.Errorf("storing gave %v", err)
			}
			if s.Ready(t.Context()) == nil {
				t.Error("the store says that it is ready")
			}
		})
	}
}

func TestConnectionsThatAllCloseAreNotTakenForAReplacedLog(t *testing.T) {
	s := must(OpenSQLite(t.Context(), t.TempDir()))
	defer s.Close()
	must(s.AddPost(Submission{ID: "before", FormID: "f", Status: Inbox}))
	for _, pool := range []*sql.DB{s.read.DB, s.read.intake, s.dialect.(*sqlite).log.db, s.write} {
		pool.SetMaxIdleConns(0)
		pool.SetMaxIdleConns(1)
	}
	// Checked before a new log can be made, which might be given the old one's inode number.
	if err := s.checkFile(); err != nil {
		t.Errorf("with the connections closed: %v", err)
	}
	if _, err := s.AddPost(Submission{ID: "after", FormID: "f", Status: Inbox}); err != nil {
		t.Errorf("storing gave %v", err)
	}
}
