package linear

import (
	"cmp"
	"maps"
	"slices"

	"github.com/formsieve/formsieve/sieve/internal/message"
)

// TokenWeights returns what each of a text's tokens adds to an expert's strength.
func (m *Model) TokenWeights(tokens int, f message.Features, expert Expert) []float64 {
	c := m.Experts[expert]
	unit := float64(c.Unit) * c.Spread(len(f.Wording)) / float64(c.Hold-c.Flag)
	weights := make([]float64, tokens)
	for _, feature := range f.Wording {
		weights[feature.Token] += unit * float64(m.weight(feature.Hash, expert))
	}
	return weights
}

// Traits returns, in words, the two traits of structure that weighed most with an expert.
func (m *Model) Traits(f message.Features, expert Expert) []string {
	const maxTraits = 2
	if m.Experts[expert].Structure == 0 {
		return nil
	}
	sums := map[string]int{}
	for _, trait := range f.Structure {
		sums[trait.Says] += m.weight(trait.Hash, expert)
	}
	maps.DeleteFunc(sums, func(_ string, sum int) bool { return sum <= 0 })
	traits := slices.SortedFunc(maps.Keys(sums), func(a, b string) int { return cmp.Or(sums[b]-sums[a], cmp.Compare(a, b)) })
	return traits[:min(len(traits), maxTraits)]
}
