package linear

import (
	"cmp"
	"maps"
	"slices"

	"github.com/formsieve/formsieve/sieve/internal/message"
	"github.com/formsieve/formsieve/sieve/internal/text"
)

const (
	maxPhrases, maxTraits = 3, 2
	// A phrase is this many words, or twice as many characters of an unspaced script.
	phraseWords = 3
)

// Explain returns what weighed most with an expert, heaviest first: phrases as
// they were typed, and traits in words.
func (m *Model) Explain(msg *message.Message, f message.Features, expert Expert) (phrases, traits []string) {
	tokens := msg.Body.Tokens
	weights := make([]int, len(tokens))
	for _, feature := range f.Wording {
		weights[feature.Token] += m.weight(feature.Hash, expert)
	}
	for range maxPhrases {
		first, last, weight := heaviestPhrase(tokens, weights)
		if weight <= 0 {
			break
		}
		phrases = append(phrases, msg.Body.Source[tokens[first].Start:tokens[last].End])
		for i := first; i <= last; i++ {
			weights[i] = taken
		}
	}

	sums := map[string]int{}
	for _, trait := range f.Structure {
		sums[trait.Says] += m.weight(trait.Hash, expert)
	}
	maps.DeleteFunc(sums, func(_ string, sum int) bool { return sum <= 0 || m.Experts[expert].Structure == 0 })
	traits = slices.SortedFunc(maps.Keys(sums), func(a, b string) int { return cmp.Or(sums[b]-sums[a], cmp.Compare(a, b)) })
	return phrases, traits[:min(len(traits), maxTraits)]
}

// taken keeps phrases from overlapping.
const taken = -1 << 24

// heaviestPhrase looks at each run of words that no punctuation breaks.
func heaviestPhrase(tokens []text.Token, weights []int) (first, last, weight int) {
	for start := range tokens {
		sum, halves := 0, 0
		end := start
		for ; end < len(tokens) && halves < 2*phraseWords && tokens[end].Kind <= text.Char && weights[end] != taken; end++ {
			if sum, halves = sum+weights[end], halves+1; tokens[end].Kind == text.Word {
				halves++
			}
		}
		if sum > weight {
			first, last, weight = start, end-1, sum
		}
	}
	return first, last, weight
}
