package sieve

import (
	"context"
	"strings"

	"github.com/formsieve/formsieve/sieve/internal/linear"
	"github.com/formsieve/formsieve/sieve/internal/text"
)

const (
	// The classifier's strengths of 0 and 1 are the default thresholds for
	// flagging and holding. Below faintest it says nothing.
	flagPoints, holdPoints = 31, 61
	faintest               = -0.5
	// The classifier alone stops short of the layer's cap, so that one small
	// signal more cannot turn its mistake into a rejection.
	maxClassifierPoints = 70
	// welcomeStrength is that of an offer to a form that allows offers: an ordinary real message's.
	welcomeStrength = -2.0

	classifierSignal = "content.classifier"
	// sentenceChars is the longest sentence that a reason quotes whole.
	sentenceChars = 400
)

var kindNames = map[string]string{linear.Pitch: "a sales pitch", linear.Scam: "a scam", linear.Bot: "automated spam"}

var linearOnlyFinding = finding{
	name:   "content.linear_only",
	reason: "The server was busy, so only the quick word check read this message",
}

// checkWording gives the classifier's points, as the owner's lessons correct them.
func checkWording(_ context.Context, p *post) ([]finding, error) {
	if p.content.err != nil {
		return nil, p.content.err
	}
	p.compareWithLessons()
	untaught := min(pointsFor(p.strength()), maxClassifierPoints)
	taught := p.pointsWithLessons(untaught)

	var found []finding
	kind := ""
	if p.content.judgement.Strength() >= 0 {
		kind = p.content.judgement.Kind()
	}
	if points := min(untaught, taught); points > 0 {
		found = append(found, finding{name: classifierSignal, points: points, reason: p.explainWording(), kind: kind})
	}
	if p.isWelcomeOffer() && p.content.judgement.Strength() >= 0 {
		found = append(found, finding{name: "content.offer", reason: "Reads like an offer, which this form allows", kind: kind})
	}
	found = append(found, p.lessonFindings(untaught, taught)...)
	if p.known.LinearOnly {
		found = append(found, linearOnlyFinding)
	}
	return found, nil
}

func pointsFor(strength float64) int {
	switch {
	case strength <= faintest:
		return 0
	case strength < 0:
		return int(flagPoints * (1 - strength/faintest))
	case strength < 1:
		return flagPoints + int((holdPoints-flagPoints)*strength)
	}
	return min(holdPoints+int(5*(strength-1)), layers[layerContent].limit)
}

func (p *post) explainWording() string {
	j := &p.content.judgement
	reason := "Reads like " + kindNames[j.Kind()]
	if j.Strength() < 0 {
		reason = "Reads a little like " + kindNames[j.Kind()]
	}
	sentence, traits := j.Explain()
	if len(traits) > 0 {
		reason += ", with " + strings.Join(traits, " and ")
	}
	if sentence != "" {
		reason += ". This weighed most: “" + text.Excerpt(sentence, sentenceChars) + "”"
	}
	return reason
}
