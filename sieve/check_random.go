package sieve

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/formsieve/formsieve/internal/gibberish"
	"github.com/formsieve/formsieve/sieve/internal/text"
)

const (
	oneRandomPoints      = 10
	randomBesideProse    = 25
	severalRandomPoints  = 65
	wordsInProse         = 6
	bytesInUnspacedProse = 30
)

// checkRandomStrings catches bots that fill each field with random letters.
// One such value may be a reference code, and so may several that stand beside
// a real message.
func checkRandomStrings(_ context.Context, p *post) ([]finding, error) {
	var random []string
	for _, f := range p.text {
		value := strings.TrimSpace(f.Value)
		if gibberish.LooksRandom(value) && !namesCode(f.words) && !slices.Contains(random, value) {
			random = append(random, value)
		}
	}
	switch len(random) {
	case 0:
		return nil, nil
	case 1:
		return []finding{{
			name: "content.random_string", points: oneRandomPoints,
			reason: fmt.Sprintf("One field looks like random letters: “%s”", random[0]),
		}}, nil
	}
	points := severalRandomPoints
	name, body := p.content.parts.Name, p.content.parts.Body
	wroteSomething := body != "" && !slices.ContainsFunc(random, func(value string) bool {
		return strings.Contains(body, value) || strings.Contains(name, value)
	})
	if wroteSomething || slices.ContainsFunc(p.text, isProse) {
		points = randomBesideProse
	}
	return []finding{{
		name: "content.random_strings", points: points,
		reason: fmt.Sprintf("%d fields look like random letters, such as “%s” and “%s”", len(random), random[0], random[1]),
	}}, nil
}

func isProse(f namedField) bool {
	unspaced := len(f.Value) >= bytesInUnspacedProse && strings.ContainsFunc(f.Value, text.IsUnspaced)
	return unspaced || strings.Count(f.Value, " ") >= wordsInProse-1
}
