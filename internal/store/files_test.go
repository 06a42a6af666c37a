package store

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"
)

func TestEveryWayOfDeletingAPostDeletesItsFile(t *testing.T) {
	s, form := newStore(t), newSeed().Form
	ctx, content := t.Context(), strings.Repeat("x", 5*partBytes)
	left := func() string {
		files, err1 := one(ctx, s.read, scanValue[int64], "SELECT COUNT(*) FROM attachments")
		parts, err2 := one(ctx, s.read, scanValue[int64], "SELECT COUNT(*) FROM attachment_parts")
		size, err3 := one(ctx, s.read, scanValue[int64], "SELECT CAST(SUM(file_bytes) AS BIGINT) FROM forms")
		return fmt.Sprint(files, parts, size/partBytes, errors.Join(err1, err2, err3))
	}
	addFile := func(id string, size int) (Submission, error) {
		sub := Submission{ID: id, FormID: form.ID, CreatedAt: form.CreatedAt, Status: Spam}
		key, err := s.AddFile(ctx, &sub, strings.NewReader(content), int64(size), 1<<30)
		sub.Files = []File{{Key: key, Size: int64(size)}}
		return sub, err
	}
	later := form.CreatedAt.Add(time.Hour)
	expect := func(when, want string, errs ...error) {
		t.Helper()
		if got := left(); got != want+" <nil>" || errors.Join(errs...) != nil {
			t.Fatalf("%s: files, parts and usage are %s, want %s; %v", when, got, want, errs)
		}
	}

	if _, err := addFile("short", 6*partBytes); err == nil {
		t.Error("a file that ends early was taken")
	}
	expect("after a failure", "0 0 0")
	_, err := addFile("never", len(content))
	expect("while its post may come", "1 5 5", err, s.SweepFiles(ctx, form.CreatedAt.Add(fileDeadline)))
	expect("once it cannot", "0 0 0", s.SweepFiles(ctx, later))

	for _, way := range []struct {
		name   string
		remove func(id string) error
	}{
		{"deleted", func(id string) error { return s.DeleteSubmission(ctx, form.ID, id) }},
		{"erased", func(id string) error { return s.Erase(ctx, form.WorkspaceID, []string{id}, nil) }},
		{"expired", func(string) error {
			_, err := s.ExpireSpam(ctx, form.ID, later)
			return errors.Join(err, s.SweepFiles(ctx, form.CreatedAt))
		}},
		{"discarded", func(id string) error {
			_, err := s.Discard(ctx, form.ID, id, later)
			return errors.Join(err, s.EmptyTrash(ctx, form.ID, later), s.SweepFiles(ctx, later))
		}},
	} {
		sub, err := addFile(way.name, len(content))
		_, addErr := s.AddPost(sub)
		expect("before it is "+way.name, "1 5 5", err, addErr, s.SweepFiles(ctx, later), s.AbandonFiles(ctx, sub.Files))
		expect(way.name, "0 0 0", way.remove(sub.ID))
	}
}
