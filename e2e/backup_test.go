package e2e

import (
	"database/sql"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	_ "github.com/jackc/pgx/v5/stdlib"

	"github.com/formsieve/formsieve/internal/testkit"
)

// fill puts a row in every table. Work that adds a table must add to it, or
// TestARestoreAndACopyAreTheOriginal fails.
func fill(in *installation, s *server) (otherKey string) {
	s.Configure(`{"require_token":true,"timing_settings":{"min_fill_time_seconds":0,"suspicious_threshold_seconds":0},"content_analysis":{"blocked_patterns":["казино"]}}`)
	s.Configure(`{"notify":{"emails":["owner@shop.example"]},"autoresponder":{"enabled":true}}`)
	for i := range 60 {
		s.Post(enquiry("_token", s.Token(), "note", fmt.Sprint("Zoë \x00\t\\N 日本 ", i), "note", "x")).Expect(201)
	}
	s.Post(`{"order":9007199254740993,"_gotcha":"x"}`).Expect(201)
	upload(s, plan).Expect(201)
	s.API("PATCH", "/forms/contact/submissions/"+s.Send(enquiry()).ID, `{"is_spam":false}`).Expect(200)
	s.API("POST", "/forms", `{"slug":"gone"}`).Expect(201)
	s.API("DELETE", "/forms/gone", "").Expect(204)
	in.run(0, "fingerprints", "import", exportFrom(in.t), agreed)
	in.run(0, "workspace", "create", "other")
	create := in.command(in.t.Context(), "user", "create", "--email", "owner@shop.example")
	create.Stdin = strings.NewReader(testkit.Password)
	check(in.t, create.Run())
	s.Login("owner@shop.example").Press("/dashboard/workspace/invitations", "email", "ines@shop.example").Expect(200)
	s.API("POST", "/forms", `{"slug":"join","kind":"signup"}`).Expect(201)
	s.API("POST", "/signups", `{"form":"join","email":"mara@example.org"}`).Expect(201)
	awaitAllSent(s)
	return in.key("--workspace", "other")
}

func answers(c testkit.Client, otherKey string) string {
	var all strings.Builder
	for _, path := range []string{"", "/contact", "/contact/stats", "/contact/deliveries", "/contact/submissions?limit=7", "/contact/submissions?limit=500", "/contact/submissions?is_spam=true", "/contact/submissions?q=zoe+5"} {
		all.WriteString(c.API("GET", "/forms"+path, "").Expect(200).Body)
	}
	fmt.Fprint(&all, c.List("limit=7"))
	fmt.Fprint(&all, firstFile(c, c.List("q=plan.pdf&status=quarantine")[0].ID) == plan)
	c.Key = otherKey
	return strings.ReplaceAll(all.String(), c.URL, "") + c.API("POST", "/forms", `{"slug":"gone"}`).Expect(409).Body
}

// dump reads every row of every table that the database itself lists.
func dump(t *testing.T, driver, source string) map[string][]string {
	t.Helper()
	db, err := sql.Open(driver, source)
	check(t, err)
	defer db.Close()
	read := func(query string) (lines []string) {
		rows, err := db.QueryContext(t.Context(), query)
		check(t, err)
		defer rows.Close()
		columns, _ := rows.Columns()
		values, pointers := make([]any, len(columns)), make([]any, len(columns))
		for i := range values {
			pointers[i] = &values[i]
		}
		for rows.Next() {
			check(t, rows.Scan(pointers...))
			lines = append(lines, strings.TrimSpace(fmt.Sprintln(values...)))
		}
		check(t, rows.Err())
		slices.Sort(lines)
		return lines
	}
	tables := map[string][]string{}
	for _, name := range read(map[string]string{
		"sqlite": "SELECT name FROM sqlite_schema WHERE type = 'table' AND name NOT LIKE 'sqlite%'",
		"pgx":    "SELECT tablename FROM pg_tables WHERE schemaname = 'public'",
	}[driver]) {
		tables[name] = read("SELECT * FROM " + name)
	}
	delete(tables, "goose_db_version")
	return tables
}

