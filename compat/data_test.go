package compat

import (
	"encoding/json"
	"fmt"
	"net/mail"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/deliver"
	"github.com/formsieve/formsieve/internal/store"
	"github.com/formsieve/formsieve/internal/testkit"
	"github.com/formsieve/formsieve/internal/web"
	"github.com/formsieve/formsieve/internal/web/webtest"
)

// A folder under data has a store of each kind, and beside each its memo.
const postgresDump, sqliteMemo, postgresMemo = "postgres.sql", "sqlite.json", "postgres.json"

// memo is what people held, and were shown, when a store was written.
type memo struct {
	At time.Time
	// The secrets open nothing but this store.
	Key, CheckKey, OtherKey, Cookie, Invitation, Confirmation, Token string
	File, Signup                                                     string
	// Answers are the API's, by their path.
	Answers map[string]json.RawMessage
}

func TestStoredDataOpensWhole(t *testing.T) {
	postgres := testkit.NeedPostgres(t)
	migrations, _ := filepath.Glob("../internal/store/migrations/*.sql")
	newest := filepath.Join("data", fmt.Sprint("schema-", len(migrations)))
	if _, err := os.Stat(newest); err != nil && *update {
		writeStores(t, newest, postgres)
	} else if err != nil {
		t.Errorf("%s is missing; add any new kind of record to fill, and run `go test ./compat -update`", newest)
	}

	folders, _ := filepath.Glob("data/*")
	for _, folder := range folders {
		t.Run(folder+" on SQLite", func(t *testing.T) {
			dir := t.TempDir()
			check(t, os.CopyFS(dir, os.DirFS(folder)))
			s, err := store.OpenSQLite(t.Context(), dir)
			check(t, err)
			readBack(t, s, filepath.Join(folder, sqliteMemo))
		})
		t.Run(folder+" on PostgreSQL", func(t *testing.T) {
			dump, err := os.ReadFile(filepath.Join(folder, postgresDump))
			check(t, err)
			url, err := postgres.NewDatabase()
			check(t, err)
			conn, err := pgx.Connect(t.Context(), url)
			check(t, err)
			defer conn.Close(t.Context())
			_, err = conn.Exec(t.Context(), string(dump))
			check(t, err)
			s, err := store.OpenPostgres(t.Context(), url)
			check(t, err)
			readBack(t, s, filepath.Join(folder, postgresMemo))
		})
	}
}

// serve runs a server on a store. Its webhooks reach nothing, since their hosts are private.
func serve(t *testing.T, s *store.Store) (*webtest.Site, *testkit.SMTP) {
	smtp := testkit.StartSMTP(t, "", "")
	return webtest.Start(t, nil, func(c *app.Config, _ *web.Config) {
		check(t, c.Store.Close())
		c.Store, c.Poster = s, deliver.NewPoster(false)
		c.Mailer, _ = deliver.NewMailer("smtp://"+smtp.Addr, &mail.Address{Address: "forms@shop.example"})
	}), smtp
}

func answer(site *webtest.Site, path string) string {
	site.T.Helper()
	return strings.ReplaceAll(site.API("GET", path, "").Expect(200).Body, site.URL, "")
}

func readBack(t *testing.T, s *store.Store, memoPath string) {
	var m memo
	text, err := os.ReadFile(memoPath)
	check(t, err)
	check(t, json.Unmarshal(text, &m))
	site, smtp := serve(t, s)
	site.Key = m.Key
	site.Clock.Advance(m.At.Sub(site.Clock.Now()))
	check(t, site.App.Recall(t.Context()))

	// An answer may have gained fields since.
	for path, then := range m.Answers {
		now := leaves(t, answer(site, path))
		for name, want := range leaves(t, string(then)) {
			if got, found := now[name]; !found || got != want {
				t.Errorf("%s: %s was %v, and is %v", path, name, want, got)
			}
		}
	}
	if answer(site, m.File) != attached {
		t.Error("the attachment has changed")
	}
	site.API("POST", "/forms/contact/backtest", `{"settings":{"layers":{"honeypot":"off"}}}`).Expect(200, `"complete":true`, "honeypot.filled:_gotcha")

	site.Login(owner)
	testkit.User{Client: site.Client, Cookie: m.Cookie}.Open("/dashboard/workspace").Expect(200, owner, "For the shop")
	site.Do("GET", m.Invitation, "").Expect(200, invited)
	site.As(m.OtherKey).API("POST", "/forms", `{"slug":"gone"}`).Expect(409)
	site.As(m.CheckKey).API("GET", "/forms", "").Expect(403)
	for message, signal := range map[string]string{markedSpam: "content.known_spam", testkit.SoftPitch: "content.reported_once"} {
		site.As(m.CheckKey).API("POST", "/check", fmt.Sprintf(`{"form":"contact","dry_run":true,"fields":{"message":%q}}`, message)).Expect(200, signal)
	}

	check(t, site.App.Outbox.Flush(t.Context()))
	if mails := smtp.Mails(); len(mails) != 1 || !strings.Contains(mails[0].Text, lastWords) {
		t.Errorf("want only the mail that was waiting, got %+v", mails)
	}
	site.Do("POST", m.Confirmation, "").Expect(200)
	site.API("GET", m.Signup, "").Expect(200, `"state":"confirmed"`)
	if got := site.Send(testkit.Enquiry("_token", m.Token)); got.Status != "inbox" || got.Analysis.Has("timing.no_token") {
		t.Errorf("a post with an old token: %+v", got)
	}
}
