package compat

import (
	"bytes"
	"database/sql"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/store"
	"github.com/formsieve/formsieve/internal/testkit"
	"github.com/formsieve/formsieve/internal/web/webtest"
)

// Stores that are checked in hold these, so they must never change.
const (
	owner, invited = "owner@shop.example", "ines@shop.example"
	attached       = "\x00\xff a plan \r\n--"
	lastWords      = "Is the showroom open on Saturdays?"
	markedSpam     = "Our allotment society meets on the first Monday of each month in the old school hall, and this year the committee has chosen marrows, runner beans and late dahlias for the autumn show."
)

func writeStores(t *testing.T, folder string, postgres *testkit.Postgres) {
	save := func(name string, content []byte) {
		check(t, os.MkdirAll(folder, 0o755))
		check(t, os.WriteFile(filepath.Join(folder, name), content, 0o644))
	}
	dir := t.TempDir()
	url, err := postgres.NewDatabase()
	check(t, err)
	for name, open := range map[string]func() (*store.Store, error){
		sqliteMemo:   func() (*store.Store, error) { return store.OpenSQLite(t.Context(), dir) },
		postgresMemo: func() (*store.Store, error) { return store.OpenPostgres(t.Context(), url) },
	} {
		// The server has stopped when this returns.
		if !t.Run("writing "+name, func(t *testing.T) {
			s, err := open()
			check(t, err)
			text, err := json.MarshalIndent(fill(serve(t, s)), "", " ")
			check(t, err)
			save(name, append(text, '\n'))
		}) {
			t.FailNow()
		}
	}

	expectNoEmptyTable(t, filepath.Join(dir, store.SQLiteFile))
	file, err := os.ReadFile(filepath.Join(dir, store.SQLiteFile))
	check(t, err)
	save(store.SQLiteFile, file)
	dump, err := exec.CommandContext(t.Context(), testkit.NeedTool(t, "pg_dump"), "--inserts", "--no-owner", "--no-privileges", url).Output()
	check(t, err)
	// Comments, commands for psql, and settings that some versions lack.
	save(postgresDump, regexp.MustCompile(`(?m)^(--.*|\\.*|SET .*|)\n`).ReplaceAll(dump, nil))
}

func expectNoEmptyTable(t *testing.T, path string) {
	db, err := sql.Open("sqlite", path)
	check(t, err)
	defer db.Close()
	var tables string
	check(t, db.QueryRowContext(t.Context(), "SELECT group_concat(name) FROM sqlite_schema WHERE type = 'table'").Scan(&tables))
	for table := range strings.SplitSeq(tables, ",") {
		if db.QueryRowContext(t.Context(), "SELECT 1 FROM "+table).Scan(new(int)) != nil {
			t.Errorf("the table %s is empty; add to fill", table)
		}
	}
}

