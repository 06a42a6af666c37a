package backup

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/formsieve/formsieve/internal/store"
)

// FuzzUnpack changes what lies inside the archive, since checksums would stop changed bytes at the door.
func FuzzUnpack(f *testing.F) {
	const manifest = `{"format":1,"created_at":"2026-01-02T03:04:05Z","tables":[],"files":1}`
	for _, name := range []string{"files/a/b.txt", "files/../b", "files//b", "files/.", "files/" + store.SQLiteFile + "-wal", "other"} {
		f.Add(manifest, name, byte(tar.TypeReg))
	}
	f.Add(manifest, "files/link", byte(tar.TypeSymlink))
	zipper := must(gzip.NewWriterLevel(nil, gzip.NoCompression))
	f.Fuzz(func(t *testing.T, manifest, name string, kind byte) {
		var file bytes.Buffer
		zipper.Reset(&file)
		archive := tar.NewWriter(zipper)
		_ = archive.WriteHeader(&tar.Header{Name: manifestName, Size: int64(len(manifest))})
		_, _ = archive.Write([]byte(manifest))
		if archive.WriteHeader(&tar.Header{Name: name, Typeflag: kind}) != nil || archive.Close() != nil || zipper.Close() != nil {
			return
		}

		root := t.TempDir()
		_, names, err := unpack(&file, filepath.Join(root, "data"))
		_ = fs.WalkDir(os.DirFS(root), ".", func(path string, d fs.DirEntry, walkErr error) error {
			if walkErr != nil || d.IsDir() {
				return nil //nolint:nilerr // io/fs cannot enter a folder whose name is not UTF-8
			}
			written, inside := strings.CutPrefix(path, "data/")
			if !inside || !d.Type().IsRegular() || (isDatabase(written) && name != store.SQLiteFile) || (err == nil && len(names) != 1) {
				t.Errorf("it wrote %q, and listed %q", path, names)
			}
			return nil
		})
	})
}
