package sieve

import "context"

// Together they stay under the default threshold for flagging.
const noInteractionPoints, steadyPointerPoints, steadyTypingPoints = 15, 15, 10

// checkBehavior never counts what is absent, such as a pointer or keys, against
// anyone: people dictate, paste, tap and use screen readers.
func checkBehavior(_ context.Context, p *post) ([]finding, error) {
	var found []finding
	if p.behavior.sawNothing() {
		f := finding{name: "behavior.no_interaction", points: noInteractionPoints, reason: "The page saw no click, key, touch, paste or input"}
		if taken, timed := p.timeTaken(); timed && p.rules.Layers.Timing == On && taken < p.rules.Timing.MinFillSeconds {
			f.atLeast, f.botlike = LikelySpam, true
			f.reason += ", and the form was sent at once"
		}
		found = append(found, f)
	}
	if p.behavior.steadyPointer() {
		found = append(found, finding{name: "behavior.steady_pointer", points: steadyPointerPoints, reason: "The pointer moved in equal steps, as a program moves it"})
	}
	if p.behavior.steadyTyping() {
		found = append(found, finding{name: "behavior.steady_typing", points: steadyTypingPoints, reason: "The keys came at an even beat, as a program types"})
	}
	return found, nil
}

// isProven reports whether the post has a fresh token, took its time and behaved like a person.
func (p *post) isProven() bool {
	taken, timed := p.timeTaken()
	return timed && taken >= p.rules.Timing.MinFillSeconds && p.behavior.looksHuman()
}
