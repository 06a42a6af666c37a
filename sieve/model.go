package sieve

import (
	"fmt"

	"github.com/formsieve/formsieve/sieve/internal/classifier"
)

// Model is the encoder that reads messages. A nil *Model is the one that is
// embedded in this package. It is safe for concurrent use.
type Model struct {
	loaded *classifier.Model
}

// LoadModel checks a file that `make model` wrote. The Model keeps the bytes, so do not change them.
func LoadModel(file []byte) (*Model, error) {
	loaded, err := classifier.Load(file)
	if err != nil {
		return nil, fmt.Errorf("sieve: %w", err)
	}
	return &Model{loaded: loaded}, nil
}

// ID returns the bytes that name the model. Each [Lesson] Vector that it makes starts with them.
func (m *Model) ID() []byte { return m.classifier().ID() }

func (m *Model) classifier() *classifier.Model {
	if m == nil || m.loaded == nil {
		return classifier.Embedded()
	}
	return m.loaded
}
