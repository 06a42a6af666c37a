package sieve

import "context"

// Hint is something that the caller has found out by itself. It is weighed,
// reported and replayed like the engine's own signals.
type Hint struct {
	// Name, Group and Reason are as in a [Signal]. The group's layer must be on.
	Name   string `json:"name"`
	Group  string `json:"group"`
	Reason string `json:"reason"`
	// Points count within the layer's cap.
	Points int `json:"points,omitempty"`
	// AtLeast, if set, is a verdict that the post must reach.
	AtLeast Verdict `json:"at_least,omitempty"`
}

func checkHints(of layer) check {
	return check{name: "hints", layer: of, waivable: true, run: func(_ context.Context, p *post) (found []finding, _ error) {
		for _, h := range p.Hints {
			if h.Group == layers[of].group {
				found = append(found, finding{name: h.Name, reason: h.Reason, points: max(h.Points, 0), atLeast: h.AtLeast})
			}
		}
		return found, nil
	}}
}
