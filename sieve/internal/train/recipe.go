package main

import "github.com/formsieve/formsieve/sieve/internal/linear"

// The numbers in this file were chosen by measuring. docs/detection.md says on what.

// calibrations are completed by training, which sets Unit and Bias.
var calibrations = [linear.Experts]linear.Calibration{
	linear.Bots:    {Structure: 0.4, Caution: 25, Flag: 0, Hold: 1.1},
	linear.Pitches: {Caution: 300, Flag: -0.35, Hold: 0.55},
}

const (
	descents, epochs = 6, 8
	// margin is how far from zero a row's sum must be before it teaches nothing more.
	margin = 3.0
	// Each pass hides these shares of a row's features, so that no few of them carry it.
	wordingDropout, structureDropout = 0.2, 0.15
	// One ham row in so many is also learnt with a link added, or with untidy line breaks.
	linkLots, breakLots = 16, 7
	// writtenWeight is that of the rows with a family, which are nearest to real form posts.
	writtenWeight = 3.0
	// buyerWeight is that of the ham that is nearest to a pitch.
	buyerWeight = 4.5
)

// setWeights keep the large public sets, of one-line commands or of one
// template, from outvoting the rest.
var setWeights = map[string]float64{
	"massive": 0.15, "banking77": 0.15, "clinc150": 0.15, "nlupp": 0.15,
	"goemotions": 0.5, "sms": 0.5, "youtube": 0.5, "wp_comment_spam": 0.3,
	// These few rows are the only recent spam mail that is real.
	"mail_cwl": 3, "mail_glitchy": 3, "mail_sefinek": 3,
}

// weight is how many times a pass learns from the row, on average.
func (e *example) weight() float64 {
	if weight, known := setWeights[e.set]; known {
		return weight
	}
	if e.family == "buyer" {
		return buyerWeight
	}
	if e.family != "" {
		return writtenWeight
	}
	return 1
}
