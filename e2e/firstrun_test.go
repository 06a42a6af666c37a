package e2e

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/formsieve/formsieve/internal/testkit"
)

func TestFromFirstStartToAReleasedPost(t *testing.T) {
	t.Parallel()
	s := newInstallation(t).serve()
	contains(t, &s.process.Stdout, s.URL+"/demo", s.URL+"/f/contact")
	s.Do("GET", "/healthz", "").Expect(200)
	s.Do("GET", "/readyz", "").Expect(200)

	person, bot := s.Post(enquiry()).Expect(201), s.Post(enquiry("_gotcha", "x")).Expect(201)
	if strings.Replace(bot.Body, bot.Text("id"), person.Text("id"), 1) != person.Body {
		t.Errorf("a person got %s, a bot %s", person.Body, bot.Body)
	}
	inbox, spam := s.List(""), s.List("is_spam=true")
	if len(inbox) != 1 || inbox[0].ID != person.Text("id") || len(spam) != 1 {
		t.Fatalf("inbox %+v, spam %+v", inbox, spam)
	}
	contains(t, spam[0].Analysis, `The hidden field "_gotcha" was filled in`)

	// As `curl -d` sends it, with no JSON content type.
	s.Do("PATCH", "/api/v1/forms/contact/submissions/"+spam[0].ID, `{"is_spam":false}`, "Authorization", "Bearer "+s.Key).Expect(200)
	if len(s.List("")) != 2 || len(s.List("is_spam=true")) != 0 {
		t.Error("the post was not released")
	}

	check(t, s.process.Stop())
	for line := range strings.Lines(s.log.String()) {
		if !json.Valid([]byte(line)) {
			t.Errorf("not a structured line: %s", line)
		}
	}
}

func TestTokensKeysAndRetriesSurviveARestart(t *testing.T) {
	t.Parallel()
	in := newInstallation(t)
	s := in.serve()
	s.Configure(`{"require_token":true,"timing_settings":{"min_fill_time_seconds":0,"suspicious_threshold_seconds":0}}`)
	open, sent := s.Token(), enquiry("_token", s.Token())
	first := s.Post(sent).Expect(201).Text("id")
	s.process.Kill()

	key := s.Key
	s = in.start()
	s.Key = key
	if got := s.Send(enquiry("_token", open)); got.Score != 0 || s.Post(sent).Text("id") != first || len(s.List("")) != 2 {
		t.Errorf("the open page gave %+v; the inbox is %+v", got, s.List(""))
	}
}

func TestKeysAndWorkspaces(t *testing.T) {
	t.Parallel()
	in := newInstallation(t)
	s := in.serve()
	if !regexp.MustCompile(`^[a-z0-9-]{30,63}$`).MatchString(s.Key) {
		t.Errorf("standard output was not a key alone: %q", s.Key)
	}
	in.run(0, "workspace", "create", "Larch Joinery")
	in.fails(1, []string{"workspace", "create", "Larch Joinery"}, "already exists")
	in.fails(1, []string{"key", "create", "--workspace", "nobody"}, `no such workspace as "nobody"`)
	in.fails(2, []string{"key", "create", "--scope", "root"}, "admin", "check")

	other, checker := s.Client, s.Client
	other.Key, checker.Key = in.key("--workspace", "Larch Joinery"), in.key("--scope", "check")
	other.API("GET", "/forms", "").Expect(200, `"data":[]`)
	checker.API("GET", "/forms", "").Expect(403)

	files, err := filepath.Glob(filepath.Join(in.dir, "data", "*"))
	check(t, err)
	var stored []byte
	for _, file := range files {
		content, err := os.ReadFile(file)
		check(t, err)
		stored = append(stored, content...)
	}
	listed, _ := in.run(0, "key", "list")
	id, _, _ := strings.Cut(listed, "\t")
	if !bytes.Contains(stored, []byte(id)) || bytes.Contains(stored, []byte(s.Key[len(id):])) {
		t.Errorf("the store should hold the key's id %q and not the rest of it", id)
	}
	in.run(0, "key", "revoke", id)
	s.API("GET", "/forms", "").Expect(401)
	in.fails(1, []string{"key", "revoke", id}, "no such key")
}

