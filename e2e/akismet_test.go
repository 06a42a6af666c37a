package e2e

import (
	"bytes"
	"encoding/json"
	"os/exec"
	"strings"
	"testing"

	"github.com/formsieve/formsieve/internal/testkit"
)

const akismetSteps = `good key: true
bad key: false
check with a bad key: throws Invalid API key
ham: false
spam: true
trap: true
test value: true
administrator: false
untaught: false
submit spam: Thanks for making the web a better place.
taught: true
submit ham: Thanks for making the web a better place.
taken back: false
eleventh wrong key: throws 429
good key afterwards: false
`

func TestThePublishedAkismetClient(t *testing.T) {
	npmFile(t, "akismet-api/package.json")
	for name, c := range map[string]struct{ scope, host, path string }{
		"the key as a subdomain":       {"check", "localhost", ""},
		"a short key as a subdomain":   {"wordpress", "localhost", ""},
		"no wildcard DNS, with a form": {"check", "@127.0.0.1", "/akismet/contact"},
	} {
		t.Run(name, func(t *testing.T) {
			in := newInstallation(t)
			s, key := in.start(), in.key("--scope", c.scope)
			input, _ := json.Marshal(object{
				"host": c.host + s.URL[strings.LastIndexByte(s.URL, ':'):] + c.path, "key": key,
				"remark": "Did you cut the tails or the pins first?",
				"pitch":  testkit.Pitch, "softPitch": testkit.SoftPitch, "reworded": testkit.SoftPitchReworded,
			})
			cmd := exec.CommandContext(t.Context(), testkit.NeedTool(t, "node"), "akismet-client.js")
			cmd.Stdin = bytes.NewReader(input)
			out, err := cmd.CombinedOutput()
			if err != nil || !strings.Contains(string(out), akismetSteps) {
				t.Errorf("%v\n%s\nwant:\n%s", err, out, akismetSteps)
			}

			listed, _ := in.run(0, "key", "list")
			id, _, _ := strings.Cut(listed, "\t")
			if c.scope == "wordpress" && strings.Contains(id, key[:6]) {
				t.Errorf("the id %s gives away part of the short key", id)
			}
			in.run(0, "key", "revoke", id)
			s.Do("POST", "/1.1/verify-key", "key="+key).Expect(200, "invalid")
		})
	}
}
