// Package encoder runs a compressed XLM-R encoder on one core, with no cgo. A
// model gives the same bits on every CPU. docs/encoder.md has the file format.
package encoder

import (
	"sync"

	"github.com/formsieve/formsieve/sieve/internal/encoder/kernel"
	"github.com/formsieve/formsieve/sieve/internal/encoder/tokenizer"
)

// Model is a loaded model file. It is safe for concurrent use.
type Model struct {
	header
	settings  []byte
	tokenizer *tokenizer.Tokenizer

	words         embeddings
	positions     []float32
	embeddingNorm []kernel.Affine
	layers        []layer
	heads, vector projection

	kernels kernel.Set
	// scratch holds *scratch values.
	scratch sync.Pool
}

// embeddings has a row for each id. The special ids' rows are exact. In the
// others, each value is one of 16 levels, times the row's scale.
type embeddings struct {
	specials          []float32
	levels, scales    []float32
	scaleCodes, codes []byte
}

type layer struct {
	queryKeyValue, attentionOutput, intermediate, output *kernel.Matrix
	attentionNorm, outputNorm                            []kernel.Affine
}

// projection is a small matrix in float32, row by row, and its biases.
type projection struct{ weights, biases []float32 }

// ID names the model's weights and vocabulary, and so the vectors that it
// gives. Other settings leave it the same.
func (m *Model) ID() [8]byte { return m.header.ID }

// Settings returns the JSON that was stored with the model. Do not change it.
func (m *Model) Settings() []byte { return m.settings }

// MaxTokens is the most tokens that the model reads, counting <s> and </s>.
func (m *Model) MaxTokens() int { return int(m.Positions) }

// Token is a piece's id, and the bytes from Start to End that it covers. A
// piece that only marks the start of a word covers none.
type Token = tokenizer.Token

// Tokenize cuts text, which should be lower case and NFKC, into tokens without
// <s> and </s>. It takes any bytes, in linear time.
func (m *Model) Tokenize(text string) []Token { return m.tokenizer.Tokenize(text) }
