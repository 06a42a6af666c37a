package sieve

// Verdict is the band that a score falls in.
type Verdict string

// The verdicts, from best to worst.
const (
	Clean        Verdict = "clean"
	Suspicious   Verdict = "suspicious"
	LikelySpam   Verdict = "likely_spam"
	DefiniteSpam Verdict = "definite_spam"
)

// Outcome is what should become of a post: the [Action] for its verdict, in
// the past tense.
type Outcome string

// The outcomes. The first two reach the inbox.
const (
	Processed   Outcome = "processed"
	Flagged     Outcome = "flagged"
	Quarantined Outcome = "quarantined"
	Rejected    Outcome = "rejected"
)

// Report explains a score.
type Report struct {
	// TotalScore is the sum of Breakdown, at most 100.
	TotalScore int       `json:"total_score"`
	Breakdown  Breakdown `json:"breakdown"`
	Verdict    Verdict   `json:"verdict" enum:"clean,suspicious,likely_spam,definite_spam"`
	Action     Outcome   `json:"action" enum:"processed,flagged,quarantined,rejected"`
	// Kind is the kind of spam that the message reads like, or "" if it reads like none.
	Kind    string   `json:"kind,omitempty" enum:"pitch,scam,bot"`
	Signals []Signal `json:"signals" nullable:"false"`
}

// Breakdown holds the points of each group of signals.
type Breakdown struct {
	Honeypot   int `json:"honeypot_filled"`
	Timing     int `json:"timing_suspicious"`
	Content    int `json:"content_spam_patterns"`
	Reputation int `json:"ip_reputation"`
	Behavior   int `json:"behavior_anomalies"`
	Email      int `json:"email_risk"`
	Rate       int `json:"rate_pressure"`
}

// Signal is one thing that a check noticed.
type Signal struct {
	// Name is stable, and never holds a visitor's text. A trap's signal ends
	// in a colon and the name of the trap.
	Name string `json:"name"`
	// Group is the JSON name of the Breakdown field that the points went to.
	Group  string `json:"group"`
	Points int    `json:"points"`
	// Reason is a sentence for the owner. It may quote the visitor.
	Reason string `json:"reason"`
	// Value is the whole text of a filled trap, in case a person wrote there.
	Value string `json:"value,omitempty"`
	// Observed means that the layer only observes, so no points were given.
	Observed bool `json:"observed,omitempty"`
}