func TestARestoreAndACopyAreTheOriginal(t *testing.T) {
	url, err := testkit.NeedPostgres(t).NewDatabase()
	check(t, err)
	in := newInstallation(t, mailEnv("smtp", testkit.StartSMTP(t, "", "PLAIN"))...)
	s := in.serve()
	otherKey := fill(in, s)
	want, token := answers(s.Client, otherKey), s.Token()

	in.run(0, "backup", "backup.tar.gz")
	in.run(0, "restore", "backup.tar.gz", "--data", "restored")
	stdout, stderr := in.run(0, "copy", "--to", url)
	contains(t, stdout+stderr, "64 submissions", "counts match", "Copying: 100%")

	original := dump(t, "sqlite", filepath.Join(in.dir, "data", "formsieve.db"))
	for table, rows := range original {
		if len(rows) == 0 {
			t.Errorf("the table %s is empty, so this test shows nothing about it; add to fill", table)
		}
	}
	for flag, tables := range map[string]map[string][]string{
		"--data=restored":       dump(t, "sqlite", filepath.Join(in.dir, "restored", "formsieve.db")),
		"--database-url=" + url: dump(t, "pgx", url),
	} {
		if fmt.Sprint(tables) != fmt.Sprint(original) {
			t.Errorf("with %s the tables differ:\n%.3000v\n%.3000v", flag, tables, original)
		}
		moved := in.start(flag)
		moved.Key = s.Key
		if got := answers(moved.Client, otherKey); got != want {
			t.Errorf("with %s the answers differ:\n%.3000s\n%.3000s", flag, got, want)
		}
		if got := moved.Send(enquiry("_token", token)); got.Status != "inbox" {
			t.Errorf("with %s an old token gave %+v", flag, got)
		}
	}

	in.fails(1, []string{"copy", "--to", url}, "nothing was copied", "not empty")
	in.fails(1, []string{"restore", "backup.tar.gz"}, "never overwrites")
}

func TestABackupUnderLoadHoldsEveryEarlierPostAndTurnsNobodyAway(t *testing.T) {
	in := newInstallation(t)
	s := in.serve()
	earlier := startLoad(t, 8, s)
	earlier.await(2000, 201)
	accepted := earlier.stop()

	during := startLoad(t, 8, s)
	during.await(100, 201)
	in.run(0, "backup", "live.tar.gz")
	if during.stop(); len(during.statuses) != 1 {
		t.Errorf("replies during the backup: %v", during.statuses)
	}
	in.run(0, "restore", "live.tar.gz", "--data", "restored")
	restored := in.start("--data", "restored")
	restored.Key = s.Key
	expectStored(t, restored, accepted)
}

func TestMistakesWithBackupsNameTheirCause(t *testing.T) {
	t.Parallel()
	in := newInstallation(t)
	const unused = "postgres://127.0.0.1:1/none"
	in.fails(1, []string{"backup", "out"}, "no store in ./data")
	in.fails(1, []string{"copy", "--to", unused}, "no store in ./data")
	in.fails(2, []string{"copy"}, "--to")
	in.fails(2, []string{"backup", "out", "--database-url", unused}, "pg_dump")
	in.fails(1, []string{"restore", "missing"}, "no such file")
	if left, _ := os.ReadDir(in.dir); len(left) > 0 {
		t.Errorf("left behind: %v", left)
	}
	in.key()
	in.fails(1, []string{"backup", "data/formsieve.db"}, "is not a backup")
	in.fails(1, []string{"restore", "data/formsieve.db", "--data", "new"}, "damaged or is not a backup")
}

func TestARemovedDataFolderIsNeitherRestoredIntoNorWrittenTo(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux can tell that a removed folder is in use")
	}
	t.Parallel()
	in := newInstallation(t)
	s := in.serve()
	kept := s.Send(enquiry()).ID
	archive, stderr := in.run(0, "backup", "-")
	contains(t, stderr, "to standard output")
	check(t, os.WriteFile(filepath.Join(in.dir, "piped"), []byte(archive), 0o600))

	check(t, os.RemoveAll(filepath.Join(in.dir, "data")))
	in.fails(1, []string{"restore", "piped"}, "in use by a running server")
	s.Post(enquiry()).Expect(503)
	s.Do("GET", "/readyz", "").Expect(503)

	s.process.Kill()
	in.run(0, "restore", "piped")
	restarted := in.serve()
	restarted.Stored(kept)
	restarted.Post(enquiry()).Expect(201)
}

func TestAMigrationIsLogged(t *testing.T) {
	t.Parallel()
	in := newInstallation(t)
	check(t, os.CopyFS(filepath.Join(in.dir, "data"), os.DirFS("../compat/data/schema-8")))
	s := in.start()
	testkit.Eventually(t, "the log names the migration", func() bool { return strings.Contains(s.log.String(), "migrated to a newer schema") })
}
