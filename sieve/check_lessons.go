package sieve

import (
	"fmt"
	"math"

	"github.com/formsieve/formsieve/sieve/internal/classifier"
)

const (
	// Likeness in words counts from chanceLikeness, which unrelated messages
	// reach. At copyLikeness the owner's decision settles the matter.
	chanceLikeness, copyLikeness = 0.12, 0.42
	// lessonStrength is how far a lesson has moved the strength by then.
	lessonStrength = 4.0
	// surestReal is the lowest strength that marked spam pulls from. The owner marks
	// what the classifier took for real, so its being very sure must not outweigh that.
	surestReal = -2.3
)

// compareWithLessons finds the nearest marked spam and the nearest released
// message. It rounds, so that the stored evidence gives the same score again.
func (p *post) compareWithLessons() {
	lessons := p.lessons()
	if lessons == nil {
		return
	}
	k := &p.known
	terms := p.content.message.Terms(p.inbox())
	termsByField := p.content.message.TermsByField()
	byMeaning := p.options.Model.classifier().Compare(p.content.judgement.Vector)
	var meanings []*classifier.Meanings
	for part := lessons.newest; part != nil; part = part.older {
		meanings = append(meanings, &part.meanings)
		spam, ham := part.words.Nearest(terms, termsByField, func(lesson int, likeness float64) float64 {
			if nearness, ok := byMeaning.To(&part.meanings, lesson); ok {
				return limitByMeaning(likeness, nearness)
			}
			return likeness
		})
		k.SpamLikeness = max(k.SpamLikeness, rounded(spam))
		k.HamLikeness = max(k.HamLikeness, rounded(ham))
	}
	spam, ham := byMeaning.Nearest(meanings)
	k.SpamMeaning = rounded(spam)
	k.HamMeaning = rounded(ham)
}

// limitByMeaning lets shared words count for little more than the meaning does,
// since a customer uses many of the words of a pitch for the same thing.
func limitByMeaning(likeness, nearness float64) float64 {
	const verbatimLikeness, lead = 0.65, 0.15
	if likeness >= verbatimLikeness {
		return likeness
	}
	return min(likeness, chanceLikeness+(nearness+lead)*(copyLikeness-chanceLikeness))
}

func rounded(value float64) float64 { return math.Round(1000*value) / 1000 }

// nearSpam is 0 for a message that is like no marked spam, and 1 or more for
// one that is the same in its words or in its meaning. nearHam is likewise.
func (k *known) nearSpam() float64 { return max(nearnessOfWords(k.SpamLikeness), k.SpamMeaning) }
func (k *known) nearHam() float64  { return max(nearnessOfWords(k.HamLikeness), k.HamMeaning) }

func nearnessOfWords(likeness float64) float64 {
	return rounded(max(likeness-chanceLikeness, 0) / (copyLikeness - chanceLikeness))
}

// isLikeHam reports whether the owner has said that just such a message is real.
func (p *post) isLikeHam() bool {
	return p.known.nearHam() >= 1 && p.known.nearHam() >= p.known.nearSpam()
}

// pullOf starts gently, because a customer may well write on the topic of a marked pitch.
func pullOf(nearness float64) float64 {
	// A shared name alone gives about this much, and would move a score by a point.
	const faintNearness = 0.25
	if nearness < faintNearness {
		return 0
	}
	share := min(nearness, 1)
	return lessonStrength * share * share
}

// pointsWithLessons returns the classifier's points once the lessons have pulled on its strength.
func (p *post) pointsWithLessons(untaught int) int {
	if p.isLikeHam() {
		return 0
	}
	pull := pullOf(p.known.nearSpam()) - pullOf(p.known.nearHam())
	if pull <= 0 {
		return min(pointsFor(p.strength()+pull), untaught)
	}
	return pointsFor(max(p.strength(), surestReal) + pull)
}

// lessonFindings says what the lessons changed.
func (p *post) lessonFindings(untaught, taught int) []finding {
	k := &p.known
	byWords := nearnessOfWords(k.SpamLikeness) >= min(k.SpamMeaning, 1)
	switch {
	case k.nearSpam() >= 1 && k.nearSpam() > k.nearHam():
		reason := "Says the same as a message that you marked as spam, in other words"
		if byWords {
			reason = "Is a near copy of a message that you marked as spam"
		}
		return []finding{{name: "content.known_spam", points: max(taught-untaught, 0), atLeast: LikelySpam, reason: reason}}
	case taught > untaught:
		reason := "Is close in meaning to a message that you marked as spam"
		if byWords {
			reason = fmt.Sprintf("Shares about %.0f%% of its less common words with a message that you marked as spam", 100*k.SpamLikeness)
		}
		return []finding{{name: "content.like_marked_spam", points: taught - untaught, reason: reason}}
	case taught < untaught:
		reason := fmt.Sprintf("Is like a message that you marked as real, which lowers its wording's points by %d", untaught-taught)
		return []finding{{name: "content.like_released", reason: reason}}
	}
	return nil
}
