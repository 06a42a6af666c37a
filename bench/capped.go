package main

import (
	"fmt"
	"net/http"
	"slices"
	"sync"
	"time"
)

const (
	memoryCapBytes   = 512_000_000
	cappedTargetMB   = 300
	visitorTarget    = time.Second
	firstWatchedPost = 1 << 22
)

// startCappedNode runs the binary under a cap on memory, which also holds after
// a restart. limits are further options of prlimit, such as "--nofile=1024".
func (r *rig) startCappedNode(limits ...string) (*node, error) {
	n, err := r.startNode()
	if err != nil {
		return nil, err
	}
	n.launcher = append([]string{"prlimit", fmt.Sprint("--data=", memoryCapBytes)}, limits...)
	return n, n.restart(false)
}

// judgeUnderLoad runs load while a visitor posts every 100 ms. The server must
// live, stay under the target since it started, and give the visitor 201 in
// time. load returns a few words on what became of its own requests.
func (r *rig) judgeUnderLoad(name string, n *node, load func() (string, error)) error {
	stop := make(chan struct{})
	visited := make(chan visits)
	go func() { visited <- visitUntil(n.URL, stop) }()
	outcome, loadErr := load()
	close(stop)
	got := <-visited

	peak, err := memoryMB(n.PID(), "VmHWM")
	if err != nil {
		log := n.logText()
		r.judge(false, "%s: the server died; its log ends: %s", name, log[max(0, len(log)-300):])
		return nil //nolint:nilerr // a missed target, and the other loads still run
	}
	if loadErr != nil {
		return fmt.Errorf("%s: %w", name, loadErr)
	}
	worst := slices.Max(got.waits)
	r.judge(peak < cappedTargetMB && len(got.failures) == 0 && worst < visitorTarget,
		"%-38s peak %3.0f MB; visitor: %d of %d got 201, at worst in %4d ms; %s",
		name, peak, len(got.waits)-len(got.failures), len(got.waits), worst.Milliseconds(), outcome)
	if len(got.failures) > 0 {
		fmt.Println("  the visitor's first failure:", got.failures[0])
	}
	return nil
}

// visits is what the visitor met with.
type visits struct {
	waits    []time.Duration
	failures []error
}

// visitUntil posts at once and then every 100 ms, without waiting for replies.
func visitUntil(url string, stop <-chan struct{}) visits {
	var got visits
	var mu sync.Mutex
	var posting sync.WaitGroup
	ticker := time.NewTicker(visitorPause)
	defer ticker.Stop()
	for number := firstWatchedPost; ; number++ {
		posting.Go(func() {
			start := time.Now()
			err := visitOnce(url, number)
			took := time.Since(start)
			mu.Lock()
			defer mu.Unlock()
			got.waits = append(got.waits, took)
			if err != nil {
				got.failures = append(got.failures, err)
			}
		})
		select {
		case <-ticker.C:
		case <-stop:
			posting.Wait()
			return got
		}
	}
}

// visitOnce posts on a new connection, as a new visitor does, and never tries again.
func visitOnce(url string, number int) error {
	conn, err := dial(url, 30*time.Second)
	if err != nil {
		return err
	}
	defer conn.Close()
	if _, err := conn.Write(appendPost(nil, number, "")); err != nil {
		return err
	}
	status, err := readStatus(conn)
	if err == nil && status != http.StatusCreated {
		return fmt.Errorf("status %d", status)
	}
	return err
}
