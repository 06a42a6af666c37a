package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/formsieve/formsieve/internal/testkit"
)

const (
	rounds        = 5
	postsPerRound = 30_000
	// bareFactor gives the baseline about as many seconds as Formsieve takes.
	bareFactor = 4

	sqliteTarget   = 0.25
	postgresTarget = 0.5
	p99TargetMS    = 25
)

// skippedChecks are the signals that would show a check to have had no work.
var skippedChecks = []string{"timing.no_token", "timing.spent_token", "timing.stale_token", "email.mx_failed", "rate.limits_failed"}

// contender is a server, with the tokens of its visitors and its rate in each round.
type contender struct {
	name   string
	url    string
	posts  int
	tokens []string
	rates  []float64
	p99sMS []float64
}

// benchIntake takes the servers in turn, so that a busy moment of the machine hits them all.
func benchIntake(r *rig) error {
	bareProcess, err := r.startBare()
	if err != nil {
		return err
	}
	single, err := r.startNode()
	if err != nil {
		return err
	}
	shared, redis, err := r.startSharedNode()
	if err != nil {
		return err
	}
	bare := &contender{name: "bare", url: bareProcess.URL, posts: bareFactor * postsPerRound}
	sqlite := &contender{name: "SQLite", url: single.URL, posts: postsPerRound}
	postgres := &contender{name: "PostgreSQL and Redis", url: shared.URL, posts: postsPerRound}
	for _, c := range []*contender{sqlite, postgres} {
		if c.tokens, err = fetchTokens(c.url, 0, rounds*postsPerRound); err != nil {
			return err
		}
	}
	bare.tokens = sqlite.tokens
	time.Sleep(5 * time.Second) // as a person would, or the posts are flagged
	fmt.Printf("%d connections, %d rounds of %d posts, each request %d bytes with its headers\n",
		connections, rounds, postsPerRound, len(appendPost(nil, postsPerRound, sqlite.tokens[0])))

	if err := takeTurns(bare, sqlite, postgres); err != nil {
		return err
	}
	r.compare(sqlite, bare, sqliteTarget)
	r.compare(postgres, sqlite, postgresTarget)
	r.judge(median(sqlite.p99sMS) < p99TargetMS, "SQLite p99: %.1f ms (target under %d)", median(sqlite.p99sMS), p99TargetMS)
	if strings.Contains(shared.logText(), "counts alone") {
		return errors.New("the node lost Redis, and so did less work")
	}
	if err := printRedisMemory(redis, rounds*postsPerRound); err != nil {
		return err
	}
	return errors.Join(single.expectInbox(rounds*postsPerRound, skippedChecks...), shared.expectInbox(rounds*postsPerRound, skippedChecks...))
}

// takeTurns loads each server in turn, for all the rounds.
func takeTurns(contenders ...*contender) error {
	for round := range rounds {
		for _, c := range contenders {
			first := round * postsPerRound
			got, err := post(c.url, first, c.posts, c.tokens[first:])
			if err != nil {
				return err
			}
			c.rates = append(c.rates, got.perSecond)
			c.p99sMS = append(c.p99sMS, got.p99.Seconds()*1000)
			fmt.Printf("%s %s   ", c.name, got)
		}
		fmt.Println()
	}
	return nil
}

// compare judges the median of the rounds' ratios.
func (r *rig) compare(c, baseline *contender, target float64) {
	ratios := make([]float64, len(c.rates))
	for i := range ratios {
		ratios[i] = c.rates[i] / baseline.rates[i]
	}
	r.judge(median(ratios) >= target, "%s / %s: %.2f (target %.2f or more)", c.name, baseline.name, median(ratios), target)
}

func printRedisMemory(redis *testkit.Redis, posts int) error {
	info, err := redis.Do("INFO", "memory")
	if err != nil {
		return err
	}
	peak, err := figureAfter(fmt.Sprint(info), "used_memory_peak:")
	fmt.Printf("Redis at its peak: %.0f bytes a post\n", peak/float64(posts))
	return err
}

func (r result) String() string {
	return fmt.Sprintf("%5.0f/s, p99 %4.1f ms", r.perSecond, r.p99.Seconds()*1000)
}

func median(values []float64) float64 {
	return slices.Sorted(slices.Values(values))[len(values)/2]
}
