package store

import (
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/formsieve/formsieve/internal/fields"
)

// noise is text that hardly compresses.
func noise(size int) string {
	raw := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{}).Read(raw)
	return base64.StdEncoding.EncodeToString(raw)[:size]
}

// addNumbered stores n submissions a second apart, with the ids prefix000 and so on.
func addNumbered(t *testing.T, s *Store, prefix string, n int, status Status, message string) {
	t.Helper()
	for i := range n {
		sub := post(fmt.Sprintf("%s%03d", prefix, i), status, message)
		sub.CreatedAt = noon.Add(time.Duration(i) * time.Second)
		must(s.AddPost(sub))
	}
}

func TestStoredSizeStaysNearThePostedSize(t *testing.T) {
	const posted = 200_000
	s := newStore(t)
	trap := post("", Spam, "walnut")
	trap.Evidence = []byte(`{"traps":[["url","` + strings.Repeat(`\u003c`, posted) + `"]]}`)
	longName := post("", Spam, "walnut")
	longName.Fields = append(longName.Fields, fields.Field{Name: strings.Repeat("\x01", posted)})
	for name, c := range map[string]struct {
		sub      Submission
		maxRatio float64
	}{
		"angle brackets":     {post("", Spam, strings.Repeat("<", posted)+" Walnut"), 1.05},
		"quotes":             {post("", Spam, strings.Repeat(`"`, posted)+" Walnut"), 1.05},
		"control characters": {post("", Spam, strings.Repeat("\x01\x00", posted/2)+" Walnut"), 1.05},
		"noise":              {post("", Spam, noise(posted)+" Walnut"), 2.05},
		"a filled trap":      {trap, 1.05},
		"a long field name":  {longName, 1.05},
	} {
		t.Run(name, func(t *testing.T) {
			c.sub.ID = name
			c.sub.FormID = name
			must(s.AddPost(c.sub))
			if _, _, err := s.Review(t.Context(), Decision{FormID: name, ID: name, To: Inbox, Now: noon}); err != nil {
				t.Fatal(err)
			}
			stored := must(one(t.Context(), s.read, scanValue[int64], "SELECT "+storedSize["submissions"]+" FROM submissions WHERE id = $1", name))
			if ratio := float64(stored) / posted; ratio > c.maxRatio {
				t.Errorf("it takes %.2f times what was posted", ratio)
			}
			found := must(s.Page(t.Context(), name, Filter{Statuses: Folders(), Search: "walnut"}, Cursor{}, 5)).Submissions
			if len(found) != 1 || !reflect.DeepEqual(found[0].Fields, c.sub.Fields) || string(found[0].Evidence) != string(c.sub.Evidence) {
				t.Errorf("a search found %d, or not whole", len(found))
			}
		})
	}
}

func TestRowsAsSchema8WroteThemAreReadFoundAndPagedByBytes(t *testing.T) {
	s := newStore(t)
	addNumbered(t, s, "old", 3, Inbox, "x")
	text := strings.Repeat("<", 200_000)
	must(change(t.Context(), s.write, "UPDATE submissions SET data = $1, search = $2",
		`[["message","`+strings.Repeat(`\u003c`, len(text))+`"]]`, text+"\n"))
	page := must(s.Page(t.Context(), "f", Filter{Statuses: Folders(), Search: "<<"}, Cursor{}, 50))
	if ids(page.Submissions) != "old002" || page.Next.ID != "old002" || page.Submissions[0].Fields.Get("message") != text {
		t.Errorf("got %q, and the cursor %v", ids(page.Submissions), page.Next)
	}
}

func TestAPageEndsAtItsBytesAndItsCursorMissesNothing(t *testing.T) {
	s := newStore(t)
	addNumbered(t, s, "s", 7, Inbox, strings.Repeat("a", 600_000))
	folders := Filter{Statuses: Folders()}
	var pages []string
	for after := (Cursor{}); len(pages) == 0 || after.ID != ""; {
		page := must(s.Page(t.Context(), "f", folders, after, 500))
		pages = append(pages, ids(page.Submissions))
		after = page.Next
	}
	if want := []string{"s006 s005 s004", "s003 s002 s001", "s000"}; !reflect.DeepEqual(pages, want) {
		t.Errorf("got %q", pages)
	}

	list := must(s.Excerpts(t.Context(), "f", folders, Cursor{}, 6, time.Time{}))
	if len(list.Submissions) != 6 || list.Next.ID != "s001" || len(list.Submissions[0].Fields.Get("message")) != excerptBytes {
		t.Errorf("the excerpts are %q, and the cursor %v", ids(list.Submissions), list.Next)
	}
}

