package classifier

import (
	"math"
	"slices"

	"github.com/formsieve/formsieve/sieve/internal/encoder"
	"github.com/formsieve/formsieve/sieve/internal/linear"
)

// Read runs the encoder on the message, once, and adds its findings to the judgement.
func (m *Model) Read(j *Judgement) {
	plain := j.message.Plain()
	tokens := window(m.encoder.Tokenize(plain.Text), m.encoder.MaxTokens()-2)
	ids := make([]int32, len(tokens))
	for i, token := range tokens {
		ids[i] = token.ID
	}
	out := m.encoder.Run(ids)

	// Automated spam can be worded as a pitch, so the expert for it takes both heads.
	anySpam := logAddExp(out.Heads[pitchHead], out.Heads[botHead])
	j.Category = linear.Categories[linear.ArgMax(out.Heads[firstCategoryHead:])]
	j.Reading = &Reading{
		Bots:    m.settings.Bots.change(j.strengths[linear.Bots], anySpam),
		Pitches: m.settings.Pitches.change(j.strengths[linear.Pitches], out.Heads[pitchHead]),
		Kind:    linear.Kinds[linear.ArgMax(out.Heads[firstKindHead:firstCategoryHead])],
	}
	j.Reading.Sentence = j.heaviestSentence(m.tokenWeights(j, plain.Starts, tokens, out.TokenScores))
	if j.message.HasMeaning() {
		j.Vector = m.newVector(out.Vector, anySpam, j.message.IsShort())
	}
}

// logAddExp returns the logit that one of two things is so.
func logAddExp(a, b float32) float32 {
	return max(a, b) + float32(math.Log1p(math.Exp(-math.Abs(float64(a-b)))))
}

// window keeps the start and the end of a long message, where the offer and the request stand.
func window(tokens []encoder.Token, size int) []encoder.Token {
	if len(tokens) <= size {
		return tokens
	}
	tail := size / 4
	return slices.Concat(tokens[:size-tail], tokens[len(tokens)-tail:])
}

// change returns what must be added to an expert's strength to give the blended
// one. It is rounded, so that the stored evidence gives the same score again.
func (b blend) change(strength float64, logit float32) float64 {
	blended := b.of(strength, float64(logit))
	if math.IsNaN(blended) || math.IsInf(blended, 0) {
		return 0 // only a broken model file gives this, and JSON could not hold it
	}
	return math.Round(1000*(blended-strength)) / 1000
}

// tokenWeights returns how much each token of the message adds to the strongest
// blend. starts places the message's tokens in the text that the encoder read.
func (m *Model) tokenWeights(j *Judgement, starts []int, read []encoder.Token, scores []float32) []float64 {
	expert, _ := j.strongest()
	weights := j.linearWeights(expert)
	if expert != linear.Pitches {
		return weights
	}
	// Attention spreads the verdict over all tokens, so only the excess over the mean points anywhere.
	mean := float32(0)
	for _, score := range scores {
		mean += score / float32(len(scores))
	}
	unit := m.settings.Pitches.Encoder / max(m.settings.Pitches.Linear, 0.01) / float64(len(scores))
	at := 0
	for i, token := range read {
		for at+1 < len(starts) && starts[at+1] < token.End {
			at++
		}
		weights[at] += unit * float64(scores[i]-mean)
	}
	return weights
}
