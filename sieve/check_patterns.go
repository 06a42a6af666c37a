package sieve

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/formsieve/formsieve/sieve/internal/text"
)

// patternBudget bounds the work of many patterns on a very long post.
const patternBudget = time.Second

// checkPatterns holds a post for the first of the owner's patterns that matches.
func checkPatterns(ctx context.Context, p *post) ([]finding, error) {
	if len(p.rules.patterns) == 0 {
		return nil, nil
	}
	start := time.Now()
	for _, f := range p.text {
		folded := text.Fold(f.Value)
		for i, blocked := range p.rules.patterns {
			// Reading the clock costs as much as looking for a phrase.
			if (blocked.regex != nil || i%64 == 63) && (ctx.Err() != nil || time.Since(start) > patternBudget) {
				return nil, errors.New("the blocked patterns took too long")
			}
			if blocked.matches(f.Value, folded) {
				return []finding{{
					name: "content.blocked_pattern", atLeast: LikelySpam,
					reason: fmt.Sprintf("The field %q matches your blocked pattern “%s”", text.Excerpt(f.Name, quotedChars), blocked.source),
				}}, nil
			}
		}
	}
	return nil, nil
}