func TestASearchStridesByBytes(t *testing.T) {
	s := newStore(t)
	addNumbered(t, s, "s", 40, Inbox, strings.Repeat("a", 1_000_000))
	oldest := post("wanted", Inbox, "walnut")
	oldest.CreatedAt = noon.Add(-time.Hour)
	must(s.AddPost(oldest))
	search := Filter{Statuses: Folders(), Search: "walnut"}
	first := must(s.Excerpts(t.Context(), "f", search, Cursor{}, 50, noon))
	rest := must(s.Excerpts(t.Context(), "f", search, first.Next, 50, noon))
	if !first.Unfinished || len(first.Submissions) != 0 || ids(rest.Submissions) != "wanted" || rest.Unfinished {
		t.Errorf("got %+v, and then %+v", first, rest)
	}
}

// isBlocked reports whether a call waits until its context ends.
func isBlocked(ctx context.Context, call func(context.Context) error) bool {
	ctx, cancel := context.WithTimeout(ctx, 100*time.Millisecond)
	defer cancel()
	return errors.Is(call(ctx), context.DeadlineExceeded)
}

func ownerContext(t *testing.T, s *Store, workspaceID string) (context.Context, func()) {
	t.Helper()
	ctx, end, err := s.ForOwner(t.Context(), workspaceID)
	if err != nil {
		t.Fatal(err)
	}
	return ctx, end
}

func TestIntakeWorksWhileEveryOtherConnectionIsTaken(t *testing.T) {
	s := newStore(t)
	for range sharedReaders {
		defer must(s.read.Conn(t.Context())).Close()
	}
	if server != nil {
		for range postgresWriters {
			defer must(s.write.Conn(t.Context())).Close()
		}
	}
	if !isBlocked(t.Context(), func(ctx context.Context) error { _, err := s.Form(ctx, "contact"); return err }) {
		t.Fatal("a job still got a connection")
	}

	ctx := ForIntake(t.Context())
	must(s.Form(ctx, "contact"))
	must(s.AddPost(post("a", Inbox, "x")))
	must(s.Submission(ctx, "f", "a"))
	_, _, rescoreErr := s.Rescore(ctx, "f", "a", noon, func(*Submission) error { return nil })
	_, keyErr := s.KeyByHash(t.Context(), "unknown")
	if rescoreErr != nil || !errors.Is(keyErr, ErrNotFound) {
		t.Errorf("got %v and %v", rescoreErr, keyErr)
	}
}

func TestOneWorkspaceTakesOnlyItsShareOfConnections(t *testing.T) {
	s := newStore(t)
	busy, _ := ownerContext(t, s, "busy")
	other, _ := ownerContext(t, s, "other")
	for range workspaceReaders {
		defer must(awaitConnection(busy, s.read))()
	}
	if !isBlocked(busy, func(ctx context.Context) error { _, err := s.Form(ctx, "contact"); return err }) {
		t.Error("the busy workspace got another connection")
	}
	must(s.Form(other, "contact"))
}

func TestOwnersPagesAreBoundedTogether(t *testing.T) {
	s := newStore(t)
	addNumbered(t, s, "s", 2, Inbox, strings.Repeat("a", 1_000_000))
	readPage := func(ctx context.Context) error {
		_, err := s.Page(ctx, "f", Filter{Statuses: Folders()}, Cursor{}, 50)
		return err
	}
	holdPage := func(workspaceID string) (end func()) {
		ctx, end := ownerContext(t, s, workspaceID)
		if err := readPage(ctx); err != nil {
			t.Fatal(err)
		}
		return end
	}
	holdPage("a")
	end := holdPage("a")
	if third, _ := ownerContext(t, s, "a"); !isBlocked(third, readPage) {
		t.Error("one workspace holds three pages")
	}
	holdPage("b")
	holdPage("b")
	if fifth, _ := ownerContext(t, s, "c"); !isBlocked(fifth, readPage) {
		t.Error("the workspaces hold five pages")
	}
	end()
	holdPage("c")
}
