package e2e

import (
	"encoding/json"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/formsieve/formsieve/internal/testkit"
)

const agreed = "--secret=a secret of some length"

func (in *installation) write(name, content string) {
	check(in.t, os.WriteFile(filepath.Join(in.dir, name), []byte(content), 0o600))
}

func verdictOf(s *server, message string) string {
	quoted, _ := json.Marshal(message)
	return s.API("POST", "/check", fmt.Sprintf(`{"form":"contact","dry_run":true,"fields":{"message":%s}}`, quoted)).Expect(200).Text("verdict")
}

func markSoftPitch(s *server) (id string) {
	id = s.Send("message=" + url.QueryEscape(testkit.SoftPitch)).ID
	s.API("PATCH", "/forms/contact/submissions/"+id, `{"is_spam":true}`).Expect(200)
	return id
}

// exportFrom returns the path of an export from a new installation, in which one pitch was marked.
func exportFrom(t *testing.T) string {
	in := newInstallation(t)
	s := in.serve()
	markSoftPitch(s)
	s.API("PATCH", "/workspace", `{"share_fingerprints":true}`).Expect(200)
	stdout, _ := in.run(0, "fingerprints", "export", "out.json", agreed)
	contains(t, stdout, "Exported 1 ")
	in.fails(1, []string{"fingerprints", "export", "out.json", agreed}, "file exists")
	in.fails(1, []string{"fingerprints", "import", "out.json", agreed}, "comes from this installation")
	return filepath.Join(in.dir, "out.json")
}

func TestScoreJudgesEachRowAloneAndInOrder(t *testing.T) {
	t.Parallel()
	in := newInstallation(t)
	in.write("export.csv", "\uFEFFName;Email;Message;_note\r\nAl;al@example.org;\""+testkit.Pitch+"\";\r\n"+
		strings.Repeat("Zoë;zoe@example.org;"+testkit.Petition+";"+testkit.Pitch+"\r\n", 9))
	cmd := in.command(t.Context(), "score", "export.csv", "-")
	cmd.Stdin = strings.NewReader(`{"message":"Hello","_token":"old","_gotcha":"x"}`)
	out, err := cmd.Output()
	check(t, err)
	var verdicts []string
	for line := range strings.Lines(string(out)) {
		var report testkit.Report
		check(t, json.Unmarshal([]byte(line), &report))
		verdicts = append(verdicts, report.Verdict)
	}
	if got := strings.Join(verdicts, " "); got != "likely_spam "+strings.Repeat("clean ", 9)+"definite_spam" {
		t.Errorf("got %s", got)
	}

	in.write("settings.json", `{"content_analysis":{"blocked_patterns":["towpath"]}}`)
	stdout, _ := in.run(0, "score", "export.csv", "--settings", "settings.json")
	contains(t, stdout, "content.blocked_pattern")
	in.fails(2, []string{"score", "export.csv", "--settings", "export.csv", "--encoding", "elvish"}, "--settings", "--encoding")
	if _, err := os.Stat(filepath.Join(in.dir, "data")); err == nil {
		t.Error("scoring made a data folder")
	}
}

func TestEvalGivesSharesWithIntervals(t *testing.T) {
	t.Parallel()
	in := newInstallation(t)
	row := func(label, message string) string {
		return fmt.Sprintf("{\"_label\":%q,\"message\":%q}\n", label, message)
	}
	in.write("a.jsonl", strings.Repeat(row("spam", testkit.Pitch), 8)+strings.Repeat(row("Spam", testkit.SoftPitch), 2)+strings.Repeat(row("ham", testkit.Petition), 20))
	stdout, _ := in.run(0, "eval", "a.jsonl")
	contains(t, stdout, "80.00% (49.02 to 94.33)", "0.00% (0.00 to 16.11)")
	stdout, _ = in.run(0, "eval", "--json", "a.jsonl")
	contains(t, stdout, `{"file":"a.jsonl","label":"spam","rows":10,"flagged":{"count":8,"share":0.8,`)
	in.write("b.jsonl", row("ham", "a")+`{"message":"b"}`)
	in.fails(1, []string{"eval", "b.jsonl"}, "b.jsonl: line 2: there is no _label")
}

