package llm

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/formsieve/formsieve/internal/testkit"
	"github.com/formsieve/formsieve/sieve"
)

var verdicts = []sieve.Verdict{sieve.Clean, sieve.Suspicious, sieve.LikelySpam, sieve.DefiniteSpam}

// judge returns the verdict's rank and the outcome that a policy gives a score.
func judge(p sieve.Policy, score int) (int, sieve.Outcome) {
	rank := 0
	for _, threshold := range []int{p.Thresholds.Suspicious, p.Thresholds.LikelySpam, p.Thresholds.DefiniteSpam} {
		if score >= threshold {
			rank++
		}
	}
	actions := []sieve.Action{p.Actions.Clean, p.Actions.Suspicious, p.Actions.LikelySpam, p.Actions.DefiniteSpam}
	return rank, outcomes[actions[rank]]
}

// reportOf returns a report with the classifier's points and one other signal.
func reportOf(p sieve.Policy, wording int, other sieve.Signal) sieve.Report {
	score := wording + other.Points
	rank, outcome := judge(p, score)
	return sieve.Report{
		TotalScore: score, Verdict: verdicts[rank], Action: outcome, Breakdown: sieve.Breakdown{Content: wording, Email: other.Points},
		Signals: []sieve.Signal{other, {Name: classifierSignal, Points: wording}},
	}
}

func TestWhatEachAnswerMakesOfAScore(t *testing.T) {
	type signal = sieve.Signal
	rejectsLikelySpam := sieve.DefaultPolicy()
	rejectsLikelySpam.Actions.LikelySpam = sieve.RejectSilent
	holdsSuspicious := sieve.DefaultPolicy()
	holdsSuspicious.Actions.Suspicious = sieve.Quarantine
	usual := sieve.DefaultPolicy()

	for name, c := range map[string]struct {
		policy         sieve.Policy
		wording        int
		other          signal
		ifReal, ifSpam int
	}{
		"clean":                     {usual, 30, signal{}, 30, 30},
		"just suspicious":           {usual, 31, signal{}, 30, 61},
		"nearly held":               {usual, 60, signal{}, 30, 61},
		"just held":                 {usual, 61, signal{}, 60, 61},
		"the highest in doubt":      {usual, 69, signal{}, 60, 69},
		"the classifier is sure":    {usual, 70, signal{}, 70, 70},
		"with lesser evidence":      {usual, 40, signal{Name: "email.disposable", Points: 25}, 60, 65},
		"with greater evidence":     {usual, 20, signal{Name: "email.disposable", Points: 25}, 45, 45},
		"too fast":                  {usual, 30, signal{Name: "timing.too_fast", Points: 15}, 45, 61},
		"a passed challenge":        {usual, 45, signal{Name: "timing.confirmed"}, 30, 45},
		"a hold with no points":     {usual, 65, signal{Name: "content.blocked_pattern"}, 65, 65},
		"a rate limit":              {usual, 65, signal{Name: "rate.per_ip_minute"}, 65, 65},
		"an autofilled trap":        {usual, 65, signal{Name: "honeypot.autofill:url"}, 65, 65},
		"a trap that only watches":  {usual, 65, signal{Name: "honeypot.filled:url", Observed: true}, 60, 65},
		"a lesson of spam":          {usual, 65, signal{Name: "content.known_spam"}, 65, 65},
		"a lesson of a real one":    {usual, 45, signal{Name: "content.like_released"}, 45, 45},
		"the next verdict rejects":  {rejectsLikelySpam, 45, signal{}, 30, 45},
		"rejected on wording":       {rejectsLikelySpam, 62, signal{}, 60, 62},
		"clean, and nearly held":    {holdsSuspicious, 20, signal{}, 20, 31},
		"clean, and far from being": {holdsSuspicious, 10, signal{}, 10, 10},
	} {
		r := reportOf(c.policy, c.wording, c.other)
		got := fmt.Sprint(Apply(r, c.policy, Real).TotalScore, Apply(r, c.policy, Spam).TotalScore, IsDoubtful(r, c.policy))
		want := fmt.Sprint(c.ifReal, c.ifSpam, c.ifReal != c.ifSpam)
		if got != want {
			t.Errorf("%s: got %s, want %s", name, got, want)
		}
	}
}

func TestNoAnswerMovesTwoVerdictsOrRejectsUnderAnyPolicy(t *testing.T) {
	action := rapid.SampledFrom(slices.Sorted(maps.Keys(outcomes)))
	testkit.Property(t, func(t *rapid.T) {
		var p sieve.Policy
		p.Thresholds.Suspicious = rapid.IntRange(1, 98).Draw(t, "suspicious")
		p.Thresholds.LikelySpam = rapid.IntRange(p.Thresholds.Suspicious+1, 99).Draw(t, "likely")
		p.Thresholds.DefiniteSpam = rapid.IntRange(p.Thresholds.LikelySpam+1, 100).Draw(t, "definite")
		p.Actions = sieve.Actions{Clean: action.Draw(t, "a"), Suspicious: action.Draw(t, "b"), LikelySpam: action.Draw(t, "c"), DefiniteSpam: action.Draw(t, "d")}
		other := sieve.Signal{Name: "email.disposable", Points: rapid.IntRange(0, 30).Draw(t, "other")}
		for wording := range 71 {
			for answer, direction := range map[Answer]int{Real: -1, Unsure: 0, Spam: 1} {
				before := reportOf(p, wording, other)
				after := Apply(before, p, answer)
				from, _ := judge(p, before.TotalScore)
				to, outcome := judge(p, after.TotalScore)
				classifier, own := after.Signals[1].Points, after.Signals[2].Points
				switch {
				case to != from && (to != from+direction || outcome == sieve.Rejected || max(from, to) == 3):
					t.Fatalf("%s moved %+v to %+v", answer, before, after)
				case after.Verdict != verdicts[to] || after.Action != outcome:
					t.Fatalf("the verdict is not the score's: %+v", after)
				case min(classifier, own) < 0 || classifier+own != after.Breakdown.Content || classifier+own+other.Points != after.TotalScore:
					t.Fatalf("the points do not add up: %+v", after)
				case !reflect.DeepEqual(before, reportOf(p, wording, other)):
					t.Fatalf("the filter's report was changed: %+v", before)
				}
			}
		}
	})
}

func TestReplayAppliesTheStoredAnswerUnderTheNewPolicy(t *testing.T) {
	usual := sieve.DefaultPolicy()
	strict := sieve.DefaultPolicy()
	strict.Thresholds.LikelySpam = 46
	filtered := reportOf(usual, 50, sieve.Signal{})
	for name, c := range map[string]struct {
		stored sieve.Report
		policy sieve.Policy
		want   int
	}{
		"spam":              {Apply(filtered, usual, Spam), usual, 61},
		"real":              {Apply(filtered, usual, Real), usual, 30},
		"real, when strict": {Apply(filtered, usual, Real), strict, 45},
		"no answer":         {Note(filtered, SignalFailed, ""), usual, 50},
	} {
		got := Replay(reportOf(c.policy, 50, sieve.Signal{}), c.stored, c.policy)
		if got.TotalScore != c.want {
			t.Errorf("%s: got %d, want %d", name, got.TotalScore, c.want)
		}
	}
}
