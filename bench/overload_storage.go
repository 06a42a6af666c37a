package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/google/uuid"

	"github.com/formsieve/formsieve/internal/fields"
	"github.com/formsieve/formsieve/internal/store"
	"github.com/formsieve/formsieve/internal/testkit"
	"github.com/formsieve/formsieve/sieve"
)

const (
	largeBytes = 1_000_000
	// ownersTime is how long the owners keep asking.
	ownersTime = 10 * time.Second
	// The targets: disk for each posted byte, the log during a sweep, and the store after it.
	storedRatioTarget, logTargetMB, sweptTargetMB = 1.5, 100, 30
)

// storageOverloads are the loads that stored submissions of 1 MB make.
func storageOverloads() []overloadCase {
	var cases []overloadCase
	for _, scale := range []int{1, 10} {
		cases = append(cases, overloadCase{fmt.Sprintf("%d stored of 1 MB", 250*scale), func(r *rig, name string) error {
			return r.overloadStorage(name, 250*scale, scale)
		}})
	}
	return cases
}

// overloadStorage fills a second form's quarantine, has jobs and owners read it, and then has it swept.
func (r *rig) overloadStorage(name string, count, ownersPerPath int) error {
	n, err := r.startCappedNode()
	if err != nil {
		return err
	}
	if err := r.addBrokenMailServer(n); err != nil {
		return err
	}
	if _, err := n.manage(http.MethodPost, "/forms", `{"name":"Large","slug":"large"}`); err != nil {
		return err
	}
	if err := seedLarge(n.dir, count); err != nil {
		return err
	}
	ratio := (fileMB(n, "") + fileMB(n, "-wal")) / float64(count)
	r.judge(ratio < storedRatioTarget, "%-44s %.2f times the posted size on disk", name, ratio)

	// The jobs run when the server starts.
	if err := n.patchLargeAndRestart(`{"monitoring":{"emails":["watch@shop.example"]}}`); err != nil {
		return err
	}
	if err := r.judgeUnderLoad(name+": alerts and digest", n, n.awaitDigest); err != nil {
		return err
	}
	if err := r.judgeUnderLoad(name+": owners read them", n, func() (string, error) { return n.readAsOwners(ownersPerPath) }); err != nil {
		return err
	}
	if err := n.patchLargeAndRestart(`{"monitoring":null,"privacy":{"quarantine_days":1}}`); err != nil {
		return err
	}
	return r.judgeUnderLoad(name+": the sweep", n, n.awaitSweep)
}

// addBrokenMailServer gives the node, from its next start, a server that hangs
// up at once. A digest is written in full before it is sent.
func (r *rig) addBrokenMailServer(n *node) error {
	listener, err := new(net.ListenConfig).Listen(context.Background(), "tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	r.cleanUps = append(r.cleanUps, func() { _ = listener.Close() })
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			_ = conn.Close()
		}
	}()
	n.env = append(n.env, "FORMSIEVE_SMTP_URL=smtp://"+listener.Addr().String(), "FORMSIEVE_MAIL_FROM=forms@shop.example")
	return nil
}

// seedLarge writes through the store, since the submissions must be days old. Nine
// in ten are of "<", and the tenth of control characters, which JSON makes six times as long.
func seedLarge(dir string, count int) error {
	ctx := context.Background()
	s, err := store.OpenSQLite(ctx, dir)
	if err != nil {
		return err
	}
	defer s.Close()
	form, err := s.Form(ctx, "large")
	if err != nil {
		return err
	}
	add := func(at time.Time, number int, message string) error {
		_, err := s.AddPost(store.Submission{
			ID: uuid.NewString(), FormID: form.ID, CreatedAt: at, Status: store.Quarantine, IP: addressOf(number).String(),
			Fields: fields.List{{Name: "message", Text: message}},
			Report: sieve.Report{Verdict: sieve.LikelySpam, Action: sieve.Quarantined, TotalScore: 60},
		})
		return err
	}
	brackets, controls := strings.Repeat("<", largeBytes), strings.Repeat("\x01", largeBytes)
	start := time.Now().Add(-72 * time.Hour)
	for i := range count {
		message := brackets
		if i%10 == 0 {
			message = controls
		}
		if err := add(start.Add(time.Duration(i)*time.Second), i, message); err != nil {
			return err
		}
	}
	// The alert check runs only for a form that has held something lately.
	return add(time.Now(), count, "hello")
}

// fileMB is the size of the database, or of one of its side files.
func fileMB(n *node, suffix string) float64 {
	info, err := os.Stat(filepath.Join(n.dir, store.SQLiteFile+suffix))
	if err != nil {
		return 0
	}
	return float64(info.Size()) / 1e6
}

