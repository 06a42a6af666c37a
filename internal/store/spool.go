package store

import (
	"fmt"
	"io"
	"os"
)

// WorkPrefix starts the names of unfinished work, which no backup takes.
const WorkPrefix = ".formsieve-partial-"

// Spool keeps a post's files on disk while they arrive, one after the other.
// Nothing reaches the database before the whole post has, so a slow or broken
// upload costs it nothing.
type Spool struct {
	dir  string
	file *os.File
	// named says that the file is still in its folder.
	named bool
	err   error
}

// NewSpool makes no file before the first byte. SQLite's is in the data folder,
// since the temporary one may be memory.
func (s *Store) NewSpool() *Spool { return &Spool{dir: s.dir} }

// Write keeps any failure for [Spool.Section], so that the text after a file is still read.
func (s *Spool) Write(p []byte) (int, error) {
	if s.file == nil && s.err == nil {
		// Without a name it cannot outlive the process, but Windows refuses that.
		if s.file, s.err = os.CreateTemp(s.dir, WorkPrefix); s.err == nil {
			s.named = os.Remove(s.file.Name()) != nil
		}
	}
	if s.err == nil {
		_, s.err = s.file.Write(p)
	}
	return len(p), nil
}

// Section reads part of what was written.
func (s *Spool) Section(start, size int64) (io.Reader, error) {
	if s.err != nil {
		return nil, fmt.Errorf("cannot keep an upload on disk while it arrives: %w", s.err)
	}
	return io.NewSectionReader(s.file, start, size), nil
}

// Close gives the space back.
func (s *Spool) Close() {
	if s.file == nil {
		return
	}
	_ = s.file.Close() // nothing in it is wanted
	if s.named {
		_ = os.Remove(s.file.Name())
	}
	s.file = nil
}
