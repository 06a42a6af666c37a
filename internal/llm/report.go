package llm

import (
	"fmt"
	"slices"
	"strings"

	"github.com/formsieve/formsieve/sieve"
)

// The signals. A report has at most one. They are stored, and Replay reads the answer back from them.
const (
	SignalDue     = "content.llm_due"
	SignalReal    = "content.llm_real"
	SignalSpam    = "content.llm_spam"
	SignalUnsure  = "content.llm_unsure"
	SignalFailed  = "content.llm_failed"
	SignalSkipped = "content.llm_skipped"

	signalPrefix     = "content.llm_"
	classifierSignal = "content.classifier"
	contentGroup     = "content_spam_patterns"
)

// maxOverThreshold is how far a doubtful score may be above that of likely_spam.
// At the default thresholds it leaves out what the classifier is surest of.
const maxOverThreshold = 8

// These lists hold the beginnings of signals' names. A rule that sets a minimum
// verdict shows no points where the score reaches that anyway, so it must be
// listed here, or an answer could lower a submission past it.
var (
	// final signals are not the model's to question.
	final = []string{
		"honeypot.", "allow.", "challenge.", "rate.", "wave.", "signup.", "import.",
		"email.blocked", "reputation.blocked_", "reputation.listed",
		"timing.token_required", "timing.forged_token", "timing.replayed_token",
		"content.blocked_pattern", "content.known_", "content.like_", "content.advert_as_name", "content.generated_identity",
	}
	neverLowered = []string{"timing.too_fast", "content.opinion_spam", "content.reported", "content.campaign"}
	neverRaised  = []string{"timing.confirmed"}
)

var outcomes = map[sieve.Action]sieve.Outcome{
	sieve.Process: sieve.Processed, sieve.FlagAndProcess: sieve.Flagged, sieve.Quarantine: sieve.Quarantined, sieve.RejectSilent: sieve.Rejected,
}

// band is a verdict with the scores and the outcome that a policy gives it.
type band struct {
	verdict         sieve.Verdict
	lowest, highest int
	outcome         sieve.Outcome
}

// bandsOf leaves out definite_spam, which nothing enters or leaves on a model's word.
func bandsOf(p sieve.Policy) []band {
	t := p.Thresholds
	return []band{
		{sieve.Clean, 0, t.Suspicious - 1, outcomes[p.Actions.Clean]},
		{sieve.Suspicious, t.Suspicious, t.LikelySpam - 1, outcomes[p.Actions.Suspicious]},
		{sieve.LikelySpam, t.LikelySpam, t.DefiniteSpam - 1, outcomes[p.Actions.LikelySpam]},
	}
}

// IsDoubtful reports whether an answer could move a submission that the filter has judged.
func IsDoubtful(r sieve.Report, p sieve.Policy) bool {
	_, canLower := destination(r, p, Real)
	_, canRaise := destination(r, p, Spam)
	return canLower || canRaise
}

// destination returns the band that an answer moves a report to, if it moves it.
func destination(r sieve.Report, p sieve.Policy, answer Answer) (band, bool) {
	bands := bandsOf(p)
	from := slices.IndexFunc(bands, func(b band) bool { return b.lowest <= r.TotalScore && r.TotalScore <= b.highest })
	if from < 0 || bands[from].verdict != r.Verdict || bands[from].outcome != r.Action {
		return band{}, false
	}
	wording := classifierPoints(r)
	if !isNearHold(r.TotalScore, p) || 2*wording < r.TotalScore || hasAny(r, final) {
		return band{}, false
	}

	var to band
	switch {
	case answer == Spam && from+1 < len(bands) && !hasAny(r, neverRaised):
		to = bands[from+1]
	// Only the classifier's points can be taken away.
	case answer == Real && from > 0 && !hasAny(r, neverLowered) && r.TotalScore-wording <= bands[from-1].highest:
		to = bands[from-1]
	default:
		return band{}, false
	}
	return to, to.outcome != sieve.Rejected
}

// isNearHold reports whether a score is on either side of where the form starts to hold.
func isNearHold(score int, p sieve.Policy) bool {
	lowest := p.Thresholds.Suspicious
	if p.Actions.Suspicious == sieve.Quarantine {
		lowest = (lowest + 1) / 2
	}
	return lowest <= score && score <= p.Thresholds.LikelySpam+maxOverThreshold
}

func isClassifier(s sieve.Signal) bool { return s.Name == classifierSignal }

func classifierPoints(r sieve.Report) int {
	i := slices.IndexFunc(r.Signals, isClassifier)
	if i < 0 {
		return 0
	}
	return r.Signals[i].Points
}

func hasAny(r sieve.Report, prefixes []string) bool {
	return slices.ContainsFunc(r.Signals, func(s sieve.Signal) bool {
		return !s.Observed && slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(s.Name, prefix) })
	})
}

// Note returns a report with a signal of no points, in place of any earlier one of this package.
func Note(r sieve.Report, name, reason string) sieve.Report {
	r.Signals = slices.DeleteFunc(slices.Clone(r.Signals), func(s sieve.Signal) bool { return strings.HasPrefix(s.Name, signalPrefix) })
	r.Signals = append(r.Signals, sieve.Signal{Name: name, Group: contentGroup, Reason: reason})
	return r
}

var answerSignals = map[Answer]sieve.Signal{
	Real:   {Name: SignalReal, Reason: "The language model takes this for a real message"},
	Spam:   {Name: SignalSpam, Reason: "The language model takes this for spam"},
	Unsure: {Name: SignalUnsure, Reason: "The language model could not tell whether this is spam"},
}

// Apply returns the filter's report with an answer in it. The score moves to the
// nearest edge of the next verdict, if it may move at all.
func Apply(r sieve.Report, p sieve.Policy, answer Answer) sieve.Report {
	signal := answerSignals[answer]
	to, moves := destination(r, p, answer)
	if !moves {
		return Note(r, signal.Name, signal.Reason+", and the filter's verdict stands")
	}

	var change int
	if answer == Spam {
		change = to.lowest - r.TotalScore
		r = Note(r, signal.Name, signal.Reason)
		r.Signals[len(r.Signals)-1].Points = change
	} else {
		change = to.highest - r.TotalScore
		r = Note(r, signal.Name, fmt.Sprintf("%s, so the points for its wording are lowered by %d", signal.Reason, -change))
		r.Signals[slices.IndexFunc(r.Signals, isClassifier)].Points += change
	}
	r.TotalScore += change
	r.Breakdown.Content += change
	r.Verdict = to.verdict
	r.Action = to.outcome
	return r
}

// Replay applies the answer in a stored report, if it has one, to the report
// that the engine has replayed under a policy. It asks nobody.
func Replay(replayed, stored sieve.Report, p sieve.Policy) sieve.Report {
	for answer, signal := range answerSignals {
		if hasAny(stored, []string{signal.Name}) {
			return Apply(replayed, p, answer)
		}
	}
	return replayed
}
