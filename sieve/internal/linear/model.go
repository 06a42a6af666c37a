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

// Kinds are those of spam.
var Kinds = [...]string{Pitch, Scam, Bot}

// The kinds of spam.
const (
	Pitch = "pitch" // an unasked offer of goods or services
	Scam  = "scam"  // phishing, fraud and extortion
	Bot   = "bot"   // link drops, comment spam, and adverts for drugs and casinos
)

// Labels is the number of columns in the table of labels: the categories, then the kinds.
const Labels = len(Categories) + len(Kinds)

// The number of slots in each table.
const (
	WeightSlots = 1 << 20
	LabelSlots  = 1 << 17
	RaritySlots = 1 << 19
)

// Slot finds a feature in a table. It uses the high bits, because the low ones
// have decided which features of a message are kept.
func Slot(hash uint32, slots uint64) int { return int(uint64(hash) * slots >> 32) }

// Model reads its tables where they lie, so it needs no loading.
type Model struct {
	Head
	// weights has a signed byte for each expert in each slot, and labels one for each label.
	weights, labels, rarities string
}

// Head holds the numbers that are not in tables.
type Head struct {
	Experts   [Experts]Calibration
	LabelBias [Labels]float32
	LabelUnit float32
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

// LabelCalibration is that of each category or kind against the others.
var LabelCalibration = Calibration{Caution: 15}

// Strengths has each expert's result: about 0 for a doubtful message, and about 1
// for spam. The thresholds themselves are in the encoder's file.
type Strengths [Experts]float64

// Judge returns the strength of each expert.
func (m *Model) Judge(f message.Features) Strengths {
	var wording [Experts]int
	for _, feature := range f.Wording {
		wording[Bots] += m.weight(feature.Hash, Bots)
		wording[Pitches] += m.weight(feature.Hash, Pitches)
	}
	var strengths Strengths
	for expert := range Experts {
		structure := 0
		for _, trait := range f.Structure {
			structure += m.weight(trait.Hash, expert)
		}
		c := m.Experts[expert]
		weights := float64(wording[expert])*c.Spread(len(f.Wording)) + float64(structure)*float64(c.Structure)
		sum := float64(c.Bias) + float64(c.Unit)*weights
		strengths[expert] = (sum - float64(c.Flag)) / float64(c.Hold-c.Flag)
	}
	return strengths
}

func (m *Model) weight(hash uint32, expert Expert) int {
	return int(int8(m.weights[Slot(hash, WeightSlots)*int(Experts)+int(expert)]))
}

// Label returns what the message is about if it is real, and its kind if it is spam.
func (m *Model) Label(f message.Features) (category, kind string) {
	if len(f.Wording) == 0 {
		return Categories[0], Bot
	}
	var sums [Labels]int
	for _, feature := range f.Wording[:f.Singles] {
		row := m.labels[Slot(feature.Hash, LabelSlots)*Labels:][:Labels]
		for i := range sums {
			sums[i] += int(int8(row[i]))
		}
	}
	var scores [Labels]float32
	unit := m.LabelUnit * float32(LabelCalibration.Spread(f.Singles))
	for i, sum := range sums {
		scores[i] = m.LabelBias[i] + unit*float32(sum)
	}
	return Categories[ArgMax(scores[:len(Categories)])], Kinds[ArgMax(scores[len(Categories):])]
}

// ArgMax returns the index of the first largest score.
func ArgMax(scores []float32) int {
	best := 0
	for i, score := range scores {
		if score > scores[best] {
			best = i
		}
	}
	return best
}

// MaxRarity is that of a term that training never met.
const MaxRarity = 255

// Rarity says how much it means that two messages share a term: 0 for "the".
func (m *Model) Rarity(term uint32) uint8 { return m.rarities[Slot(term, RaritySlots)] }
