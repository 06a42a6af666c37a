package store

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/formsieve/formsieve/internal/testkit"
)

func twoNodes(t *testing.T) (a, b *Store) {
	t.Helper()
	open := newDatabase(t)
	a, b = must(open(t.Context())), must(open(t.Context()))
	t.Cleanup(func() { _, _ = a.Close(), b.Close() })
	return a, b
}

func TestOneNodeAtATimeHoldsALease(t *testing.T) {
	a, b := twoNodes(t)
	try := func(s *Store, name string, after time.Duration, work func()) bool {
		return must(s.Exclusively(t.Context(), name, noon.Add(after), time.Hour, func(context.Context) error { work(); return nil }))
	}
	nothing := func() {}
	var got []bool
	first := try(a, "sweep", 0, func() {
		got = append(got, try(b, "sweep", time.Hour-time.Second, nothing), try(a, "sweep", 0, nothing), try(b, "other", 0, nothing))
		got = append(got, try(b, "sweep", time.Hour, nothing)) // as if the holder had died
	})
	got = append(got, first, try(b, "sweep", 0, nothing))
	if want := []bool{false, false, true, true, true, true}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestNodesThatCommitTheSamePostsInOppositeOrdersStoreEachOnce(t *testing.T) {
	a, b := twoNodes(t)
	for round := range 10 {
		var posts []Submission
		for i := range 200 {
			posts = append(posts, post(fmt.Sprint(round, "-", i), Inbox, "x"))
		}
		reversed := slices.Clone(posts)
		slices.Reverse(reversed)
		var wg sync.WaitGroup
		for s, batch := range map[*Store][]Submission{a: posts, b: reversed} {
			s.OnCommit = func(size int, _ time.Duration) {
				if size != len(batch) {
					t.Errorf("the batch failed and was split, into %d", size)
				}
			}
			wg.Go(func() { commitTogether(t, s, batch...) })
		}
		wg.Wait()
	}
	if total := must(a.Stats(t.Context(), "f")).Total; total != 2000 {
		t.Errorf("counted %d", total)
	}
}

func TestPostgresIsDurableAndHoldsEveryAlphabetWhateverItsDefaults(t *testing.T) {
	server := testkit.NeedPostgres(t)
	s := must(OpenPostgres(t.Context(), must(server.NewDatabase())+"&synchronous_commit=off"))
	defer s.Close()
	if got := must(one(t.Context(), s.write, scanValue[string], "SHOW synchronous_commit")); got != "on" {
		t.Errorf("synchronous_commit is %s", got)
	}
	if _, err := OpenPostgres(t.Context(), must(server.NewDatabase("ENCODING 'LATIN1' TEMPLATE template0"))); err == nil || !strings.Contains(err.Error(), "UTF8") {
		t.Errorf("a Latin-1 database gave %v", err)
	}
}

func TestACopyTakesInTablesThatItHasNeverHeardOf(t *testing.T) {
	server := testkit.NeedPostgres(t)
	source, target := must(OpenSQLite(t.Context(), t.TempDir())), must(OpenPostgres(t.Context(), must(server.NewDatabase())))
	defer source.Close()
	defer target.Close()
	must(change(t.Context(), source.write, `CREATE TABLE zoo (id TEXT PRIMARY KEY); CREATE TABLE apes (zoo TEXT REFERENCES zoo (id), photo BYTEA);
		INSERT INTO zoo VALUES ('z'); INSERT INTO apes VALUES ('z', x'00FF'), ('z', NULL)`))
	must(source.AddPost(post("a", Inbox, "x")))
	copyAll := func(progress func(done, total int64)) (Copied, error) {
		return source.CopyTo(t.Context(), target, progress)
	}

	must(change(t.Context(), target.write, "CREATE TABLE zoo (id TEXT PRIMARY KEY); CREATE TABLE apes (zoo TEXT REFERENCES zoo (id), photo BYTEA)"))
	must(change(t.Context(), target.write, `CREATE FUNCTION lose() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NULL; END';
		CREATE TRIGGER lose BEFORE INSERT ON submissions FOR EACH ROW EXECUTE FUNCTION lose()`))
	if _, err := copyAll(func(_, _ int64) {}); err == nil || !strings.Contains(err.Error(), "1 rows, but 0 arrived") {
		t.Fatalf("a target that drops rows gave %v", err)
	}

	must(change(t.Context(), target.write, "DROP TRIGGER lose ON submissions"))
	copied := must(copyAll(func(done, _ int64) {
		if done == 1 {
			must(source.AddPost(post("late", Inbox, "x")))
		}
	}))
	photo := must(one(t.Context(), target.read, scanValue[string], "SELECT photo FROM apes WHERE photo IS NOT NULL"))
	if !slices.Contains(copied.Tables, TableCount{"apes", 2}) || !slices.Contains(copied.Tables, TableCount{"submissions", 1}) || !copied.SourceChanged || photo != "\x00\xFF" {
		t.Errorf("copied %+v, and the photo %q", copied, photo)
	}
}