func (n *node) patchLargeAndRestart(settings string) error {
	if _, err := n.manage(http.MethodPatch, "/forms/large", `{"settings":`+settings+`}`); err != nil {
		return err
	}
	return n.restart(false)
}

// pollUntil asks done until it says so, for ten minutes at most.
func pollUntil(what string, done func() bool) (time.Duration, error) {
	start := time.Now()
	for !done() {
		if time.Since(start) > 10*time.Minute {
			return 0, errors.New("gave up waiting until " + what)
		}
		time.Sleep(50 * time.Millisecond)
	}
	return time.Since(start).Round(100 * time.Millisecond), nil
}

func (n *node) awaitDigest() (string, error) {
	var failure error
	took, err := pollUntil("the digest has been tried", func() bool {
		var reply []byte
		reply, failure = n.manage(http.MethodGet, "/forms/large/deliveries", "")
		_, digest, _ := strings.Cut(string(reply), `"kind":"digest"`)
		digest, _, _ = strings.Cut(digest, `"kind":`)
		return failure != nil || strings.Contains(digest, `"ok":false`)
	})
	return fmt.Sprint("the digest was written after ", took), errors.Join(failure, err)
}

func (n *node) awaitSweep() (string, error) {
	var logMB float64
	took, err := pollUntil("the store has shrunk", func() bool {
		logMB = max(logMB, fileMB(n, "-wal"))
		return fileMB(n, "") < sweptTargetMB
	})
	if logMB > logTargetMB {
		err = errors.Join(err, fmt.Errorf("the log grew to %.0f MB", logMB))
	}
	return fmt.Sprintf("under %d MB again after %s, with a log of at most %.0f MB", sweptTargetMB, took, logMB), err
}

// readAsOwners keeps so many requests under way on each path that reads submissions.
func (n *node) readAsOwners(perPath int) (string, error) {
	owner, err := n.logIn()
	if err != nil {
		return "", err
	}
	ctx, cancel := context.WithTimeout(context.Background(), ownersTime)
	defer cancel()
	const api, dashboard = "/api/v1/forms/large", "/dashboard/forms/large"
	var finished, refused, received atomic.Int64
	var owners sync.WaitGroup
	for _, target := range []struct{ method, path, body string }{
		{http.MethodGet, api + "/submissions?is_spam=true", ""},
		{http.MethodGet, api + "/submissions?is_spam=true&limit=500", ""},
		{http.MethodGet, api + "/submissions?is_spam=true&q=nowhere", ""},
		{http.MethodGet, api + "/export?is_spam=true&format=jsonl", ""},
		{http.MethodGet, api + "/export?is_spam=true&format=xlsx", ""},
		{http.MethodPost, api + "/backtest", `{"settings":{}}`},
		{http.MethodGet, dashboard + "/quarantine", ""},
	} {
		for range perPath {
			owners.Go(func() {
				for ctx.Err() == nil {
					request, _ := http.NewRequestWithContext(ctx, target.method, n.URL+target.path, strings.NewReader(target.body)) // a valid URL
					request.Header.Set("Authorization", "Bearer "+n.key)
					request.Header.Set("Content-Type", "application/json")
					response, err := owner.Do(request)
					if err != nil {
						return // the time is up, or the server has died, which is judged
					}
					size, err := io.Copy(io.Discard, response.Body)
					_ = response.Body.Close()
					received.Add(size)
					if response.StatusCode != http.StatusOK {
						refused.Add(1)
					} else if err == nil {
						finished.Add(1)
					}
				}
			})
		}
	}
	owners.Wait()
	if refused.Load() > 0 || received.Load() == 0 {
		err = fmt.Errorf("%d of the owners' requests were refused, and %d bytes came", refused.Load(), received.Load())
	}
	return fmt.Sprintf("%d at once: %d finished, %d MB read", 7*perPath, finished.Load(), received.Load()/1e6), err
}

// logIn returns a client with the session of a new user.
func (n *node) logIn() (*http.Client, error) {
	create := n.command("user", "create", "--email", "owner@shop.example")
	create.Stdin = strings.NewReader(testkit.Password)
	if err := create.Run(); err != nil {
		return nil, err
	}
	jar, _ := cookiejar.New(nil) // it has no options to refuse
	owner := &http.Client{Jar: jar}
	response, err := owner.PostForm(n.URL+"/login", url.Values{"email": {"owner@shop.example"}, "password": {testkit.Password}}) //nolint:noctx // it ends with the run
	if err != nil {
		return nil, err
	}
	if response.Request.URL.Path == "/login" {
		err = errors.New("the login failed")
	}
	return owner, errors.Join(err, response.Body.Close())
}
