package linear

import (
	"bytes"
	_ "embed"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
)

// A model file is the magic, the Head in little-endian, and the three tables.
const magic = "formsieve model 2\n"

//go:embed linear.bin
var embedded string

// Embedded returns the model that ships in the binary.
var Embedded = sync.OnceValue(func() *Model {
	m, err := Parse(embedded)
	if err != nil {
		panic(err) // no test passes with such a build
	}
	return m
})

// Parse checks a model file, and keeps it as the model's tables.
func Parse(file string) (*Model, error) {
	m := new(Model)
	rest, ok := strings.CutPrefix(file, magic)
	if !ok {
		return nil, errors.New("not a model file of this version")
	}
	head, weights, labels := binary.Size(m.Head), WeightSlots*int(Experts), LabelSlots*Labels
	if want := head + weights + labels + RaritySlots; len(rest) != want {
		return nil, fmt.Errorf("the model has %d bytes where %d are due", len(rest), want)
	}
	if err := binary.Read(strings.NewReader(rest), binary.LittleEndian, &m.Head); err != nil {
		return nil, err
	}
	for _, c := range m.Experts {
		if sum := float64(c.Unit + c.Bias + c.Structure + c.Caution + c.Flag + c.Hold); math.IsNaN(sum) || math.IsInf(sum, 0) || c.Hold <= c.Flag || c.Caution < 1 {
			return nil, errors.New("the model's calibration makes no sense")
		}
	}
	rest = rest[head:]
	m.weights, m.labels, m.rarities = rest[:weights], rest[weights:weights+labels], rest[weights+labels:]
	return m, nil
}

// Encode returns a model file.
func Encode(head Head, weights, labels, rarities []byte) string {
	file := bytes.NewBufferString(magic)
	_ = binary.Write(file, binary.LittleEndian, head) // only numbers, into memory
	return string(slices.Concat(file.Bytes(), weights, labels, rarities))
}
