package sieve

// layer is a family of checks with one switch and one line in the breakdown.
type layer int

const (
	layerHoneypot layer = iota
	layerTiming
	layerBehavior
	layerContent
	layerEmail
	layerReputation
	layerRate
	layerCount
)

// layers gives each layer its names and the most points that its signals can
// add up to. At the default thresholds only content can hold a post on points
// alone, and no layer can reject one. Rules that name a verdict ignore the cap.
var layers = [layerCount]struct {
	setting, group string
	limit          int
}{
	layerHoneypot:   {"honeypot", "honeypot_filled", 0},
	layerTiming:     {"timing", "timing_suspicious", 30},
	layerBehavior:   {"behavior", "behavior_anomalies", 30},
	layerContent:    {"content", "content_spam_patterns", 80},
	layerEmail:      {"email", "email_risk", 35},
	layerReputation: {"reputation", "ip_reputation", 30},
	layerRate:       {"rate_limiting", "rate_pressure", 15},
}

func (l Layers) mode(which layer) Mode {
	return [layerCount]Mode{l.Honeypot, l.Timing, l.Behavior, l.Content, l.Email, l.Reputation, l.RateLimiting}[which]
}

func breakdownOf(points [layerCount]int) Breakdown {
	return Breakdown{
		Honeypot: points[layerHoneypot], Timing: points[layerTiming], Behavior: points[layerBehavior],
		Content: points[layerContent], Email: points[layerEmail], Reputation: points[layerReputation],
		Rate: points[layerRate],
	}
}