func TestALessonReachesEveryNodeAndSurvivesARestart(t *testing.T) {
	database, err := testkit.NeedPostgres(t).NewDatabase()
	check(t, err)
	in := newInstallation(t, "FORMSIEVE_DATABASE_URL="+database)
	first, second := in.serve(), in.serve()
	contains(t, verdictOf(second, testkit.SoftPitchReworded), "clean")
	id := markSoftPitch(first)
	testkit.Eventually(t, "the other node has learnt", func() bool { return verdictOf(second, testkit.SoftPitchReworded) == "likely_spam" })

	first.process.Kill()
	restarted := in.serve()
	contains(t, verdictOf(restarted, testkit.SoftPitchReworded), "likely_spam")
	restarted.API("PATCH", "/forms/contact/submissions/"+id, `{"is_spam":false}`).Expect(200)
	testkit.Eventually(t, "the other node has forgotten", func() bool { return verdictOf(second, testkit.SoftPitchReworded) == "clean" })
}

func TestFingerprintsPassBetweenInstallations(t *testing.T) {
	t.Parallel()
	one, two := exportFrom(t), exportFrom(t)
	in := newInstallation(t)
	s := in.serve()
	s.API("PATCH", "/workspace", `{"share_fingerprints":true}`).Expect(200)
	becomes := func(verdict string) {
		testkit.Eventually(t, "the pitch is "+verdict, func() bool { return verdictOf(s, "Hi! "+testkit.SoftPitch) == verdict })
	}

	exported, err := os.ReadFile(one)
	check(t, err)
	in.write("changed.json", strings.Replace(string(exported), `"reporter":0`, `"reporter":1`, 1))
	in.write("cut.json", string(exported[:len(exported)/2]))
	in.fails(1, []string{"fingerprints", "import", "changed.json", agreed}, "the file was changed")
	in.fails(1, []string{"fingerprints", "import", "cut.json", agreed}, "cut off")
	in.fails(1, []string{"fingerprints", "import", one, agreed + "!"}, "the secret is not the one")
	in.fails(2, []string{"fingerprints", "import", one}, "--secret")

	in.run(0, "fingerprints", "import", one, agreed)
	in.run(0, "fingerprints", "import", one, agreed)
	becomes("suspicious")
	in.run(0, "fingerprints", "import", two, agreed)
	becomes("likely_spam")
	stdout, _ := in.run(0, "fingerprints", "export", "onward.json", agreed)
	contains(t, stdout, "Exported 0 ")
	stdout, _ = in.run(0, "fingerprints", "list")
	in.run(0, "fingerprints", "remove", strings.Fields(stdout)[0])
	becomes("suspicious")
}

func TestAListChangesWithoutARestart(t *testing.T) {
	t.Parallel()
	in := newInstallation(t)
	in.fails(2, []string{"serve", "--list", "tor=tor.txt", "--list-refresh", "often"}, "tor.txt: no such file", "--list-refresh")
	in.write("tor.txt", "192.0.2.1\n")
	in.write("burners.txt", "example.org\n")
	s := in.serve("--list", "tor=tor.txt", "--list", "disposable=burners.txt")
	report := func() testkit.Report {
		var r testkit.Report
		s.API("POST", "/check", `{"form":"contact","dry_run":true,"ip":"192.0.2.2","fields":{"email":"a@example.org"}}`).Decode(&r)
		return r
	}
	if r := report(); r.Has("reputation.tor") || !r.Has("email.disposable") {
		t.Errorf("got %+v", r)
	}
	in.write("tor.txt", "192.0.2.0/24\n")
	testkit.Eventually(t, "the list is read again", func() bool { return report().Has("reputation.tor") })
}
