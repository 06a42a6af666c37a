package web_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/store"
	"github.com/formsieve/formsieve/internal/testkit"
)

func (s *site) tryImport(t *testing.T, request app.Import, contents ...string) (app.Imported, error) {
	t.Helper()
	for _, content := range contents {
		path := filepath.Join(t.TempDir(), "export")
		check(t, os.WriteFile(path, []byte(content), 0o600))
		request.Paths = append(request.Paths, path)
	}
	w, err := s.App.Workspace(t.Context(), app.DefaultWorkspace)
	check(t, err)
	return w.Import(t.Context(), request)
}

func (s *site) imports(t *testing.T, contents ...string) app.Imported {
	t.Helper()
	result, err := s.tryImport(t, app.Import{Form: "contact"}, contents...)
	check(t, err)
	return result
}

func (s *site) storedLessons(t *testing.T) []store.Lesson {
	t.Helper()
	w, err := s.App.Workspace(t.Context(), app.DefaultWorkspace)
	check(t, err)
	lessons, err := w.Lessons(t.Context(), store.Cursor{}, 10_000)
	check(t, err)
	return lessons
}

// pastRows are n different messages from n addresses.
func pastRows(n int, at time.Time, label string) string {
	var file strings.Builder
	file.WriteString("created_at,status,ip,message\n")
	for i := range n {
		word := strings.Map(func(digit rune) rune { return digit - '0' + 'a' }, fmt.Sprint(i))
		fmt.Fprintf(&file, "%d,%s,10.%d.%d.1,About the %s q%s\n", at.Unix(), label, i/256, i%256, label, word)
	}
	return file.String()
}

func TestImportedLabelsTeachAndOldSpamStaysItsFullTime(t *testing.T) {
	s := newSite(t)
	const chatty = "Greetings from the lakeside, my cousin keeps alpacas and wonders whether your workshop fancies woollen marmalade cosies this autumn"
	equal(t, "held before", s.Send(saying(chatty)).IsSpam, false)
	s.Configure(`{"honeypot":{"fields":["website"]},"privacy":{"shorten_ips":true}}`)
	result := s.imports(t, "_date,_label,ip,message,Password,_gotcha,website,_token\n"+
		`2019-05-01,spam,192.0.2.77,"`+chatty+`",secret,x,y,z`+"\n2019-05-02,,,Unlabelled,,,,\n2019-05-03,,,,secret,,,\n")
	equal(t, "inbox, spam, empty, lessons", fmt.Sprint(result.Inbox, result.Spam, result.Empty, len(s.storedLessons(t))), "1 1 1 1")
	equal(t, "held after", s.Send(saying(chatty+" too")).IsSpam, true)

	s.Clock.Advance(29 * day)
	check(t, s.App.Sweep(t.Context()))
	const old = "status=spam&until=2020-01-01T00:00:00Z"
	spam := s.List(old)
	if len(spam) != 1 {
		t.Fatalf("the spam folder has %v", spam)
	}
	equal(t, "what is stored", fmt.Sprint(string(spam[0].Data), spam[0].IP, spam[0].Tags), `{"message":"`+chatty+`"}192.0.2.0[imported]`)
	s.Clock.Advance(day)
	check(t, s.App.Sweep(t.Context()))
	equal(t, "spam after its 30 days", len(s.List(old)), 0)
}

