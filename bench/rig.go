package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/formsieve/formsieve/internal/testkit"
)

// rig starts the servers of a benchmark and collects its verdicts.
type rig struct {
	dir, binary string
	cleanUps    []func()
	missed      []error
}

func (r *rig) cleanUp() {
	for _, cleanUp := range slices.Backward(r.cleanUps) {
		cleanUp()
	}
	r.cleanUps = nil
}

// judge prints a figure beside its target.
func (r *rig) judge(met bool, format string, args ...any) {
	line := fmt.Sprintf(format, args...)
	if !met {
		line += " MISSED"
		r.missed = append(r.missed, fmt.Errorf("%s", line))
	}
	fmt.Println(line)
}

func (r *rig) start(cmd *exec.Cmd) (*testkit.Process, error) {
	process, err := testkit.StartServer(cmd)
	if err == nil {
		r.cleanUps = append(r.cleanUps, process.Kill)
	}
	return process, err
}

// node is a running Formsieve with an admin key.
type node struct {
	*testkit.Process
	dir, key string
}

// allChecks turns on what is off by default, and lifts the one limit that all visitors share.
const allChecks = `{"settings": {
	"rate_limits": {"per_form_minute": 1000000000},
	"email_checks": {"check_mx": true},
	"content_analysis": {"blocked_patterns": ["guest post", "casino", "backlinks"]},
	"honeypot": {"fields": ["website"]},
	"ip_blocklist": ["203.0.113.0/24"], "email_blocklist": ["blocked.example"]}}`

// startNode runs the binary with its defaults, logging to a file.
func (r *rig) startNode(env ...string) (*node, error) {
	dir, err := os.MkdirTemp(r.dir, "node")
	if err != nil {
		return nil, err
	}
	log, err := os.Create(filepath.Join(dir, "log"))
	if err != nil {
		return nil, err
	}
	defer log.Close()
	dns, err := testkit.StartDNS("larch.example. MX 10 mail.larch.example.")
	if err != nil {
		return nil, err
	}
	r.cleanUps = append(r.cleanUps, dns.Close, func() { _ = os.RemoveAll(dir) })

	command := func(args ...string) *exec.Cmd {
		cmd := exec.CommandContext(context.Background(), r.binary, args...)
		cmd.Env, cmd.Stderr = append([]string{"FORMSIEVE_DATA=" + dir}, env...), log
		return cmd
	}
	n := &node{dir: dir}
	if n.Process, err = r.start(command("serve", "--listen", "127.0.0.1:0", "--metrics-listen", "127.0.0.1:0", "--dns", dns.Addr)); err != nil {
		return nil, err
	}
	key, err := command("key", "create").Output()
	if err != nil {
		return nil, err
	}
	n.key = strings.TrimSpace(string(key))
	_, err = n.api(http.MethodPatch, "", allChecks)
	return n, err
}

func (r *rig) startPostgres() (*testkit.Postgres, error) {
	postgres, err := testkit.StartPostgres()
	if err == nil {
		r.cleanUps = append(r.cleanUps, postgres.Close)
	}
	return postgres, err
}

// startSharedNode runs the binary on a new PostgreSQL and a new Redis.
func (r *rig) startSharedNode() (*node, *testkit.Redis, error) {
	postgres, err := r.startPostgres()
	if err != nil {
		return nil, nil, err
	}
	url, err := postgres.NewDatabase()
	if err != nil {
		return nil, nil, err
	}
	redis, err := testkit.StartRedis()
	if err != nil {
		return nil, nil, err
	}
	r.cleanUps = append(r.cleanUps, redis.Close)
	n, err := r.startNode("FORMSIEVE_DATABASE_URL="+url, "FORMSIEVE_REDIS_URL="+redis.URL)
	return n, redis, err
}

func (n *node) logged(text string) bool {
	log, _ := os.ReadFile(filepath.Join(n.dir, "log")) // it was created above
	return strings.Contains(string(log), text)
}

// api calls a route of the contact form.
func (n *node) api(method, path, body string) ([]byte, error) {
	request, err := http.NewRequestWithContext(context.Background(), method, n.URL+"/api/v1/forms/contact"+path, strings.NewReader(body))
	if err != nil {
		return nil, err
	}
	request.Header.Set("Authorization", "Bearer "+n.key)
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	reply, err := io.ReadAll(response.Body)
	if err == nil && response.StatusCode != http.StatusOK {
		err = fmt.Errorf("%s %s: %s", method, path, reply)
	}
	return reply, err
}

// expectInbox fails unless every post reached the inbox, with none of the given signals.
func (n *node) expectInbox(posts int, unwanted ...string) error {
	reply, err := n.api(http.MethodGet, "/stats", "")
	if err != nil {
		return err
	}
	var stats struct {
		Total    int
		ByStatus map[string]int `json:"by_status"`
		BySignal map[string]int `json:"by_signal"`
	}
	if err := json.Unmarshal(reply, &stats); err != nil {
		return err
	}
	if stats.Total != posts || stats.ByStatus["inbox"] != posts ||
		slices.ContainsFunc(unwanted, func(signal string) bool { return stats.BySignal[signal] > 0 }) {
		return fmt.Errorf("not all of %d posts reached the inbox fully checked: %s", posts, reply)
	}
	return nil
}
