// Package e2e drives the built binary.
package e2e

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/formsieve/formsieve/internal/testkit"
)

var (
	binary  string
	enquiry = testkit.Enquiry
)

func TestMain(m *testing.M) {
	dir, err := os.MkdirTemp("", "formsieve-e2e")
	if err == nil {
		defer os.RemoveAll(dir)
		binary, err = testkit.Build(dir)
	}
	if err != nil {
		panic(err)
	}
	m.Run()
}

// installation is a working folder and the environment of the commands run in it.
type installation struct {
	t   *testing.T
	dir string
	env []string
}

func newInstallation(t *testing.T, env ...string) *installation {
	t.Helper()
	return &installation{t: t, dir: t.TempDir(), env: append([]string{"FORMSIEVE_LISTEN=127.0.0.1:0", "FORMSIEVE_DNS=off"}, env...)}
}

func (in *installation) command(ctx context.Context, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, binary, args...)
	cmd.Dir, cmd.Env = in.dir, in.env
	return cmd
}

// run expects an exit code, and returns standard output and standard error.
func (in *installation) run(code int, args ...string) (stdout, stderr string) {
	in.t.Helper()
	ctx, cancel := context.WithTimeout(in.t.Context(), time.Minute)
	defer cancel()
	var out, errOut strings.Builder
	cmd := in.command(ctx, args...)
	cmd.Stdout, cmd.Stderr = &out, &errOut
	if err := cmd.Run(); cmd.ProcessState.ExitCode() != code {
		in.t.Fatalf("formsieve %s: %v, want exit code %d\n%s%s", args, err, code, &out, &errOut)
	}
	return out.String(), errOut.String()
}

// fails expects an exit code and each text on standard error.
func (in *installation) fails(code int, args []string, texts ...string) {
	in.t.Helper()
	_, stderr := in.run(code, args...)
	contains(in.t, stderr, texts...)
}

func (in *installation) key(args ...string) string {
	in.t.Helper()
	stdout, _ := in.run(0, append([]string{"key", "create"}, args...)...)
	return strings.TrimSuffix(stdout, "\n")
}

// server is a running `formsieve serve`.
type server struct {
	testkit.Client
	process *testkit.Process
	log     *testkit.Output
}

// serve starts a server, and then makes an admin key beside it.
func (in *installation) serve(args ...string) *server {
	in.t.Helper()
	s := in.start(args...)
	s.Key = in.key()
	return s
}

func (in *installation) start(args ...string) *server {
	in.t.Helper()
	s := &server{log: new(testkit.Output)}
	cmd := in.command(context.Background(), append([]string{"serve"}, args...)...)
	cmd.Stderr = s.log
	var err error
	if s.process, err = testkit.StartServer(cmd); err != nil {
		in.t.Fatalf("%v\n%s", err, s.log)
	}
	in.t.Cleanup(s.process.Kill)
	s.Client = testkit.Client{T: in.t, URL: s.process.URL}
	return s
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func contains(t *testing.T, got any, texts ...string) {
	t.Helper()
	for _, text := range texts {
		if !strings.Contains(fmt.Sprint(got), text) {
			t.Errorf("%q is missing from:\n%v", text, got)
		}
	}
}
