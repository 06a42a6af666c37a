package sieve_test

import (
	"encoding/json"
	"strings"
	"testing"
	"time"

	"github.com/formsieve/formsieve/sieve"
)

func decoys(names ...string) func(*sieve.Policy) {
	return func(p *sieve.Policy) { p.Honeypot.Fields = names }
}

func TestReservedNamesAreAlwaysTraps(t *testing.T) {
	f := newForm(t)
	for _, name := range []string{"_honeypot", "_gotcha", "_honey", "website_url_hp"} {
		expect(t, f.send(name, "cheap pills"), sieve.DefiniteSpam, "honeypot.filled:"+name)
	}
}

func TestOrdinaryNamesAreTrapsOnlyWhenTheOwnerOptsIn(t *testing.T) {
	post := []string{"website", "https://larch.example", "phoneNumber", "555 0100", "companyName", "Larch Joinery"}
	expectNoPoints(t, newForm(t).send(post...))
	expect(t, newForm(t, decoys("website")).send(post...), sieve.DefiniteSpam, "honeypot.filled:website")
}

func TestABrokenIntegrationDoesNotFillTheTrap(t *testing.T) {
	f := newForm(t, decoys("website"))
	expectNoPoints(t, f.send())
	for _, value := range []string{"", "  \r\n", "undefined", "null", "false", "NULL"} {
		expectNoPoints(t, f.send("_gotcha", value, "website", value))
	}
}

func TestATrapThatTheBrowserAutofilledIsHeldAndShowsItsValue(t *testing.T) {
	f := newForm(t, decoys("companyName"))
	r := f.send("companyName", "Larch Joinery", "_autofill", "name, companyName", "_token", f.tokenAged(40*time.Second))
	expect(t, r, sieve.LikelySpam)
	if s, _ := signal(r, "honeypot.autofill:companyName"); !strings.Contains(s.Reason, "Larch Joinery") {
		t.Errorf("the reason does not show the value: %+v", r.Signals)
	}
}

func TestATrapThatRepeatsAVisibleValueIsHeldIfTheRestLooksHuman(t *testing.T) {
	f := newForm(t)
	expect(t, f.send("email", "ines@example.org", "_gotcha", "Ines@example.org "), sieve.LikelySpam, "honeypot.autofill:_gotcha")
	expect(t, f.send("_gotcha", "Mara Lindqvist", "_token", f.tokenAged(0)), sieve.DefiniteSpam, "timing.too_fast")
	expect(t, f.send("_gotcha", "Mara Lindqvist", "message", strings.Repeat("https://a.example ", 9)), sieve.DefiniteSpam)
	expect(t, f.send("_gotcha", "Mara Lindqvist", "_honey", "other"), sieve.DefiniteSpam)
}

func TestAQuestionTypedIntoATrapIsKeptWhole(t *testing.T) {
	question := strings.Repeat("Is the workshop open on Saturdays? ", 40)
	if s, _ := signal(newForm(t).send("_gotcha", question), "honeypot.filled:_gotcha"); s.Value != question {
		t.Errorf("kept %q", s.Value)
	}
}

func TestATrapNeverShowsAPassword(t *testing.T) {
	f := newForm(t, decoys("password_again"))
	for _, r := range []sieve.Report{f.send("password", "hunter22", "_gotcha", "hunter22"), f.send("password_again", "hunter22")} {
		if shown, _ := json.Marshal(r); strings.Contains(string(shown), "hunter22") || r.Verdict == sieve.Clean {
			t.Errorf("report: %s", shown)
		}
	}
}

func TestTrapDropdown(t *testing.T) {
	f := newForm(t, func(p *sieve.Policy) { p.Honeypot.Options = map[string][]string{"level": {"h2-maths", "a-maths"}} })
	expectNoPoints(t, f.send("level", "a-maths"))
	expectNoPoints(t, f.send("level", ""))
	expectNoPoints(t, f.send())
	expect(t, f.send("level", "phd"), sieve.DefiniteSpam, "honeypot.option:level")
	expect(t, f.send("level[]", "a-maths", "level[]", "phd"), sieve.DefiniteSpam, "honeypot.option:level")
}

func TestRoles(t *testing.T) {
	f := newForm(t, decoys("website"))
	for role, names := range map[sieve.Role][]string{
		sieve.Content:  {"passport", "passwordless", "compass_word_count", "_replyto", "_subject", "_unknown", "upwd"},
		sieve.Control:  {"_token", "_next", "_charset_", "g-recaptcha-response", "altcha"},
		sieve.Trap:     {"_gotcha", "website"},
		sieve.Password: {"password", "PASSWORD", "user[password]", "newPassword2", "confirmpassword", "old_pwd", "a.passwd", "passWord"},
	} {
		for _, name := range names {
			if got := f.Role(name); got != role {
				t.Errorf("Role(%q) = %d, want %d", name, got, role)
			}
		}
	}
	off := newForm(t, decoys("website"), func(p *sieve.Policy) { p.Layers.Honeypot = sieve.Off })
	if off.Role("website") != sieve.Content {
		t.Error("with the layer off, a decoy's text would be lost")
	}
}
