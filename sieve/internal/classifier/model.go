// Package classifier judges a message with the linear experts and the encoder
// together. docs/detection.md describes it.
package classifier

import (
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"sync"

	"github.com/formsieve/formsieve/sieve/internal/encoder"
	"github.com/formsieve/formsieve/sieve/internal/linear"
)

//go:embed encoder.bin
var embedded []byte

// Embedded returns the model that ships in the binary.
var Embedded = sync.OnceValue(func() *Model {
	m, err := Load(embedded)
	if err != nil {
		panic(err) // no test passes with such a build
	}
	return m
})

// Model is an encoder, with the numbers that its training chose.
type Model struct {
	encoder  *encoder.Model
	settings settings
}

// settings is the JSON in a model file. training/encoder/calibrate.py writes it.
type settings struct {
	Bots    blend `json:"bots"`
	Pitches blend `json:"pitches"`
	// These two are for a message that the encoder has not read.
	BotsAlone    blend `json:"bots_alone"`
	PitchesAlone blend `json:"pitches_alone"`
	// Chance is the similarity to one lesson that unrelated messages reach. It grows
	// by ChanceGrowth with the logarithm of the number of lessons. From Same on, two
	// messages say the same.
	Chance       float64 `json:"chance"`
	ChanceGrowth float64 `json:"chance_growth"`
	Same         float64 `json:"same"`
	// Mismatch is taken off the similarity when one message surely reads like spam and the other does not.
	Mismatch float64 `json:"mismatch"`
}

// blend turns an expert's strength and the encoder's logit into one strength.
type blend struct {
	Linear  float64 `json:"linear"`
	Encoder float64 `json:"encoder"`
	Bias    float64 `json:"bias"`
}

func (b blend) of(strength, logit float64) float64 {
	return b.Linear*strength + b.Encoder*logit + b.Bias
}

// The places of the encoder's outputs.
const (
	pitchHead = iota
	botHead
	firstKindHead
	firstCategoryHead = firstKindHead + len(linear.Kinds)
	heads             = firstCategoryHead + len(linear.Categories)
)

// Load checks a model file, and keeps it.
func Load(file []byte) (*Model, error) {
	loaded, err := encoder.Load(file)
	if err != nil {
		return nil, err
	}
	m := &Model{encoder: loaded}
	if err := json.Unmarshal(loaded.Settings(), &m.settings); err != nil {
		return nil, fmt.Errorf("the model's settings cannot be read: %w", err)
	}
	if s := m.settings; min(s.Bots.Encoder, s.Pitches.Encoder, s.BotsAlone.Linear, s.PitchesAlone.Linear) <= 0 || s.Same <= s.Chance {
		return nil, errors.New("the model has no usable thresholds; make it with `make model`")
	}
	if got := len(loaded.Run(nil).Heads); got != heads {
		return nil, fmt.Errorf("the model has %d outputs, and a classifier has %d", got, heads)
	}
	return m, nil
}
