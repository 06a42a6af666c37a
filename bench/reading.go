package main

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"time"
)

const (
	// beforeEncoder is the last release without the encoder. RELEASED names a binary to use in its place.
	beforeEncoder  = "d2e79cf"
	releasedTarget = 0.9
	loneVisitors   = 200
	loneTargetMS   = 30
	startTarget    = time.Second
)

// benchReading measures what the encoder costs a server: its start, a lone visitor's wait, and its rate under load.
func benchReading(r *rig) error {
	current, err := r.startNode()
	if err != nil {
		return err
	}
	current.Kill()
	start := time.Now()
	if err := current.serve("127.0.0.1:0"); err != nil {
		return err
	}
	took := time.Since(start)
	r.judge(took < startTarget, "start: %d ms (target under %d)", took.Milliseconds(), startTarget.Milliseconds())
	if err := r.timeLoneVisitors(current); err != nil {
		return err
	}
	return r.compareWithReleased()
}

// timeLoneVisitors sends one submission at a time, each as long as the encoder reads.
func (r *rig) timeLoneVisitors(n *node) error {
	waitsMS := make([]float64, loneVisitors)
	for i := range waitsMS {
		start := time.Now()
		status, reply, err := call(http.MethodPost, n.URL+"/f/contact", string(enquiry(i, 1000, "")),
			"Content-Type", urlencoded, "X-Forwarded-For", addressOf(i).String())
		if err != nil || status != http.StatusCreated {
			return fmt.Errorf("status %d: %s: %w", status, reply, err)
		}
		waitsMS[i] = time.Since(start).Seconds() * 1000
	}
	slices.Sort(waitsMS)
	p95 := waitsMS[loneVisitors*95/100]
	r.judge(p95 < loneTargetMS, "a lone visitor: median %.1f ms, 95th percentile %.1f ms (target under %d)", median(waitsMS), p95, loneTargetMS)
	share, err := n.encoderShare()
	r.judge(share == 1, "the encoder read %.1f%% of them (target all)", 100*share)
	return err
}

func (r *rig) compareWithReleased() error {
	older := *r
	var err error
	older.cleanUps = nil
	if older.binary, err = r.buildReleased(); err != nil {
		return err
	}
	defer older.cleanUp()
	releasedNode, err := older.startNode()
	if err != nil {
		return err
	}
	currentNode, err := r.startNode()
	if err != nil {
		return err
	}
	released := &contender{name: "released", url: releasedNode.URL, posts: postsPerRound}
	current := &contender{name: "current", url: currentNode.URL, posts: postsPerRound}
	for _, c := range []*contender{released, current} {
		if c.tokens, err = fetchTokens(c.url, 0, rounds*postsPerRound); err != nil {
			return err
		}
	}
	time.Sleep(5 * time.Second) // as a person would, or the submissions are flagged
	if err := takeTurns(released, current); err != nil {
		return err
	}
	r.compare(current, released, releasedTarget)
	share, err := currentNode.encoderShare()
	fmt.Printf("the encoder read %.2f%% of them\n", 100*share)
	return cmp.Or(err, currentNode.expectInbox(rounds*postsPerRound, skippedChecks...))
}

// buildReleased builds the older binary from git's history.
func (r *rig) buildReleased() (string, error) {
	if binary := os.Getenv("RELEASED"); binary != "" {
		return filepath.Abs(binary)
	}
	source := filepath.Join(r.dir, "released")
	script := `mkdir "$1" && git archive "$2" | tar -x -C "$1" && cd "$1" && CGO_ENABLED=0 go build -o formsieve ./cmd/formsieve`
	output, err := exec.CommandContext(context.Background(), "sh", "-c", script, "sh", source, beforeEncoder).CombinedOutput()
	if err != nil {
		return "", fmt.Errorf("cannot build %s; set RELEASED to its binary: %w: %s", beforeEncoder, err, output)
	}
	return filepath.Join(source, "formsieve"), nil
}

// encoderShare returns the share of the stored submissions that the encoder read.
func (n *node) encoderShare() (float64, error) {
	stats, err := n.stats()
	return 1 - float64(stats.BySignal["content.linear_only"])/float64(max(stats.Total, 1)), err
}
