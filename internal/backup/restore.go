package backup

import (
	"archive/tar"
	"compress/gzip"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/formsieve/formsieve/internal/dirlock"
	"github.com/formsieve/formsieve/internal/store"
)

// Restore unpacks a backup into dir. It overwrites nothing, and puts nothing in
// place until the whole backup has passed its checks.
func Restore(ctx context.Context, file, dir string, progress Progress) (Manifest, error) {
	source, err := os.Open(file)
	if err != nil {
		return Manifest{}, err
	}
	defer source.Close()
	info, err := source.Stat()
	if err != nil {
		return Manifest{}, err
	}
	return restore(ctx, io.TeeReader(source, &meter{ctx: ctx, progress: progress, total: info.Size()}), file, dir)
}

// RestoreStream is Restore for a pipe, whose size is not known.
func RestoreStream(ctx context.Context, source io.Reader, dir string) (Manifest, error) {
	return restore(ctx, io.TeeReader(source, &meter{ctx: ctx, progress: func(int64, int64) {}}), "the input", dir)
}

func restore(ctx context.Context, source io.Reader, sourceName, dir string) (m Manifest, err error) {
	// A write-ahead log left by another database would be replayed into this one.
	if err := refuseExisting(dir, store.SQLiteFile, store.SQLiteFile+"-wal", store.SQLiteFile+"-journal"); err != nil {
		return m, err
	}
	if inUse, _ := dirlock.IsHeld(dir); inUse {
		return m, fmt.Errorf("%s is in use by a running server, which would not see what is restored; stop it first", dir)
	}
	if _, missing := os.Stat(dir); missing != nil {
		defer os.Remove(dir) // takes it away only if it stays empty
	}
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return m, err
	}
	work, removeWork, err := newWorkDir(dir)
	if err != nil {
		return m, err
	}
	defer removeWork()

	m, names, err := unpack(source, work)
	if err == nil {
		err = verify(ctx, m, work, names)
	}
	if err != nil {
		return m, explain(sourceName, err)
	}
	if err := refuseExisting(dir, names...); err != nil {
		return m, err
	}
	// The database comes first in a backup and goes in last, so that a server never sees half.
	for _, name := range slices.Backward(names) {
		if err := moveIntoPlace(filepath.Join(work, name), filepath.Join(dir, name)); err != nil {
			return m, err
		}
	}
	return m, nil
}

func refuseExisting(dir string, names ...string) error {
	for _, name := range names {
		if _, err := os.Lstat(filepath.Join(dir, name)); err == nil {
			return fmt.Errorf("%s already exists, and a restore never overwrites; move it away, or name an empty folder with --data", filepath.Join(dir, name))
		}
	}
	return nil
}

var errNewerFormat = errors.New("a later release made it; upgrade formsieve")

// unpack returns the names of the files that it wrote under dir.
func unpack(r io.Reader, dir string) (m Manifest, names []string, err error) {
	unzipped, err := gzip.NewReader(r)
	if err != nil {
		return m, nil, err
	}
	archive := tar.NewReader(unzipped)
	if header, err := archive.Next(); err != nil || header.Name != manifestName {
		return m, nil, errors.Join(errors.New("it does not start with a manifest"), err)
	}
	if err := json.NewDecoder(io.LimitReader(archive, 1<<20)).Decode(&m); err != nil {
		return m, nil, fmt.Errorf("its manifest: %w", err)
	}
	if m.Format > format {
		return m, nil, errNewerFormat
	}
	for {
		header, err := archive.Next()
		if errors.Is(err, io.EOF) {
			// The checksum is at the very end, past what tar needs.
			_, err = io.Copy(io.Discard, io.LimitReader(unzipped, 1<<20))
			return m, names, err
		}
		if err != nil {
			return m, nil, err
		}
		name, isOther := strings.CutPrefix(header.Name, filesPrefix)
		// Another spelling of a name, such as ./name, would get past isDatabase.
		isPlain := filepath.IsLocal(name) && name != "." && filepath.ToSlash(filepath.Clean(name)) == name
		if header.Typeflag != tar.TypeReg || !isPlain || (isOther && isDatabase(name)) || (!isOther && name != store.SQLiteFile) {
			return m, nil, fmt.Errorf("it holds the unexpected entry %q", header.Name)
		}
		err = writeFile(filepath.Join(dir, name), func(w io.Writer) error {
			_, err := io.CopyN(w, archive, header.Size)
			return err
		})
		if err != nil {
			return m, nil, err
		}
		names = append(names, name)
	}
}

func verify(ctx context.Context, m Manifest, dir string, names []string) error {
	if len(names) == 0 || len(names) != m.Files+1 || names[0] != store.SQLiteFile {
		return errors.New("files are missing from it")
	}
	tables, err := store.Inspect(ctx, filepath.Join(dir, store.SQLiteFile))
	if err != nil {
		return err
	}
	if len(tables) != len(m.Tables) || slices.ContainsFunc(m.Tables, func(t store.TableCount) bool { return !slices.Contains(tables, t) }) {
		return errors.New("its database does not have the rows that its manifest lists")
	}
	return nil
}

// explain keeps a full disk or a later release from being blamed on the backup.
func explain(file string, err error) error {
	_, isSystem := errors.AsType[*fs.PathError](err)
	_, isNewer := errors.AsType[store.NewerSchemaError](err)
	if isSystem || isNewer || errors.Is(err, errNewerFormat) || errors.Is(err, context.Canceled) {
		return fmt.Errorf("cannot restore %s: %w", file, err)
	}
	return fmt.Errorf("%s is damaged or is not a backup, so nothing was restored: %w", file, err)
}