// fill makes every kind of record, as people would.
func fill(site *webtest.Site, smtp *testkit.SMTP) (m memo) {
	t := site.T
	flush := func() { check(t, site.App.Outbox.Flush(t.Context())) }
	m.Key, m.CheckKey = site.Key, site.NewKey(app.DefaultWorkspace, app.ScopeCheck)
	check(t, site.App.CreateWorkspace(t.Context(), "other"))
	m.OtherKey = site.NewKey("other", app.ScopeAdmin)
	user := site.NewUser(app.DefaultWorkspace, owner)
	user.Press("/dashboard/workspace/keys", "name", "For the shop", "scope", "check").Expect(200)
	m.Cookie, m.Invitation = user.Cookie, user.Press("/dashboard/workspace/invitations", "email", invited).Find(`(/join/\w+)`)
	site.API("POST", "/forms", `{"slug":"gone"}`).Expect(201)
	site.API("DELETE", "/forms/gone", "").Expect(204)

	m.File = fillPosts(site)
	importFingerprints(site)
	site.API("POST", "/forms", `{"slug":"join","kind":"signup","settings":{"challenge":{"mode":"off"}}}`).Expect(201)
	join := func(email string) string {
		token := site.Do("GET", "/f/join/token", "").Text("token")
		site.Clock.Advance(time.Minute)
		body := fmt.Sprintf(`{"form":"join","email":%q,"ip":"192.0.2.7","external_id":"user-17","fields":{"_token":%q}}`, email, token)
		return "/signups/" + site.API("POST", "/signups", body).Expect(201, `"allow"`).Text("id")
	}
	active := join("ines@example.org")
	site.API("POST", active+"/confirm", "").Expect(200)
	site.API("POST", active+"/events", `{"type":"activated"}`).Expect(200)
	site.API("POST", join("sam@example.org")+"/deny", "").Expect(200)
	flush()
	m.Signup = join("mara@example.org")
	flush()
	mails := smtp.Mails()
	m.Confirmation = strings.TrimPrefix(regexp.MustCompile(`http://\S+`).FindString(mails[len(mails)-1].Text), site.URL)
	check(t, site.App.Sweep(t.Context()))

	// Its mail is left waiting.
	site.Configure(`{"autoresponder":null}`)
	site.Send(testkit.Encode("message", lastWords))
	m.Token = site.Token()
	site.Clock.Advance(time.Minute)
	m.At, m.Answers = site.Clock.Now(), map[string]json.RawMessage{}
	for _, path := range []string{
		"/workspace", "/lessons", "/forms", "/forms/contact/stats", "/forms/contact/deliveries",
		"/forms/contact/submissions", "/forms/contact/submissions?is_spam=true", "/forms/contact/submissions?q=zoe",
		"/forms/join/signups", "/forms/join/funnel?days=1", "/forms/join/submissions", "/forms/join/deliveries",
	} {
		m.Answers[path] = json.RawMessage(answer(site, path))
	}
	return m
}

// fillPosts returns the path of an attachment.
func fillPosts(site *webtest.Site) string {
	site.Configure(`{"notify":{"emails":["owner@shop.example"],"webhooks":[{"url":"http://127.0.0.1:9/hook"}]},"autoresponder":{"enabled":true},
		"content_analysis":{"blocked_patterns":["казино"]},"ip_blocklist":["203.0.113.0/24"],"uploads":{"types":[".pdf"]},
		"automations":[{"name":"Shelves","when":{"fields":[{"contains":"shelves"}]},"then":{"tags":["oak"]}}]}`)
	token := site.Token()
	site.Clock.Advance(time.Minute)
	site.Send(testkit.Enquiry("_token", token, "_behavior", "key=40,pointer=3", "note", "Zoë \t\\N 日本", "note", "twice"), "User-Agent", "Firefox", "Referer", "https://shop.example/")
	site.Send(testkit.Enquiry("_token", site.Token()))
	site.Send(testkit.Enquiry("game", "казино"))
	site.Send(`{"order":9007199254740993,"items":[{"wood":"ash"}],"_gotcha":"x"}`, "Content-Type", "application/json")
	mark := func(body string, spam bool) {
		site.API("PATCH", "/forms/contact/submissions/"+site.Send(body).ID, fmt.Sprintf(`{"is_spam":%v}`, spam)).Expect(200)
	}
	mark(testkit.Encode("message", markedSpam), true)
	mark(testkit.Enquiry("_gotcha", "x"), false)
	files := testkit.Multipart(testkit.FilePart("plan", "plan.pdf", attached), testkit.FilePart("plan", "plan.exe", "MZ"), testkit.TextPart("message", "The plan is attached."))
	id := site.Send(files, "Content-Type", testkit.MultipartType).ID
	site.Configure(`{"challenge":{"mode":"always"}}`)
	site.Post(testkit.Enquiry()).Expect(428)
	site.Configure(`{"challenge":null}`)
	return "/forms/contact/submissions/" + id + "/files/1"
}

func importFingerprints(site *webtest.Site) {
	t, _ := site.T.(*testing.T)
	const secret, share = "a secret of some length", `{"share_fingerprints":true}`
	other := webtest.Start(t, nil)
	other.API("PATCH", "/workspace", share).Expect(200)
	other.API("POST", "/feedback", fmt.Sprintf(`{"form":"contact","is_spam":true,"fields":{"message":%q}}`, testkit.SoftPitch)).Expect(200)
	var export bytes.Buffer
	_, err := other.App.ExportFingerprints(t.Context(), &export, secret)
	check(t, err)
	_, err = site.App.ImportFingerprints(t.Context(), &export, secret)
	check(t, err)
	site.API("PATCH", "/workspace", share).Expect(200)
}
