package sieve

import (
	"context"
	"fmt"

	"github.com/formsieve/formsieve/sieve/internal/text"
)

// One oddity is a slip of the keyboard or comes along with pasted text, so
// each rule waits for several.
const (
	minStacks, zalgoPoints     = 3, 35
	minHidden, hiddenPoints    = 3, 25
	minMixed, mixedPoints      = 2, 20
	manyMixed, manyMixedPoints = 5, 40
)

// checkCharacters notices text that is dressed up to get past filters.
func checkCharacters(_ context.Context, p *post) ([]finding, error) {
	var odd text.Oddities
	for _, f := range p.text {
		odd.Add(f.Value)
	}
	var found []finding
	if odd.Stacks >= minStacks {
		found = append(found, finding{
			name: "content.zalgo", points: zalgoPoints,
			reason: "Letters are buried under stacks of accent marks",
		})
	}
	if odd.Hidden >= minHidden {
		found = append(found, finding{
			name: "content.hidden_characters", points: hiddenPoints,
			reason: fmt.Sprintf("%d invisible characters are hidden in the text", odd.Hidden),
		})
	}
	if odd.Mixed >= minMixed {
		points := mixedPoints
		if odd.Mixed >= manyMixed {
			points = manyMixedPoints
		}
		found = append(found, finding{
			name: "content.lookalike_letters", points: points,
			reason: fmt.Sprintf("%d words mix in look-alike letters from another alphabet, such as “%s”",
				odd.Mixed, text.Excerpt(odd.FirstMixed, quotedChars)),
		})
	}
	return found, nil
}
