package classifier

import (
	"math"

	"github.com/formsieve/formsieve/sieve/internal/linear"
	"github.com/formsieve/formsieve/sieve/internal/message"
)

// Judgement is what the classifier makes of one message. [Model.Judge] starts it with
// the linear experts, which are cheap, and [Model.Read] adds the encoder.
type Judgement struct {
	// Category says what the message is about, if it is real.
	Category string
	// Reading is nil unless the encoder has read the message.
	Reading *Reading
	// Vector is nil unless the encoder has read the message just now, and it can be matched by meaning.
	Vector Vector

	settings  *settings
	message   *message.Message
	features  message.Features
	strengths linear.Strengths
	kind      string
}

// Reading is what the encoder found. It is stored with a submission, so that a
// replay needs no encoder. Its JSON is a stored format.
type Reading struct {
	// Bots and Pitches are what the encoder adds to each expert's strength.
	Bots    float64 `json:"bots"`
	Pitches float64 `json:"pitches"`
	Kind    string  `json:"kind"`
	// Sentence is the index of the one that weighed most.
	Sentence int `json:"sentence,omitempty"`
}

// The range of the linear strength in which the encoder changes many verdicts.
const doubtFrom, doubtTo = -1.0, 3.0

// shortStrength flags a message that is too short to hold.
const shortStrength = 0.8

// Judge asks the linear experts. The result is valid until the message is released.
func (m *Model) Judge(msg *message.Message) Judgement {
	j := Judgement{settings: &m.settings, message: msg, features: msg.Features()}
	j.strengths = linear.Embedded().Judge(j.features)
	j.Category, j.kind = linear.Embedded().Label(j.features)
	return j
}

// IsEmpty reports whether there is no text to judge.
func (j *Judgement) IsEmpty() bool {
	return len(j.features.Wording) == 0 && len(j.features.Structure) == 0
}

// IsDoubtful reports whether the linear experts are unsure enough to be worth the encoder's time under load.
func (j *Judgement) IsDoubtful() bool {
	strength := max(j.strengths[linear.Bots], j.strengths[linear.Pitches])
	return strength > doubtFrom && strength < doubtTo
}

// Strength is 0 where the message is to be flagged, and 1 where it is to be held.
func (j *Judgement) Strength() float64 {
	if j.IsEmpty() {
		return math.Inf(-1)
	}
	_, strength := j.strongest()
	if j.message.IsTooShort(j.features) {
		return min(strength, shortStrength)
	}
	return strength
}

// Kind says which kind of spam the message is, if it is spam.
func (j *Judgement) Kind() string {
	if j.Reading != nil {
		return j.Reading.Kind
	}
	return j.kind
}

// blended returns each expert's strength, with the encoder's part if there is one.
func (j *Judgement) blended() (bots, pitches float64) {
	bots, pitches = j.strengths[linear.Bots], j.strengths[linear.Pitches]
	if j.Reading != nil {
		bots += j.Reading.Bots
		pitches += j.Reading.Pitches
	} else {
		bots = j.settings.BotsAlone.of(bots, 0)
		pitches = j.settings.PitchesAlone.of(pitches, 0)
	}
	return bots, pitches
}

func (j *Judgement) strongest() (linear.Expert, float64) {
	bots, pitches := j.blended()
	_, added := j.senderSign(bots)
	bots += added
	if bots > pitches {
		return linear.Bots, bots
	}
	return linear.Pitches, pitches
}
