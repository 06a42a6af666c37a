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

// node is a running Formsieve with an admin key.
type node struct {
	*testkit.Process
	binary, dir, key string
	env              []string
	log              *os.File
	// launcher is a command that runs the binary in its own place, such as prlimit.
	launcher []string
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
	dns, err := testkit.StartDNS("larch.example. MX 10 mail.larch.example.")
	if err != nil {
		return nil, err
	}
	n := &node{binary: r.binary, dir: dir, env: append([]string{"FORMSIEVE_DATA=" + dir, "FORMSIEVE_DNS=" + dns.Addr}, env...)}
	r.cleanUps = append(r.cleanUps, dns.Close, n.remove)
	if n.log, err = os.Create(filepath.Join(dir, "log")); err != nil {
		return nil, err
	}
	if err := n.serve("127.0.0.1:0"); err != nil {
		return nil, err
	}
	key, err := n.command("key", "create").Output()
	if err != nil {
		return nil, err
	}
	n.key = strings.TrimSpace(string(key))
	_, err = n.api(http.MethodPatch, "", allChecks)
	return n, err
}

func (n *node) command(args ...string) *exec.Cmd {
	line := slices.Concat(n.launcher, []string{n.binary}, args)
	cmd := exec.CommandContext(context.Background(), line[0], line[1:]...)
	cmd.Env, cmd.Stderr = n.env, n.log
	return cmd
}

func (n *node) serve(address string) (err error) {
	n.Process, err = testkit.StartServer(n.command("serve", "--listen", address, "--metrics-listen", "127.0.0.1:0"))
	return err
}

// restart ends the process gracefully or not, and starts another at its address.
func (n *node) restart(kill bool) error {
	if kill {
		n.Kill()
	} else if err := n.Stop(); err != nil {
		return fmt.Errorf("stopping: %w", err)
	}
	return n.serve(strings.TrimPrefix(n.URL, "http://"))
}

func (n *node) remove() {
	if n.Process != nil {
		n.Kill()
	}
	_, _ = n.log.Close(), os.RemoveAll(n.dir)
}

func (n *node) logText() string {
	log, _ := os.ReadFile(n.log.Name()) // the node made it
	return string(log)
}

// api calls a route of the contact form.
func (n *node) api(method, path, body string) ([]byte, error) {
	return n.manage(method, "/forms/contact"+path, body)
}

func (n *node) manage(method, path, body string) ([]byte, error) {
	status, reply, err := call(method, n.URL+"/api/v1"+path, body, "Authorization", "Bearer "+n.key)
	if err == nil && status/100 != 2 {
		err = fmt.Errorf("%s %s: %.500s", method, path, reply)
	}
	return reply, err
}

var client = &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: connections}}

// call makes one request. headers are names and values.
func call(method, address, body string, headers ...string) (status int, reply []byte, err error) {
	request, err := http.NewRequestWithContext(context.Background(), method, address, strings.NewReader(body))
	if err != nil {
		return 0, nil, err
	}
	for pair := range slices.Chunk(headers, 2) {
		request.Header.Set(pair[0], pair[1])
	}
	response, err := client.Do(request)
	if err != nil {
		return 0, nil, err
	}
	defer response.Body.Close()
	reply, err = io.ReadAll(response.Body)
	return response.StatusCode, reply, err
}

// formStats is what the API counts for the contact form.
type formStats struct {
	Total    int
	ByStatus map[string]int `json:"by_status"`
	BySignal map[string]int `json:"by_signal"`
}

func (n *node) stats() (formStats, error) {
	var stats formStats
	reply, err := n.api(http.MethodGet, "/stats", "")
	if err != nil {
		return stats, err
	}
	err = json.Unmarshal(reply, &stats)
	return stats, err
}

// expectInbox fails unless every post reached the inbox, with none of the given signals.
func (n *node) expectInbox(posts int, unwanted ...string) error {
	stats, err := n.stats()
	if err != nil {
		return err
	}
	if stats.Total != posts || stats.ByStatus["inbox"] != posts ||
		slices.ContainsFunc(unwanted, func(signal string) bool { return stats.BySignal[signal] > 0 }) {
		return fmt.Errorf("not all of %d posts reached the inbox fully checked: %+v", posts, stats)
	}
	return nil
}
