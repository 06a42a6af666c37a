package store

import (
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/formsieve/formsieve/internal/fields"
	"github.com/formsieve/formsieve/sieve"
)

var noon = time.Date(2026, time.March, 2, 12, 0, 0, 0, time.UTC)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func newSeed() Seed {
	w := Workspace{ID: "w", Name: "default", CreatedAt: noon}
	return Seed{SigningKey: []byte(rand.Text()), Workspace: w, Form: Form{ID: "f", WorkspaceID: w.ID, Slug: "contact", Settings: "{}", CreatedAt: noon}}
}

func newStore(t *testing.T) *Store {
	t.Helper()
	s := must(newDatabase(t)(t.Context()))
	t.Cleanup(func() { _ = s.Close() })
	if _, _, err := s.SetUp(t.Context(), newSeed()); err != nil {
		t.Fatal(err)
	}
	return s
}

func post(id string, status Status, message string) Submission {
	return Submission{
		ID: id, FormID: "f", CreatedAt: noon, Status: status, Tags: []string{}, Files: []File{},
		Category: "sales", Evidence: []byte(`{"uses":1}`),
		Fields: fields.List{{Name: "message", Text: message}},
		Report: sieve.Report{Verdict: sieve.Clean, Signals: []sieve.Signal{{Name: "timing.no_token"}}},
	}
}

func ids(list []Submission) string {
	var names []string
	for _, s := range list {
		names = append(names, s.ID)
	}
	return strings.Join(names, " ")
}

// commitTogether hands the writer one batch, and returns each post's result.
func commitTogether(t *testing.T, s *Store, posts ...Submission) (added []bool, errs []error) {
	t.Helper()
	batch := make([]*job, len(posts))
	for i := range posts {
		batch[i] = newJob(posts[i])
	}
	s.writer.commit(t.Context(), batch)
	for _, j := range batch {
		errs, added = append(errs, <-j.done), append(added, j.added)
	}
	return added, errs
}

func TestASubmissionComesBackWhole(t *testing.T) {
	s := newStore(t)
	want := post("a", Quarantine, "NUL \x00, quotes '\" and 😀")
	want.Fields = append(want.Fields, must(fields.ParseJSON([]byte(`{"n":9007199254740993,"message":{"b":[null]}}`)))...)
	want.Tags, want.Files = []string{"t"}, []File{{Field: "cv", Name: "c\x00v.pdf", Size: 3}}
	want.IP, want.UserAgent, want.Referrer = "192.0.2.1", "agent", "https://shop.example/"
	must(s.AddPost(want))
	got := must(s.Submission(t.Context(), "f", "a"))
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}

	odd := post("b", Inbox, "x")
	odd.UserAgent = "a\xFF\x00b"
	must(s.AddPost(odd))
	if got := must(s.Submission(t.Context(), "f", "b")).UserAgent; got != "a\uFFFDb" {
		t.Errorf("user agent %q", got)
	}
}

func TestTheSameIDIsStoredAndCountedOnce(t *testing.T) {
	s := newStore(t)
	added, errs := commitTogether(t, s, post("a", Inbox, "first"), post("a", Spam, "second"), post("b", Inbox, "x"))
	if !reflect.DeepEqual(added, []bool{true, false, true}) || errors.Join(errs...) != nil || must(s.AddPost(post("a", Spam, "third"))) {
		t.Errorf("added %v, %v", added, errs)
	}
	stats := must(s.Stats(t.Context(), "f"))
	if kept := must(s.Submission(t.Context(), "f", "a")); kept.Fields.Get("message") != "first" || stats.Total != 2 || stats.ByStatus["spam"] != 0 {
		t.Errorf("kept %+v, counted %+v", kept, stats)
	}
}

func TestOneBadRowDoesNotFailItsNeighbours(t *testing.T) {
	s := newStore(t)
	must(change(t.Context(), s.write, "CREATE UNIQUE INDEX poison ON submissions (status) WHERE status = 'spam'"))
	must(s.AddPost(post("first", Spam, "x")))
	_, errs := commitTogether(t, s, post("a", Inbox, "x"), post("b", Inbox, "x"), post("bad", Spam, "x"), post("c", Inbox, "x"), post("d", Inbox, "x"))
	for i, err := range errs {
		if (err != nil) != (i == 2) {
			t.Errorf("post %d: %v", i, err)
		}
	}
	if got := ids(must(s.Submissions(t.Context(), "f", Filter{Statuses: []Status{Inbox}}, Cursor{}, 10))); got != "d c b a" {
		t.Errorf("stored %q", got)
	}
	if total := must(s.Stats(t.Context(), "f")).Total; total != 5 {
		t.Errorf("counted %d", total)
	}
}

func TestEveryPostThatWasAcknowledgedSurvivesClosing(t *testing.T) {
	open := newDatabase(t)
	s := must(open(t.Context()))
	var acknowledged atomic.Int64
	var wg sync.WaitGroup
	for sender := range 20 {
		wg.Go(func() {
			for i := 0; ; i++ {
				if _, err := s.AddPost(post(fmt.Sprint(sender, "-", i), Inbox, "x")); err != nil {
					return
				}
				if acknowledged.Add(1) == 300 {
					wg.Go(func() { _ = s.Close() })
				}
			}
		})
	}
	wg.Wait()
	s = must(open(t.Context()))
	defer s.Close()
	if stored := len(must(s.Submissions(t.Context(), "f", Filter{Statuses: []Status{Inbox}}, Cursor{}, 10_000))); int64(stored) != acknowledged.Load() {
		t.Errorf("%d stored, %d acknowledged", stored, acknowledged.Load())
	}
}

