package sieve

import (
	"context"
	"fmt"
	"time"
)

const (
	fastPoints = 15
	// clockSlack is how far ahead another node's clock may run before its
	// tokens say nothing about the time taken.
	clockSlack = time.Second
)

// checkTiming judges the token and the time since it was first fetched.
func checkTiming(_ context.Context, p *post) ([]finding, error) {
	switch {
	case p.token.state == tokenForged:
		return []finding{{
			name: "timing.forged_token", atLeast: LikelySpam, botlike: true,
			reason: "The timing token is forged, or belongs to another form",
		}}, nil
	case p.token.state == tokenMissing:
		return p.withoutToken("timing.no_token", "No timing token was sent, as is normal without JavaScript"), nil
	case p.token.state == tokenStale:
		return p.withoutToken("timing.stale_token", "The timing token had expired, as happens when a tab stays open"), nil
	case p.history.tokenUses > maxTokenUses:
		return []finding{{
			name: "timing.replayed_token", atLeast: LikelySpam, botlike: true,
			reason: "The same timing token was used for three or more different messages",
		}}, nil
	case p.history.tokenUses > 1:
		return p.withoutToken("timing.spent_token", "The timing token was already used for another message, as happens after the back button"), nil
	}

	seconds, timed := p.timeTaken()
	if !timed {
		return nil, fmt.Errorf("the token is dated %s ahead of this server's clock", p.token.start.Sub(p.now).Round(time.Second))
	}
	policy := p.rules.Timing
	if seconds >= max(policy.MinFillSeconds, policy.SuspiciousSeconds) {
		return nil, nil
	}
	f := finding{
		name:   "timing.fast",
		reason: fmt.Sprintf("Sent %.1f s after the form appeared", seconds),
		// People paste and autofill, so speed alone must not hold a post at any thresholds.
		points: min(fastPoints, p.rules.Thresholds.Suspicious-1),
	}
	if seconds < policy.MinFillSeconds {
		f.name, f.atLeast, f.botlike = "timing.too_fast", Suspicious, true
		f.reason += fmt.Sprintf(", under this form's minimum of %g s", policy.MinFillSeconds)
	}
	return []finding{f}, nil
}

// timeTaken returns the seconds since the form appeared, if a fresh token tells.
func (p *post) timeTaken() (seconds float64, timed bool) {
	taken := p.now.Sub(p.token.start)
	return (max(taken, 0) + p.behavior.headStart()).Seconds(), p.token.state == tokenValid && p.history.tokenUses <= 1 && taken >= -clockSlack
}

// withoutToken notes missing evidence, which costs nothing unless the form
// requires a token.
func (p *post) withoutToken(name, reason string) []finding {
	found := []finding{{name: name, reason: reason}}
	if p.rules.RequireToken {
		found = append(found, finding{
			name: "timing.token_required", atLeast: LikelySpam, procedural: true,
			reason: "This form holds every post that has no valid timing token",
		})
	}
	return found
}
