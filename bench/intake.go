package main

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"time"
)

const (
	rounds        = 5
	postsPerRound = 40_000
	// bareFactor gives the baseline about as many seconds as Formsieve takes.
	bareFactor = 4

	intakeTarget = 0.25
)

// skippedChecks are the signals that would show a check to have had no work.
var skippedChecks = []string{"timing.no_token", "timing.spent_token", "timing.stale_token", "email.mx_failed", "rate.limits_failed"}

// benchIntake alternates the servers, so that a busy moment of the machine hits both.
func benchIntake(r *rig) error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	bare, err := r.start(exec.CommandContext(context.Background(), self, bareMode))
	if err != nil {
		return err
	}
	sqlite, err := r.startNode()
	if err != nil {
		return err
	}
	tokens, err := fetchTokens(sqlite.URL, 0, rounds*postsPerRound)
	if err != nil {
		return err
	}
	time.Sleep(5 * time.Second) // as a person would, or the posts are flagged
	fmt.Printf("%d connections, %d rounds of %d posts, each request %d bytes with its headers\n",
		connections, rounds, postsPerRound, len(appendPost(nil, postsPerRound, tokens[0])))

	var ratios []float64
	for round := range rounds {
		first := round * postsPerRound
		base, err := post(bare.URL, first, bareFactor*postsPerRound, tokens)
		if err != nil {
			return err
		}
		got, err := post(sqlite.URL, first, postsPerRound, tokens[first:])
		if err != nil {
			return err
		}
		ratios = append(ratios, got.perSecond/base.perSecond)
		fmt.Printf("bare %6.0f/s   SQLite %s\n", base.perSecond, got)
	}
	r.judge(median(ratios) >= intakeTarget, "SQLite / bare: %.2f (target %.2f or more)", median(ratios), intakeTarget)
	return sqlite.expectInbox(rounds*postsPerRound, skippedChecks...)
}

func (r result) String() string {
	return fmt.Sprintf("%6.0f/s, p99 %4.1f ms", r.perSecond, r.p99.Seconds()*1000)
}

func median(values []float64) float64 {
	return slices.Sorted(slices.Values(values))[len(values)/2]
}
