package store

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"
)

func folderSize(dir string) (size int64) {
	for _, entry := range must(os.ReadDir(dir)) {
		size += fileSize(dir, entry.Name())
	}
	return size
}

func TestSpamGivesWayOldestFirstAndNothingElseDoes(t *testing.T) {
	if server != nil {
		return // a node cannot see the disk of PostgreSQL
	}
	s := newStore(t)
	s.disk.space = func() (int64, int64, error) { return 8<<20 - folderSize(s.dir), 32 << 20, nil }
	s.Now = func() time.Time { return noon }
	ctx, message := t.Context(), noise(100_000)
	if err := s.AddForm(ctx, Form{ID: "g", WorkspaceID: "w", Slug: "other", Settings: "{}"}); err != nil {
		t.Fatal(err)
	}
	addNumbered(t, s, "held", 3, Quarantine, message)
	const spam = 60 // twice what fits
	for i := range spam {
		sub := post(fmt.Sprintf("spam%03d", i), Spam, message)
		sub.FormID = []string{"f", "g"}[i%2]
		sub.CreatedAt = noon.Add(time.Duration(i) * time.Minute)
		must(s.AddPost(sub))
	}
	left := must(all(ctx, s.read, scanValue[string], "SELECT id FROM submissions WHERE status = 'spam' ORDER BY id"))
	if len(left) < 15 || left[0] != fmt.Sprintf("spam%03d", spam-len(left)) {
		t.Errorf("the spam that is left is %v", left)
	}
	if counted := must(s.Evicted(ctx, "f", noon)) + must(s.Evicted(ctx, "g", noon)); counted != int64(spam-len(left)) || counted == 0 {
		t.Errorf("%d are counted as deleted, and %d of %d are left", counted, len(left), spam)
	}
	if later := must(s.Evicted(ctx, "f", noon.Add(time.Hour))); later != 0 {
		t.Errorf("%d are counted in a later hour", later)
	}

	stored := 0
	var err error
	for _, text := range []string{message, message[:20_000]} {
		for err = nil; err == nil && stored < 2*spam; {
			_, err = s.AddPost(post(fmt.Sprint("real", stored), Inbox, text))
			stored += int(flag(err == nil))
		}
	}
	_, spamErr := s.AddPost(post("late", Spam, message))
	countErr := s.CountPost(post("counted", Spam, message), false)
	if !errors.Is(err, ErrDiskFull) || !errors.Is(spamErr, ErrDiskFull) || !errors.Is(countErr, ErrDiskFull) || must(s.DiskState(ctx)) != DiskFull {
		t.Errorf("on a full disk the verdicts got %v, %v and %v", err, spamErr, countErr)
	}
	folders := must(all(ctx, s.read, scanValue[string], "SELECT status || ' ' || COUNT(*) FROM submissions GROUP BY status ORDER BY status"))
	if got, want := fmt.Sprint(folders), fmt.Sprintf("[inbox %d quarantine 3]", stored); got != want {
		t.Errorf("the folders hold %s, want %s", got, want)
	}

	if err := errors.Join(s.DeleteForm(ctx, "f", noon), s.TendDisk(ctx)); err != nil {
		t.Fatal(err)
	}
	if state := must(s.DiskState(ctx)); state != DiskRoomy {
		t.Errorf("after the form was deleted the state is %d", state)
	}
}

func TestFreedRoomGoesBackToTheDisk(t *testing.T) {
	if server != nil {
		return // PostgreSQL's vacuum decides
	}
	for name, c := range map[string]struct {
		fromSchema8, rewriteAtStart bool
	}{
		"a new database":                 {},
		"an old one, while serving":      {fromSchema8: true},
		"an old one, rewritten at start": {fromSchema8: true, rewriteAtStart: true},
	} {
		t.Run(name, func(t *testing.T) {
			s := newStore(t)
			ctx := t.Context()
			if c.fromSchema8 {
				must(change(ctx, s.write, "PRAGMA auto_vacuum = NONE; VACUUM"))
			}
			addNumbered(t, s, "spam", 20, Spam, noise(1_000_000))
			must(s.AddPost(post("kept", Inbox, "x")))
			announced := false
			if c.rewriteAtStart {
				if err := s.EnableShrinking(ctx, func(int64) { announced = true }); err != nil {
					t.Fatal(err)
				}
			}
			if shrinks := must(s.disk.measure(ctx)).shrinks; announced != c.rewriteAtStart || shrinks != (!c.fromSchema8 || c.rewriteAtStart) {
				t.Fatalf("announced: %t; can shrink: %t", announced, shrinks)
			}

			must(s.ExpireSpam(ctx, "f", noon.Add(time.Hour)))
			if log := fileSize(s.dir, SQLiteFile+"-wal"); log > maxLogBytes {
				t.Errorf("deleting 40 MB left a log of %d bytes", log)
			}
			for range 3 { // a call has a time limit
				if err := s.TendDisk(ctx); err != nil {
					t.Fatal(err)
				}
			}
			reserve := must(os.Stat(filepath.Join(s.dir, ReserveFile))).Size()
			if size := folderSize(s.dir) - reserve; size > 1<<20 {
				t.Errorf("the store still takes %d bytes", size)
			}
			must(s.Submission(ctx, "f", "kept"))
		})
	}
}
