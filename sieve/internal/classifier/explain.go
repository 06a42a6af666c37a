package classifier

import (
	"math"
	"slices"

	"github.com/formsieve/formsieve/sieve/internal/linear"
)

// Explain returns the whole sentence that weighed most, as it was typed, and
// the traits of structure that weighed most, in words. Either may be empty.
func (j *Judgement) Explain() (sentence string, traits []string) {
	expert, _ := j.strongest()
	traits = linear.Embedded().Traits(j.features, expert)
	bots, _ := j.blended()
	if sign, _ := j.senderSign(bots); expert == linear.Bots && sign != "" && !slices.Contains(traits, sign) {
		traits = append(traits, sign)
	}
	index := 0
	if j.Reading != nil {
		index = j.Reading.Sentence
	} else {
		index = j.heaviestSentence(j.linearWeights(expert))
	}
	sentences := j.message.Sentences()
	if index < 0 || index >= len(sentences) {
		return "", traits
	}
	return j.message.Quote(sentences[index]), traits
}

func (j *Judgement) linearWeights(expert linear.Expert) []float64 {
	return linear.Embedded().TokenWeights(len(j.message.Text.Tokens), j.features, expert)
}

// heaviestSentence returns the index of the sentence whose tokens weigh most.
// A greeting or a fragment is chosen only if there is nothing longer.
func (j *Judgement) heaviestSentence(weights []float64) int {
	const wordsInSentence, fragmentPenalty = 4, 1000
	best, bestWeight := 0, math.Inf(-1)
	for i, sentence := range j.message.Sentences() {
		weight := 0.0
		for _, w := range weights[sentence.First:sentence.End] {
			weight += w
		}
		if j.message.WordsIn(sentence) < wordsInSentence {
			weight -= fragmentPenalty
		}
		if weight > bestWeight {
			best = i
			bestWeight = weight
		}
	}
	return best
}
