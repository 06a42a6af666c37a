package sieve

import (
	"context"
	"slices"

	"github.com/formsieve/formsieve/sieve/internal/language"
)

// Customers write in other languages, so this never flags a post alone.
const languagePoints = 20

func checkLanguage(_ context.Context, p *post) ([]finding, error) {
	if len(p.rules.languages) == 0 {
		return nil, nil
	}
	if p.content.err != nil {
		return nil, p.content.err
	}
	found, sure := language.Detect(&p.content.message.Text)
	if !sure || slices.ContainsFunc(p.rules.languages, found.PassesFor) {
		return nil, nil
	}
	return []finding{{
		name: "content.language", points: min(languagePoints, p.rules.Thresholds.Suspicious-1),
		reason: "Seems to be in " + found.Name + ", which this form does not expect",
	}}, nil
}
