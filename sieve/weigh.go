package sieve

import (
	"cmp"
	"slices"
)

// weigh turns findings into a report. Points add up within each layer's cap.
// Then the worst verdict that any finding names adds just enough to reach its
// threshold, so that several holds never add up to a rejection.
func (r *rules) weigh(findings []finding) Report {
	signals := make([]Signal, len(findings))
	var sum pointSum
	kind := ""
	for i, f := range findings {
		kind = cmp.Or(kind, f.kind)
		signals[i] = Signal{Name: f.name, Group: layers[f.layer].group, Reason: f.reason, Value: f.value}
		signals[i].Observed = r.observes(f)
		signals[i].Points = sum.add(r, f)
	}
	points, total := sum.byLayer, sum.total

	human := total < r.Thresholds.Suspicious &&
		!slices.ContainsFunc(findings, func(f finding) bool { return f.botlike && !r.observes(f) })
	decisive, floor := -1, total
	for i, f := range findings {
		verdict := f.atLeast
		if human && f.ifHuman != "" {
			verdict = f.ifHuman
		}
		if needed := r.Thresholds.of(verdict); needed > floor && !r.observes(f) {
			decisive, floor = i, needed
		}
	}
	if decisive >= 0 {
		signals[decisive].Points += floor - total
		points[findings[decisive].layer] += floor - total
	}

	verdict := r.Thresholds.verdict(floor)
	return Report{
		TotalScore: min(floor, 100),
		Breakdown:  breakdownOf(points),
		Verdict:    verdict,
		Action:     outcomes[r.Actions.at(verdict)],
		Kind:       kind,
		Signals:    signals,
	}
}

// pointSum adds up findings' points, within each layer's cap.
type pointSum struct {
	byLayer [layerCount]int
	total   int
}

// add returns the points that the finding counts for. One of a layer that only observes counts for none.
func (s *pointSum) add(r *rules, f finding) int {
	if r.observes(f) {
		return 0
	}
	added := min(f.points, r.limit(f.layer)-s.byLayer[f.layer])
	s.byLayer[f.layer] += added
	s.total += added
	return added
}

// limit keeps reputation alone clean at any thresholds, since people share addresses.
func (r *rules) limit(l layer) int {
	if l == layerReputation {
		return min(layers[l].limit, r.Thresholds.Suspicious-1)
	}
	return layers[l].limit
}

func (r *rules) observes(f finding) bool {
	return r.Layers.mode(f.layer) == Observe
}

// refusal returns the refusal that asks the longest wait, or nil.
func (r *rules) refusal(findings []finding) *Refusal {
	var worst *Refusal
	for _, f := range findings {
		if f.refusal != nil && !r.observes(f) && (worst == nil || f.refusal.RetryAfter > worst.RetryAfter) {
			worst = f.refusal
		}
	}
	return worst
}

var outcomes = map[Action]Outcome{
	Process: Processed, FlagAndProcess: Flagged, Quarantine: Quarantined, RejectSilent: Rejected,
}

func (t Thresholds) of(v Verdict) int {
	switch v {
	case Suspicious:
		return t.Suspicious
	case LikelySpam:
		return t.LikelySpam
	case DefiniteSpam:
		return t.DefiniteSpam
	default:
		return 0
	}
}

func (t Thresholds) verdict(score int) Verdict {
	switch {
	case score >= t.DefiniteSpam:
		return DefiniteSpam
	case score >= t.LikelySpam:
		return LikelySpam
	case score >= t.Suspicious:
		return Suspicious
	default:
		return Clean
	}
}

func (a Actions) at(v Verdict) Action {
	switch v {
	case Suspicious:
		return a.Suspicious
	case LikelySpam:
		return a.LikelySpam
	case DefiniteSpam:
		return a.DefiniteSpam
	default:
		return a.Clean
	}
}
