package backup

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"database/sql"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/formsieve/formsieve/internal/store"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func quiet(_, _ int64) {}

func write(t *testing.T, path string, content []byte) string {
	t.Helper()
	if err := os.WriteFile(path, content, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// newBackup returns a data folder with one other file, and a backup kept inside it.
func newBackup(t *testing.T) (dir, file string, m Manifest) {
	t.Helper()
	dir = t.TempDir()
	s := must(store.OpenSQLite(t.Context(), dir))
	t.Cleanup(func() { _ = s.Close() })
	must(s.AddPost(store.Submission{ID: "a", FormID: "f", Status: store.Inbox}))
	_ = os.Mkdir(filepath.Join(dir, "lists"), 0o700)
	write(t, filepath.Join(dir, "lists", "né.txt"), []byte("kept"))
	file = filepath.Join(dir, "backup.tar.gz")
	return dir, file, must(Create(t.Context(), dir, file, time.Now(), quiet))
}

// expectRefusal also checks that nothing is left behind.
func expectRefusal(t *testing.T, content []byte, cause string) {
	t.Helper()
	parent := t.TempDir()
	_, err := Restore(t.Context(), write(t, filepath.Join(parent, "backup"), content), filepath.Join(parent, "data"), quiet)
	if left := must(os.ReadDir(parent)); err == nil || !strings.Contains(err.Error(), cause) || len(left) != 1 {
		t.Errorf("got %v, want %q; left %v", err, cause, left)
	}
}

func TestOtherFilesComeAlongAndBackupsDoNot(t *testing.T) {
	dir, file, _ := newBackup(t)
	must(Create(t.Context(), dir, file, time.Now(), quiet))
	target := t.TempDir()
	m := must(Restore(t.Context(), file, target, quiet))
	if got := must(os.ReadFile(filepath.Join(target, "lists", "né.txt"))); string(got) != "kept" || m.Files != 1 || len(must(os.ReadDir(target))) != 2 {
		t.Errorf("restored %q, %+v", got, m)
	}
	if mode := must(os.Stat(file)).Mode(); mode&0o077 != 0 {
		t.Errorf("the backup has mode %s", mode)
	}
}

func TestNothingIsEverOverwritten(t *testing.T) {
	dir, file, _ := newBackup(t)
	if _, err := Create(t.Context(), dir, filepath.Join(dir, "lists", "né.txt"), time.Now(), quiet); err == nil {
		t.Error("a backup replaced another kind of file")
	}
	for _, name := range []string{store.SQLiteFile, store.SQLiteFile + "-wal", "lists/né.txt"} {
		target := t.TempDir()
		_ = os.Mkdir(filepath.Join(target, "lists"), 0o700)
		existing := write(t, filepath.Join(target, name), []byte("mine"))
		if _, err := Restore(t.Context(), file, target, quiet); err == nil || string(must(os.ReadFile(existing))) != "mine" {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestDamageAnywhereIsRefused(t *testing.T) {
	_, file, _ := newBackup(t)
	whole := must(os.ReadFile(file))
	const header = 10 + len(marker) + 1 // holds nothing that is restored
	for at := len(whole) - 1; at >= header; at -= max(1, (len(whole)-at)/8) {
		flipped := bytes.Clone(whole)
		flipped[at] ^= 0x01
		if unzipsTheSame(whole, flipped) {
			continue
		}
		expectRefusal(t, flipped, "damaged")
		expectRefusal(t, whole[:at], "damaged")
	}
	expectRefusal(t, nil, "not a backup")
	expectRefusal(t, []byte("name,email\n"), "not a backup")
}

// unzipsTheSame is true for a flip in deflate's padding.
func unzipsTheSame(a, b []byte) bool {
	var outA, outB bytes.Buffer
	must(outA.ReadFrom(must(gzip.NewReader(bytes.NewReader(a)))))
	_, err := outB.ReadFrom(must(gzip.NewReader(bytes.NewReader(b))))
	return err == nil && bytes.Equal(outA.Bytes(), outB.Bytes())
}

func archive(m Manifest, namesAndContents ...string) []byte {
	var out bytes.Buffer
	zipped := gzip.NewWriter(&out)
	w := tar.NewWriter(zipped)
	all := append([]string{manifestName, string(must(json.Marshal(m)))}, namesAndContents...)
	for i := 0; i < len(all); i += 2 {
		_ = w.WriteHeader(&tar.Header{Name: all[i], Size: int64(len(all[i+1]))})
		must(w.Write([]byte(all[i+1])))
	}
	_, _ = w.Close(), zipped.Close()
	return out.Bytes()
}

func TestAWellFormedArchiveWithTheWrongContentIsRefused(t *testing.T) {
	dir, _, m := newBackup(t)
	m.Files = 0
	snapshot := func(statement string) string {
		path := filepath.Join(t.TempDir(), "snapshot")
		if err := store.Snapshot(t.Context(), dir, path); err != nil {
			t.Fatal(err)
		}
		db := must(sql.Open("sqlite", path))
		must(db.ExecContext(t.Context(), statement))
		_ = db.Close()
		return string(must(os.ReadFile(path)))
	}
	good := snapshot("SELECT 1")
	must(Restore(t.Context(), write(t, filepath.Join(t.TempDir(), "good"), archive(m, store.SQLiteFile, good)), t.TempDir(), quiet))

	expectRefusal(t, archive(m), "missing")
	expectRefusal(t, archive(m, store.SQLiteFile, good[:8192]+strings.Repeat("x", len(good)-8192)), "damaged")
	expectRefusal(t, archive(m, store.SQLiteFile, snapshot("DELETE FROM submissions")), "does not have the rows")
	expectRefusal(t, archive(m, store.SQLiteFile, snapshot("UPDATE goose_db_version SET version_id = 9999")), "upgrade formsieve")
	expectRefusal(t, archive(m, store.SQLiteFile, good, "files/../../outside", "x"), "unexpected entry")
	m.Format++
	expectRefusal(t, archive(m, store.SQLiteFile, good), "upgrade formsieve")
}
