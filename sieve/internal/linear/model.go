// Package linear holds the two linear experts: models on hashed features,
// with one byte for each weight. docs/detection.md describes its training.
package linear

import (
	"math"

	"github.com/formsieve/formsieve/sieve/internal/message"
)

// Expert is one of two models, each of which knows one kind of spam. They are
// kept apart because links give away the one kind and say nothing of the other.
type Expert int

// The experts.
const (
	Bots    Expert = iota // link drops, comment spam and the like
	Pitches               // sales letters and scams
	Experts
)

// Categories are those of real messages.
var Categories = [...]string{"other", "sales", "support", "billing", "job", "feedback"}

// The number of slots in each table.
const (
	WeightSlots   = 1 << 20
	CategorySlots = 1 << 17
	RaritySlots   = 1 << 19
)

// Slot finds a feature in a table. It uses the high bits, because the low ones
// have decided which features of a message are kept.
func Slot(hash uint32, slots uint64) int { return int(uint64(hash) * slots >> 32) }

// Model reads its tables where they lie, so it needs no loading.
type Model struct {
	Head
	// weights has a signed byte for each expert in each slot, and categories one for each category.
	weights, categories, rarities string
}

// Head holds the numbers that are not in tables.
type Head struct {
	Experts      [Experts]Calibration
	CategoryBias [len(Categories)]float32
	CategoryUnit float32
}

// Calibration turns an expert's sum into a strength.
type Calibration struct {
	// Unit is the value of a weight of 1.
	Unit, Bias float32
	// Structure is how much a trait counts, beside the wording.
	Structure float32
	// Caution is the number of features at which a text starts to be believed.
	Caution float32
	// Flag and Hold are the sums at which the strength is 0 and 1.
	Flag, Hold float32
}

// Spread is how much each of n features of the wording counts. It keeps a long
// text from being surer than a short one, and a few words from being very sure.
func (c Calibration) Spread(n int) float64 { return 1 / math.Sqrt(float64(n)+float64(c.Caution)) }

// CategoryCalibration is that of each category against the others.
var CategoryCalibration = Calibration{Caution: 15}

// Opinion is what the model makes of a message.
type Opinion struct {
	// Strength is 0 where a post is to be flagged, and 1 where it is to be held.
	Strength float64
	// Expert is the one who was surest.
	Expert Expert
}

// Comment spam puts keywords where the name goes, and training weighs that heavily. But
// people type their names in lower case too, and some are called Price. So a name
// adds little, unless it has a website to be the keywords for.
const maxNameStrength, maxAnchorStrength = 0.4, 2.8

// Judge returns the stronger of the experts' opinions.
func (m *Model) Judge(f message.Features) Opinion {
	var wording, structure [Experts]int
	for _, feature := range f.Wording {
		wording[Bots] += m.weight(feature.Hash, Bots)
		wording[Pitches] += m.weight(feature.Hash, Pitches)
	}
	limit := maxNameStrength
	if f.MayBeAnchor {
		limit = maxAnchorStrength
	}
	best := Opinion{Strength: math.Inf(-1)}
	for expert := range Experts {
		name := 0
		for _, trait := range f.Structure {
			if trait.IsOfName() {
				name += m.weight(trait.Hash, expert)
			} else {
				structure[expert] += m.weight(trait.Hash, expert)
			}
		}
		c := m.Experts[expert]
		sum := float64(c.Bias) + float64(c.Unit)*(float64(wording[expert])*c.Spread(len(f.Wording))+float64(structure[expert])*float64(c.Structure))
		span := float64(c.Hold - c.Flag)
		fromName := min(float64(c.Unit)*float64(name)*float64(c.Structure)/span, limit)
		if strength := (sum-float64(c.Flag))/span + fromName; strength > best.Strength {
			best = Opinion{Strength: strength, Expert: expert}
		}
	}
	return best
}

func (m *Model) weight(hash uint32, expert Expert) int {
	return int(int8(m.weights[Slot(hash, WeightSlots)*int(Experts)+int(expert)]))
}

// Category says what a real message is about.
func (m *Model) Category(f message.Features) string {
	var sums [len(Categories)]int
	for _, feature := range f.Wording[:f.Singles] {
		row := m.categories[Slot(feature.Hash, CategorySlots)*len(sums):][:len(sums)]
		for i := range sums {
			sums[i] += int(int8(row[i]))
		}
	}
	best, bestScore := 0, math.Inf(-1)
	for i, sum := range sums {
		if score := float64(m.CategoryBias[i]) + float64(m.CategoryUnit)*float64(sum)*CategoryCalibration.Spread(f.Singles); score > bestScore {
			best, bestScore = i, score
		}
	}
	if len(f.Wording) == 0 {
		best = 0
	}
	return Categories[best]
}

// MaxRarity is that of a term that training never met.
const MaxRarity = 255

// Rarity says how much it means that two messages share a term: 0 for "the".
func (m *Model) Rarity(term uint32) uint8 { return m.rarities[Slot(term, RaritySlots)] }
