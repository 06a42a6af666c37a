package backup

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/formsieve/formsieve/internal/dirlock"
	"github.com/formsieve/formsieve/internal/store"
)

func TestRestoreRefusesARemovedFolderThatIsStillInUse(t *testing.T) {
	_, file, _ := newBackup(t)
	parent := t.TempDir()
	dir := filepath.Join(parent, "data")
	must(Restore(t.Context(), file, dir, quiet))
	release := dirlock.Hold(dir)
	if err := os.RemoveAll(dir); err != nil {
		t.Fatal(err)
	}
	if _, err := Restore(t.Context(), file, dir, quiet); err == nil || !strings.Contains(err.Error(), "in use") {
		t.Errorf("got %v", err)
	}
	must(Restore(t.Context(), file, filepath.Join(parent, "beside"), quiet))
	release()
	must(Restore(t.Context(), file, dir, quiet))
}

func TestTheNextRunRemovesOnlyAbandonedWork(t *testing.T) {
	dir, file, _ := newBackup(t)
	running, removeRunning, err := newWorkDir(dir)
	if err != nil {
		t.Fatal(err)
	}
	defer removeRunning()
	killed := filepath.Join(dir, store.WorkPrefix+"killed")
	if err := os.Mkdir(killed, 0o700); err != nil {
		t.Fatal(err)
	}
	write(t, filepath.Join(killed, store.SQLiteFile), []byte("a copy"))
	upload := write(t, filepath.Join(dir, store.WorkPrefix+"upload"), nil)

	must(Create(t.Context(), dir, file, time.Now(), quiet))
	for path, want := range map[string]bool{killed: false, running: true, upload: true} {
		if _, err := os.Stat(path); (err == nil) != want {
			t.Errorf("%s: want it kept: %v; got %v", filepath.Base(path), want, err)
		}
	}
}

func TestABackupGoesThroughAPipe(t *testing.T) {
	dir, _, _ := newBackup(t)
	var pipe bytes.Buffer
	must(Stream(t.Context(), dir, &pipe, time.Now(), quiet))
	m := must(RestoreStream(t.Context(), &pipe, t.TempDir()))
	left := must(filepath.Glob(filepath.Join(dir, store.WorkPrefix+"*")))
	if m.Files != 1 || len(left) > 0 {
		t.Errorf("restored %+v, and left %v", m, left)
	}
}
