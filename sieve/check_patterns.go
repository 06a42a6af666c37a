package sieve

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"time"

	"github.com/formsieve/formsieve/sieve/internal/text"
)

// patternBudget bounds the work of many patterns on a very long post.
const patternBudget = time.Second

// pattern is one entry of blocked_patterns: a folded phrase or an expression.
type pattern struct {
	source string
	phrase string
	regex  *regexp.Regexp
}

func compilePattern(entry string) (pattern, error) {
	p := pattern{source: strings.TrimSpace(entry)}
	// Case never matters, so the i of /.../i is accepted and changes nothing.
	body, opens := strings.CutPrefix(strings.TrimSuffix(p.source, "i"), "/")
	body, closes := strings.CutSuffix(body, "/")
	if !opens || !closes {
		if p.phrase = text.Fold(entry); p.phrase == "" {
			return p, errors.New("must not be blank")
		}
		return p, nil
	}
	var err error
	if p.regex, err = regexp.Compile("(?i)" + body); err != nil {
		return p, fmt.Errorf("%s is not a valid regular expression: %w", p.source, err)
	}
	if p.regex.MatchString("") {
		return p, fmt.Errorf("%s matches empty text, so it would hold every post", p.source)
	}
	return p, nil
}

func (p pattern) matches(typed, folded string) bool {
	if p.regex != nil {
		return p.regex.MatchString(typed) || p.regex.MatchString(folded)
	}
	return text.ContainsPhrase(folded, p.phrase)
}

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
