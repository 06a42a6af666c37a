package main

import (
	"math"
	"strings"

	"github.com/formsieve/formsieve/sieve/internal/linear"
	"github.com/formsieve/formsieve/sieve/internal/message"
)

// A term that is one word in commonest means nothing, and one in rarest means the most.
const commonest, rarest = 150, 60_000

// countRarities rates each term by the language that uses it most, or every
// word of a language with few rows would pass for rare.
func countRarities(examples []*example) []byte {
	counts, totals := map[string]map[uint32]int{}, map[string]int{}
	for _, e := range examples {
		language, _, _ := strings.Cut(e.language, "-")
		if counts[language] == nil {
			counts[language] = map[uint32]int{}
		}
		m := message.Read(e.parts)
		m.EachTerm(func(term uint32, _ int) {
			counts[language][term]++
			totals[language]++
		})
		m.Release()
	}
	table := make([]byte, linear.RaritySlots)
	for i := range table {
		table[i] = linear.MaxRarity
	}
	for language, terms := range counts {
		for term, count := range terms {
			// A word that turned up once says little about how common it is.
			oneIn := float64(totals[language]) / max(float64(count-1), 1e-9)
			rarity := min(max(math.Log(oneIn/commonest)/math.Log(rarest/commonest), 0), 1)
			slot := linear.Slot(term, linear.RaritySlots)
			table[slot] = min(table[slot], byte(rarity*linear.MaxRarity))
		}
	}
	return table
}
