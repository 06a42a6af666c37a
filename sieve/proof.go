package sieve

import (
	"context"
	"encoding/json"
	"slices"
)

// attemptsBeforeChallenge is how many posts an address may send in an hour before it is in doubt.
const attemptsBeforeChallenge = 10

// lacksToken is true whatever the verdict, so that asking for a confirmation gives none away.
func (p *post) lacksToken() bool {
	return p.runs(layerTiming) && p.rules.Layers.Timing == On && (p.token.state != tokenValid || p.history.tokenUses > 1)
}

// inDoubt reports whether a challenge could tell anything. It could not for a
// post that is held on evidence which passing would not lift.
func (p *post) inDoubt(found []finding) bool {
	r := p.rules
	lifted := r.weigh(withoutProcedural(found))
	if p.trusted || lifted.TotalScore >= r.Thresholds.LikelySpam {
		return false
	}
	return lifted.Verdict == Suspicious || p.lacksToken() ||
		(r.Layers.RateLimiting == On && p.history.counts["per_ip_hour"] > attemptsBeforeChallenge) ||
		slices.ContainsFunc(found, func(f finding) bool { return !r.observes(f) && (f.procedural || f.name == disposableSignal) })
}

func withoutProcedural(found []finding) []finding {
	return slices.DeleteFunc(slices.Clone(found), func(f finding) bool { return f.procedural })
}

// Confirm is [Engine.Replay] for a post whose sender has since passed a
// challenge or pressed a button. That lifts the holds for a missing token and
// for soft limits, and nothing else. It returns the evidence to store in place
// of the old.
func (e *Engine) Confirm(ctx context.Context, s Submission, stored []byte) (Report, []byte, error) {
	ev, err := readEvidence(stored)
	if err != nil {
		return Report{}, nil, err
	}
	ev.Confirmed = true
	encoded, err := json.Marshal(ev)
	return e.replay(ctx, s, ev), encoded, err
}

var confirmedFinding = finding{
	name: "timing.confirmed", layer: layerTiming,
	reason: "The sender passed a challenge or confirmed the post, so a missing token and the soft limits do not count",
}
