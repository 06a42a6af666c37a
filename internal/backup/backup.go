// Package backup saves a data folder as one file, and restores it.
//
// A backup is a gzipped tar: manifest.json, then a snapshot of the database,
// then the folder's other files under files/. The gzip checksum covers it all.
package backup

import (
	"archive/tar"
	"bufio"
	"compress/gzip"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/formsieve/formsieve/internal/store"
)

const (
	format       = 1
	manifestName = "manifest.json"
	filesPrefix  = "files/"
	// marker is the gzip header's comment, which tells a backup from other files.
	marker = "formsieve backup"
)

// Manifest says what a backup holds.
type Manifest struct {
	Format    int                `json:"format"`
	CreatedAt time.Time          `json:"created_at"`
	Tables    []store.TableCount `json:"tables"`
	// Files counts those beside the database.
	Files int `json:"files"`
}

// Progress hears of the bytes done so far, and of how many there are.
type Progress func(done, total int64)

// entry is a file on its way into a backup.
type entry struct {
	name, path string
	size       int64
}

// Create backs up dir, which may be in use, to file. The file appears only
// when it is whole and on disk, and replaces nothing but an earlier backup.
func Create(ctx context.Context, dir, file string, now time.Time, progress Progress) (Manifest, error) {
	if err := store.RequireSQLite(dir); err != nil {
		return Manifest{}, err
	}
	if info, err := os.Stat(file); err == nil && (!info.Mode().IsRegular() || (info.Size() > 0 && !isBackup(file))) {
		return Manifest{}, fmt.Errorf("%s exists and is not a backup; choose another file name", file)
	}
	removeAbandoned(dir)
	work, removeWork, err := newWorkDir(filepath.Dir(file))
	if err != nil {
		return Manifest{}, fmt.Errorf("cannot write beside %s: %w", file, err)
	}
	defer removeWork()

	m, entries, err := collect(ctx, dir, work, now)
	if err != nil {
		return m, err
	}
	archive := filepath.Join(work, "archive")
	if err := writeFile(archive, func(w io.Writer) error { return writeArchive(ctx, w, m, entries, progress) }); err != nil {
		return m, err
	}
	return m, moveIntoPlace(archive, file)
}

// Stream is Create for a pipe. Meanwhile the snapshot is kept in dir.
func Stream(ctx context.Context, dir string, to io.Writer, now time.Time, progress Progress) (Manifest, error) {
	if err := store.RequireSQLite(dir); err != nil {
		return Manifest{}, err
	}
	work, removeWork, err := newWorkDir(dir)
	if err != nil {
		return Manifest{}, fmt.Errorf("cannot write a snapshot in %s: %w", dir, err)
	}
	defer removeWork()

	m, entries, err := collect(ctx, dir, work, now)
	if err != nil {
		return m, err
	}
	buffered := bufio.NewWriterSize(to, 1<<20)
	if err := writeArchive(ctx, buffered, m, entries, progress); err != nil {
		return m, err
	}
	return m, buffered.Flush()
}

// collect puts a checked snapshot in work, and lists all that the backup is to hold.
func collect(ctx context.Context, dir, work string, now time.Time) (m Manifest, entries []entry, err error) {
	m = Manifest{Format: format, CreatedAt: now.UTC()}
	snapshot := filepath.Join(work, store.SQLiteFile)
	if err := store.Snapshot(ctx, dir, snapshot); err != nil {
		return m, nil, fmt.Errorf("cannot take a snapshot: %w", err)
	}
	if m.Tables, err = store.Inspect(ctx, snapshot); err != nil {
		return m, nil, fmt.Errorf("the snapshot fails its check: %w", err)
	}
	info, err := os.Stat(snapshot)
	if err != nil {
		return m, nil, err
	}
	others, err := otherFiles(dir)
	m.Files = len(others)
	return m, append([]entry{{name: store.SQLiteFile, path: snapshot, size: info.Size()}}, others...), err
}

// otherFiles lists the folder's files, apart from the live database and backups.
func otherFiles(dir string) (entries []entry, err error) {
	err = fs.WalkDir(os.DirFS(dir), ".", func(name string, d fs.DirEntry, err error) error {
		unfinished := d != nil && strings.HasPrefix(d.Name(), store.WorkPrefix)
		if d != nil && d.IsDir() && (unfinished || name == "lost+found") {
			return fs.SkipDir
		}
		path := filepath.Join(dir, filepath.FromSlash(name))
		if err != nil || unfinished || !d.Type().IsRegular() || isDatabase(name) || isBackup(path) {
			return err
		}
		info, err := d.Info()
		if err == nil {
			entries = append(entries, entry{name: filesPrefix + name, path: path, size: info.Size()})
		}
		return err
	})
	return entries, err
}

func isDatabase(name string) bool {
	suffix, ok := strings.CutPrefix(name, store.SQLiteFile)
	return ok && (name == store.ReserveFile || suffix == "" || suffix == "-wal" || suffix == "-shm" || suffix == "-journal")
}

func isBackup(path string) bool {
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	unzipped, err := gzip.NewReader(file)
	return err == nil && unzipped.Comment == marker
}

func writeArchive(ctx context.Context, w io.Writer, m Manifest, entries []entry, progress Progress) error {
	zipped, err := gzip.NewWriterLevel(w, gzip.BestSpeed)
	if err != nil {
		return err
	}
	zipped.Comment = marker
	archive := tar.NewWriter(zipped)
	add := func(name string, size int64, content io.Reader) error {
		if err := archive.WriteHeader(&tar.Header{Name: name, Size: size, Mode: 0o600, ModTime: m.CreatedAt}); err != nil {
			return err
		}
		_, err := io.CopyN(archive, content, size)
		return err
	}

	manifest, err := json.Marshal(m)
	if err != nil {
		return err
	}
	if err := add(manifestName, int64(len(manifest)), strings.NewReader(string(manifest))); err != nil {
		return err
	}
	meter := &meter{ctx: ctx, progress: progress}
	for _, e := range entries {
		meter.total += e.size
	}
	for _, e := range entries {
		file, err := os.Open(e.path)
		if err != nil {
			return err
		}
		if err := errors.Join(add(e.name, e.size, io.TeeReader(file, meter)), file.Close()); err != nil {
			return fmt.Errorf("%s: %w", e.name, err)
		}
	}
	return errors.Join(archive.Close(), zipped.Close())
}
