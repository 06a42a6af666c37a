package sieve

import (
	"slices"

	"github.com/formsieve/formsieve/sieve/internal/language"
)

const noScriptPoints, unusualLanguagePoints = 20, 15

// compareWithProfile notes what is unusual for the form, whether or not it will count.
func (p *post) compareWithProfile() {
	if p.profile == nil || p.content.err != nil {
		return
	}
	p.known.UnusualNoScript = p.profile.expectsScript && p.token.state == tokenMissing && p.behavior == nil
	// Detection is slow, so under load it is kept for where it could count.
	couldCount := !p.known.LinearOnly || p.strength() > faintest
	if p.profile.languages == nil || len(p.rules.languages) > 0 || !couldCount {
		return
	}
	p.content.guard(func() {
		found, sure := language.Detect(&p.content.message.Text)
		if sure && !slices.ContainsFunc(p.profile.languages, found.PassesFor) {
			p.known.UnusualLanguage = found.Name
		}
	})
}

// withUnusual adds the findings for a missing script and an unusual language.
// Both happen to people. So they count only if the content alone is suspicious,
// and they stop at the threshold for holding.
func (p *post) withUnusual(found []finding) []finding {
	if !p.known.UnusualNoScript && p.known.UnusualLanguage == "" {
		return found
	}
	r := p.rules
	var sum pointSum
	for _, f := range found {
		sum.add(r, f)
	}
	total := sum.total
	if sum.byLayer[layerContent] < r.Thresholds.Suspicious {
		return found
	}
	add := func(f finding) {
		f.points = min(f.points, r.Thresholds.LikelySpam-total)
		if f.points <= 0 || !p.runs(f.layer) {
			return
		}
		found = append(slices.Clip(found), f)
		if !r.observes(f) {
			total += f.points
		}
	}
	if p.known.UnusualLanguage != "" {
		add(finding{
			name: "content.unusual_language", layer: layerContent, points: unusualLanguagePoints,
			reason: "The text is already suspicious, and is in " + p.known.UnusualLanguage + ", which this form's visitors do not write",
		})
	}
	if p.known.UnusualNoScript {
		add(finding{
			name: "timing.unusual_no_script", layer: layerTiming, points: noScriptPoints, procedural: true,
			reason: "The text is already suspicious, and came without the script, which nearly all of this form's visitors run",
		})
	}
	return found
}
