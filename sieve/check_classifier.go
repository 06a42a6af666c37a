package sieve

import (
	"context"
	"fmt"
	"math"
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
	// A few words with no link are too little to hold a post on.
	fewWords, fewWordsStrength = 6, 0.8

	// Likeness to a lesson counts from chanceLikeness, which unrelated messages
	// reach. At copyLikeness the owner's decision settles the matter.
	chanceLikeness, copyLikeness = 0.12, 0.42
	// lessonStrength is how far a lesson has moved the strength by then.
	lessonStrength = 4.0
)

var expertSays = [linear.Experts]string{
	linear.Bots:    "Reads like automated spam",
	linear.Pitches: "Reads like a sales pitch or a scam",
}

// checkWording gives the classifier's opinion, as the owner's lessons correct it.
func checkWording(_ context.Context, p *post) ([]finding, error) {
	if p.content.err != nil {
		return nil, p.content.err
	}
	if lessons := p.lessons(); lessons != nil {
		p.known.SpamLikeness, p.known.HamLikeness = lessons.nearest(p)
	}
	own := p.content.opinion.Strength
	if len(p.content.features.Wording) == 0 && len(p.content.features.Structure) == 0 {
		own = math.Inf(-1)
	}
	if p.content.message.Words < fewWords && len(p.content.features.Structure) == 0 {
		own = min(own, fewWordsStrength)
	}
	spam, ham := p.known.SpamLikeness, p.known.HamLikeness
	untaught, taught := min(pointsFor(own), maxClassifierPoints), pointsFor(own+pullOf(spam)-pullOf(ham))
	if pullOf(spam) <= pullOf(ham) {
		taught = min(taught, untaught)
	}
	if p.isLikeHam() {
		taught = 0
	}

	var found []finding
	if points := min(untaught, taught); points > 0 {
		found = append(found, finding{name: "content.classifier", points: points, reason: p.explainWording()})
	}
	switch {
	case spam >= copyLikeness && spam > ham:
		found = append(found, finding{
			name: "content.known_spam", points: max(taught-untaught, 0), atLeast: LikelySpam,
			reason: "Is a near copy of a message that you marked as spam",
		})
	case taught > untaught:
		found = append(found, finding{
			name: "content.like_marked_spam", points: taught - untaught,
			reason: fmt.Sprintf("Shares about %.0f%% of its less common words with a message that you marked as spam", 100*spam),
		})
	case taught < untaught:
		found = append(found, finding{
			name:   "content.like_released",
			reason: fmt.Sprintf("Is like a message that you marked as real, so its wording gets %d points less", untaught-taught),
		})
	}
	return found, nil
}

// isLikeHam reports whether the owner has said that just such a message is real.
func (p *post) isLikeHam() bool {
	return p.known.HamLikeness >= copyLikeness && p.known.HamLikeness >= p.known.SpamLikeness
}

// pullOf starts gently, because a customer may well write on the topic of a marked pitch.
func pullOf(likeness float64) float64 {
	share := min(max(likeness-chanceLikeness, 0)/(copyLikeness-chanceLikeness), 1)
	return lessonStrength * share * share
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
	c := &p.content
	phrases, traits := linear.Embedded().Explain(c.message, c.features, c.opinion.Expert)
	for i, phrase := range phrases {
		phrases[i] = "“" + text.Excerpt(strings.Join(strings.Fields(phrase), " "), quotedChars) + "”"
	}
	reason := expertSays[c.opinion.Expert]
	if c.opinion.Strength < 0 {
		reason = strings.Replace(reason, "Reads", "Reads a little", 1)
	}
	if len(phrases) > 0 {
		reason += ", most of all " + strings.Join(phrases, ", ")
	}
	if len(traits) > 0 {
		reason += "; it has " + strings.Join(traits, " and ")
	}
	return reason
}