func TestAllConfigurationErrorsComeTogether(t *testing.T) {
	t.Parallel()
	in := newInstallation(t, "FORMSIEVE_IP_CEILING=lots", "FORMSIEVE_DEMO=maybe")
	in.fails(2, []string{"serve", "--listen", "8080", "--base-url", "forms.example", "--trusted-proxies", "10.0.0.0/8, proxy", "--dns", "quad", "--log-format", "xml"},
		"--listen", "--base-url", "--trusted-proxies", `"proxy"`, "--dns", "--log-format", "--ip-ceiling", "--demo")
	if entries, _ := os.ReadDir(in.dir); len(entries) > 0 {
		t.Errorf("a failed start left %v", entries)
	}

	in = newInstallation(t)
	check(t, os.WriteFile(filepath.Join(in.dir, "file"), nil, 0o600))
	in.fails(1, []string{"serve", "--data", "file"}, "data folder", "not a directory")
	in.fails(1, []string{"serve", "--listen", strings.TrimPrefix(in.start().URL, "http://")}, "already in use", "--listen")
}

func TestDefaultsFollowTheAddresses(t *testing.T) {
	t.Parallel()
	in := newInstallation(t, "FORMSIEVE_IP_CEILING=", "FORMSIEVE_LOG_FORMAT=text")
	for _, c := range []struct {
		args                    string
		directDemo, proxiedDemo int
		believesProxy           bool
	}{
		{"", 200, 404, true},
		{"--demo", 200, 200, true},
		{"--demo=off --trusted-proxies none", 404, 404, false},
		{"--base-url https://forms.example/", 404, 404, true},
	} {
		s := in.serve(strings.Fields(c.args)...)
		testkit.Eventually(t, "it logs its address", func() bool { return s.log.Count("address=") > 0 })
		s.URL = "http://" + regexp.MustCompile(`address=(\S+)`).FindStringSubmatch(s.log.String())[1]
		s.Do("GET", "/demo", "", "X-Forwarded-For", "").Expect(c.directDemo)
		s.Do("GET", "/demo", "").Expect(c.proxiedDemo)
		if ip := s.Send(enquiry(), "X-Forwarded-For", "192.0.2.1").IP; (ip == "192.0.2.1") != c.believesProxy {
			t.Errorf("with %q the address is %s", c.args, ip)
		}
	}
}

func TestTheMXCheckAsksTheGivenServerOnlyWhenAFormWantsIt(t *testing.T) {
	t.Parallel()
	dns, err := testkit.StartDNS("larch.example. MX 10 mail.larch.example.")
	check(t, err)
	defer dns.Close()
	s := newInstallation(t).serve("--dns", dns.Addr)
	if s.Post("email=a%40larch.example").Expect(201); dns.Asked("larch.example") > 0 {
		t.Error("DNS was asked by default")
	}
	s.Configure(`{"email_checks":{"check_mx":true,"on_invalid":"refuse"}}`)
	s.Post("email=b%40larch.example").Expect(201)
	s.Post("email=b%40lrach.example").Expect(422, "lrach.example does not receive email")
	if got := s.Send("email=b%40silent.example"); got.Score != 0 || !got.Analysis.Has("email.mx_failed") {
		t.Errorf("a time-out gave %+v", got)
	}
}

func TestProbe(t *testing.T) {
	t.Parallel()
	in := newInstallation(t)
	s := in.serve()
	form := s.URL + "/f/contact"
	s.Configure(`{"rate_limit":100,"timing_settings":{"min_fill_time_seconds":1,"suspicious_threshold_seconds":1}}`)
	stdout, _ := in.run(0, "probe", form, "--key", s.Key)
	contains(t, stdout, "clean, score 0: processed, in inbox", "definite_spam, score 81: rejected, in spam", "suspicious, score 31: flagged", "_gotcha")

	stdout, _ = in.run(0, "probe", form)
	contains(t, stdout, "same reply", "--key")

	check(t, os.WriteFile(filepath.Join(in.dir, "key.txt"), []byte("\xEF\xBB\xBF"+s.Key+"\r\n"), 0o600))
	in.env = append(in.env, "FORMSIEVE_KEY_FILE=key.txt")
	s.Configure(`{"layers":{"honeypot":"off"}}`)
	in.fails(1, []string{"probe", form}, "not treated as expected: trap-filled")
	in.fails(1, []string{"probe", s.URL + "/f/missing"}, "404", "no such form")
	in.fails(1, []string{"probe", form, "--key", "wrong"}, "401")
	in.fails(1, []string{"probe", s.URL}, "not a form's address")
}
