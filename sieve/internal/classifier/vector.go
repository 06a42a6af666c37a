package classifier

import (
	"bytes"
	"math"
)

// Vector stands for what a message means. It is a stored format: the id of the
// model that made it, a byte that is 1 for a short message, a byte for how
// surely the message reads like spam, and a signed byte for each dimension.
type Vector []byte

const (
	idSize     = 8
	headerSize = idSize + 2
)

func (m *Model) newVector(unit []float32, logit float32, isShort bool) Vector {
	id := m.encoder.ID()
	v := append(make(Vector, 0, headerSize+len(unit)), id[:]...)
	v = append(v, 0)
	if isShort {
		v[idSize] = 1
	}
	probability := 1 / (1 + math.Exp(-float64(logit)))
	v = append(v, byte(math.Round(math.MaxUint8*probability)))
	largest := math.SmallestNonzeroFloat32
	for _, value := range unit {
		largest = max(largest, math.Abs(float64(value)))
	}
	for _, value := range unit {
		v = append(v, byte(int8(math.Round(math.MaxInt8*float64(value)/largest))))
	}
	return v
}

// ID returns the bytes with which this model's vectors start.
func (m *Model) ID() []byte {
	id := m.encoder.ID()
	return id[:]
}

// isComparable reports whether one model made both vectors, and both or neither are of short messages.
func (v Vector) isComparable(other Vector) bool {
	return len(v) > headerSize && len(v) == len(other) && bytes.Equal(v[:idSize+1], other[:idSize+1])
}

// spamChance is from 0 to 1.
func (v Vector) spamChance() float64 { return float64(v[idSize+1]) / math.MaxUint8 }