func TestAnImportAddsEachPostOnce(t *testing.T) {
	s := newSite(t)
	const twice = "created_at,name,message\n2020-03-25 10:00,Al,Hi\n2020-03-26 10:00,Bo,Hi\n2020-03-25 10:00,Al,Hi\n"
	const overlap = `[{"created_at":"2020-03-25T10:00:00.5Z","message":"Hi ","name":"Al","phone":""},
		{"_id":1,"created_at":"2020-03-27","name":"Cy"},{"_id":1,"created_at":"2020-03-27","name":"Cy"},{"_id":2,"created_at":"2020-03-27","name":"Cy"}]`
	dry, err := s.tryImport(t, app.Import{Form: "contact", DryRun: true}, twice, overlap)
	check(t, err)
	_, err = s.tryImport(t, app.Import{Form: "contact"}, pastRows(450, s.Clock.Now(), "spam"), twice+"soon,Di,Hi\n")
	equal(t, "the error names its line", strings.Contains(fmt.Sprint(err), "line 5"), true)
	equal(t, "stored by a dry run or a bad file", len(s.List(""))+len(s.List("is_spam=true"))+len(s.storedLessons(t)), 0)

	first := s.imports(t, twice, overlap)
	equal(t, "dry and real", fmt.Sprint(dry.Inbox, dry.Known, first.Inbox, first.Known), "5 2 5 2")
	equal(t, "added again", s.imports(t, overlap, twice).Inbox+s.imports(t, twice).Inbox, 0)
	equal(t, "stored", len(s.List("")), 5)
	s.API("PATCH", "/forms/contact/submissions/"+s.List("")[0].ID, `{"is_spam":true}`).Expect(200)
	equal(t, "added after a mark", s.imports(t, overlap).Inbox, 0)
	s.API("GET", "/forms/contact/stats", "").Expect(200, `"inbox":4`, `"spam":1`)
}

func TestOurOwnExportsComeBackWhole(t *testing.T) {
	from := newSite(t)
	sent := from.Send(enquiry("status", "spam", "id", "7", "phone", "+44 20 7946 0000", "note", " =2+2"))
	from.Clock.Advance(time.Minute)
	from.Send(enquiry("_gotcha", "x"))
	exports := map[string]string{}
	for _, format := range []string{"csv", "jsonl"} {
		for _, spam := range []string{"false", "true"} {
			exports[format+spam] = from.API("GET", "/forms/contact/export?format="+format+"&is_spam="+spam, "").Expect(200).Body
		}
	}
	for format, other := range map[string]string{"csv": "jsonl", "jsonl": "csv"} {
		equal(t, "known where it came from", from.imports(t, exports[format+"false"], exports[format+"true"]).Known, 2)
		to := newSite(t)
		equal(t, "spam", to.imports(t, exports[format+"false"], exports[format+"true"]).Spam, 1)
		got := to.List("")[0]
		equal(t, format, string(got.Data)+got.IP+got.UserAgent, string(sent.Data)+sent.IP+sent.UserAgent)
		equal(t, "known in the other format", to.imports(t, exports[other+"false"], exports[other+"true"]).Known, 2)
	}
}

func TestAnImportTellsNoOne(t *testing.T) {
	o := newOffice(t)
	o.Configure(`{"monitoring":{"digest":true,"alerts":true,"weekly_report":true}}`)
	o.Clock.Advance(3 * day)
	now := o.Clock.Now()
	result := o.imports(t, pastRows(100, now, "spam"), pastRows(5, now.Add(-day), "quarantine"), pastRows(5, now.Add(-7*day), "inbox"))
	equal(t, "spam, inbox, undecided", fmt.Sprint(result.Spam, result.Inbox, result.Undecided), "100 10 5")
	o.posts(1, "_gotcha", "x") // the alerts look only once something is held
	for range 2 {
		o.monitor()
		o.noMail()
		o.Clock.Advance(day)
	}
	equal(t, "webhook calls", len(o.hook.Calls()), 0)
}

func TestAnImportNeverPushesOutTheOwnersLessons(t *testing.T) {
	s := newSite(t)
	s.Configure(`{"spam_retention_days":0}`)
	own := s.Send(saying(testkit.Pitch))
	s.API("PATCH", "/forms/contact/submissions/"+own.ID, `{"is_spam":false}`).Expect(200)
	s.Clock.Advance(day)
	rows := pastRows(2001, s.Clock.Now(), "spam")
	first := s.imports(t, rows)
	equal(t, "lessons, not kept", fmt.Sprint(first.SpamLessons, first.NotKept), "2000 2001")
	equal(t, "taught by a second run", s.imports(t, rows).SpamLessons, 0)
	s.imports(t, pastRows(2000, s.Clock.Now().Add(-time.Hour), "junk"))
	last := s.imports(t, pastRows(1100, s.Clock.Now().Add(-2*time.Hour), "junk"))
	equal(t, "lessons, with no room", fmt.Sprint(last.SpamLessons, last.NoRoom), "999 101")
	lessons := s.storedLessons(t)
	equal(t, "lessons", len(lessons), 5000)
	equal(t, "the last to be pushed out", lessons[0].ID, own.ID)
}