func TestANewerSchemaIsRefused(t *testing.T) {
	open := newDatabase(t)
	s := must(open(t.Context()))
	must(change(t.Context(), s.write, "INSERT INTO goose_db_version (version_id, is_applied) VALUES (9999, true)"))
	_ = s.Close()
	if _, err := open(t.Context()); err == nil || !strings.Contains(err.Error(), "version 9999, which is newer") {
		t.Errorf("got %v", err)
	}
}

func TestProcessesThatStartTogetherAgreeOnOneKey(t *testing.T) {
	open := newDatabase(t)
	keys, creators := make([]string, 6), atomic.Int64{}
	var wg sync.WaitGroup
	for i := range keys {
		wg.Go(func() {
			s, err := open(t.Context())
			if err != nil {
				t.Error(err)
				return
			}
			defer s.Close()
			key, created, err := s.SetUp(t.Context(), newSeed())
			if keys[i] = string(key); err != nil {
				t.Error(err)
			}
			if created {
				creators.Add(1)
			}
		})
	}
	wg.Wait()
	for _, key := range keys {
		if key != keys[0] || creators.Load() != 1 {
			t.Fatalf("%d set it up, with the keys %q", creators.Load(), keys)
		}
	}
}

func TestPagesMissNothingAcrossStatusesAndEqualTimes(t *testing.T) {
	s := newStore(t)
	for i, id := range strings.Fields("a b c d e f g") {
		p := post(id, []Status{Spam, Quarantine, Spam, Inbox}[i%4], "x")
		p.CreatedAt = noon.Add(time.Duration(i/3) * time.Second)
		must(s.AddPost(p))
	}
	var seen []Submission
	for after := (Cursor{}); ; {
		page := must(s.Submissions(t.Context(), "f", Filter{Statuses: []Status{Quarantine, Spam}}, after, 2))
		if len(page) == 0 {
			break
		}
		seen, after = append(seen, page...), Cursor{page[len(page)-1].CreatedAt, page[len(page)-1].ID}
	}
	if got := ids(seen); got != "g f e c b a" {
		t.Errorf("got %q", got)
	}
}

func TestSearchTakesWordsLiterallyInAnyAlphabet(t *testing.T) {
	s := newStore(t)
	for id, message := range map[string]string{"a": "Renée wants 100% OAK", "b": "ДОСТАВКА в Київ", "c": `请问周六 a_b "x" \y! Straße`, "d": "100 oak axb"} {
		must(s.AddPost(post(id, Inbox, message)))
	}
	for search, want := range map[string]string{
		"oak": "d a", "oak renee": "a", "RENÉE": "a", "доставка": "b", "周六": "c", "100%": "a", "a_b": "c", `"x" \y!`: "c", "strasse": "c",
		"message": "", "' OR 1=1 --": "", "\x00oak\xFF": "",
	} {
		if got := ids(must(s.Submissions(t.Context(), "f", Filter{Statuses: []Status{Inbox}, Search: search}, Cursor{}, 10))); got != want {
			t.Errorf("%q found %q, want %q", search, got, want)
		}
	}
}

func TestConcurrentReviewsMoveTheCountsOnce(t *testing.T) {
	s := newStore(t)
	must(s.AddPost(post("a", Quarantine, "x")))
	var wg sync.WaitGroup
	for range 8 {
		wg.Go(func() {
			if _, _, err := s.Review(t.Context(), Decision{FormID: "f", ID: "a", To: Inbox, Now: noon}); err != nil {
				t.Error(err)
			}
		})
	}
	wg.Wait()
	if got := must(s.Stats(t.Context(), "f")).ByStatus; got["inbox"] != 1 || got["quarantine"] != 0 {
		t.Errorf("got %v", got)
	}
}

func TestConcurrentFormEditsAreAllKept(t *testing.T) {
	s := newStore(t)
	var wg sync.WaitGroup
	for range 8 {
		wg.Go(func() { must(s.UpdateForm(t.Context(), "f", func(f *Form) error { f.Name += "x"; return nil })) })
	}
	wg.Wait()
	if f := must(s.Form(t.Context(), "contact")); f.Name != "xxxxxxxx" {
		t.Errorf("got %+v", f)
	}
}

func TestSweepsWorkThroughMoreThanOneBatch(t *testing.T) {
	s := newStore(t)
	var posts []Submission
	for i := range 2*sweepBatch + 20 {
		posts = append(posts, post(fmt.Sprint(i), []Status{Spam, Inbox}[i%2], "x"))
	}
	commitTogether(t, s, posts...)
	if n := must(s.ExpireSpam(t.Context(), "f", noon)); n != sweepBatch+10 {
		t.Errorf("%d expired", n)
	}
	if err := errors.Join(s.DeleteForm(t.Context(), "f", noon), s.SweepDeletedForms(t.Context(), noon.Add(2*time.Hour))); err != nil {
		t.Fatal(err)
	}
	for _, table := range []string{"submissions", "counts", "forms"} {
		if n := must(one(t.Context(), s.read, scanValue[int64], "SELECT COUNT(*) FROM "+table)); n != 0 {
			t.Errorf("%d rows are left in %s", n, table)
		}
	}
}

func TestSQLiteIsDurableAndPrivate(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "my data?#%")
	s := must(OpenSQLite(t.Context(), dir))
	defer s.Close()
	for pragma, want := range map[string]string{"journal_mode": "wal", "synchronous": "2"} {
		if got := must(one(t.Context(), s.write, scanValue[string], "PRAGMA "+pragma)); got != want {
			t.Errorf("%s is %s", pragma, got)
		}
	}
	for _, name := range []string{"", SQLiteFile, SQLiteFile + "-wal"} {
		if mode := must(os.Stat(filepath.Join(dir, name))).Mode(); mode&0o077 != 0 {
			t.Errorf("%q has mode %s", name, mode)
		}
	}
}
