package encoder

import (
	"math"

	"github.com/formsieve/formsieve/sieve/internal/encoder/kernel"
	"github.com/formsieve/formsieve/sieve/internal/encoder/tokenizer"
)

// Products in this file are converted to float32 before they are added, so that
// no compiler fuses the two and every CPU gives the same bits.

// Output is what the model makes of one text.
type Output struct {
	// Heads are linear in the mean of the tokens' last states, with <s> and </s>.
	Heads []float32
	// Vector is a projection of that mean, with length 1.
	Vector []float32
	// TokenScores has the first head, without its bias, for the state of each id that was read.
	TokenScores []float32
}

// Run reads the first MaxTokens()-2 ids, between <s> and </s>. An id that the
// vocabulary lacks is read as <unk>.
func (m *Model) Run(ids []int32) Output {
	ids = ids[:min(len(ids), m.MaxTokens()-2)]
	memory, ok := m.scratch.Get().(*scratch)
	if !ok {
		memory = m.newScratch()
	}
	defer m.scratch.Put(memory)

	p := pass{Model: m, scratch: memory, tokens: len(ids) + 2, width: int(m.Width)}
	p.blocks = blocksFor(p.tokens)
	p.embed(ids)
	for i := range m.layers {
		l := &m.layers[i]
		p.multiply(p.wide, l.queryKeyValue, p.states)
		p.attend()
		p.multiply(p.update, l.attentionOutput, p.update)
		p.addUpdate(l.attentionNorm)
		p.multiply(p.wide, l.intermediate, p.states)
		m.kernels.GELU(p.wide[:p.blocks*l.intermediate.Rows()])
		p.multiply(p.update, l.output, p.wide)
		p.addUpdate(l.outputNorm)
	}
	return p.output()
}

func blocksFor(tokens int) int { return (tokens + kernel.Lanes - 1) / kernel.Lanes }

// scratch is the memory of one Run. The first three are blocks of tokens, one after another.
type scratch struct {
	// states are the tokens' states, and update is what is next added to them.
	states, update []kernel.Row
	// wide has the queries, keys and values, or else the inner states.
	wide      []kernel.Row
	quantized []kernel.Quantized
	// shares has a row for each token: how much each query of one block attends to it.
	shares []kernel.Row
}

func (m *Model) newScratch() *scratch {
	blocks := blocksFor(m.MaxTokens())
	s := &scratch{
		states:    make([]kernel.Row, blocks*int(m.Width)),
		update:    make([]kernel.Row, blocks*int(m.Width)),
		wide:      make([]kernel.Row, blocks*int(max(3*m.Width, m.InnerWidth))),
		quantized: make([]kernel.Quantized, blocks),
		shares:    make([]kernel.Row, blocks*kernel.Lanes),
	}
	for i := range s.quantized {
		s.quantized[i] = kernel.NewQuantized(int(max(m.Width, m.InnerWidth)))
	}
	return s
}

// pass is one Run. The last block's spare lanes are computed like tokens, but
// nothing attends to them.
type pass struct {
	*Model
	*scratch
	tokens, blocks, width int
}

func block(rows []kernel.Row, index, features int) []kernel.Row {
	return rows[index*features:][:features]
}

func (p *pass) embed(ids []int32) {
	clear(block(p.states, p.blocks-1, p.width))
	clear(block(p.update, p.blocks-1, p.width))
	p.embedToken(0, tokenizer.Begin)
	for i, id := range ids {
		if id < 0 || id >= int32(p.Pieces) {
			id = tokenizer.Unknown
		}
		p.embedToken(i+1, int(id))
	}
	p.embedToken(p.tokens-1, tokenizer.End)
	p.addUpdate(p.embeddingNorm)
}

// embedToken makes a token's word its state, and its position its update.
func (p *pass) embedToken(position, id int) {
	lane := position % kernel.Lanes
	update := block(p.update, position/kernel.Lanes, p.width)
	for i, value := range p.positions[position*p.width:][:p.width] {
		update[i][lane] = value
	}

	state := block(p.states, position/kernel.Lanes, p.width)
	if id < tokenizer.FirstPiece {
		for i, value := range p.words.specials[id*p.width:][:p.width] {
			state[i][lane] = value
		}
		return
	}
	piece := id - tokenizer.FirstPiece
	scale := p.words.scales[p.words.scaleCodes[piece]]
	for i, pair := range p.words.codes[piece*p.width/2:][:p.width/2] {
		state[2*i][lane] = p.words.levels[pair&15] * scale
		state[2*i+1][lane] = p.words.levels[pair>>4] * scale
	}
}

// multiply lets dst be src.
func (p *pass) multiply(dst []kernel.Row, matrix *kernel.Matrix, src []kernel.Row) {
	for b := range p.blocks {
		p.kernels.Quantize(&p.quantized[b], block(src, b, matrix.Columns()))
	}
	p.kernels.Multiply(dst, matrix, p.quantized[:p.blocks])
}

func (p *pass) addUpdate(norm []kernel.Affine) {
	for b := range p.blocks {
		p.kernels.AddNormalize(block(p.states, b, p.width), block(p.update, b, p.width), norm, p.Epsilon)
	}
}

// attend turns the queries, keys and values in wide into update.
func (p *pass) attend() {
	headWidth := p.width / int(p.AttentionHeads)
	scale := float32(1 / math.Sqrt(float64(headWidth)))
	stride := 3 * p.width
	shares := p.shares[:p.blocks*kernel.Lanes]
	for head := 0; head < p.width; head += headWidth {
		queries := p.wide[head:]
		keys := queries[p.width:]
		values := keys[p.width:]
		for b := range p.blocks {
			for k := range p.blocks {
				scores := (*[kernel.Lanes]kernel.Row)(shares[k*kernel.Lanes:])
				p.kernels.Scores(scores, keys[k*stride:][:headWidth], queries[b*stride:][:headWidth])
			}
			p.kernels.Softmax(shares[:p.tokens], scale)
			clear(shares[p.tokens:])
			p.kernels.Mix(p.update[b*p.width+head:][:headWidth], values, stride, shares)
		}
	}
}

func (p *pass) output() Output {
	mean := make([]float32, p.width)
	scores := make([]float32, p.tokens)
	for b := range p.blocks {
		first := b * kernel.Lanes
		blockScores := scores[first:min(first+kernel.Lanes, p.tokens)]
		states := block(p.states, b, p.width)
		for i, weight := range p.heads.weights[:p.width] {
			var sum float32
			for lane, value := range states[i][:len(blockScores)] {
				sum += value
				blockScores[lane] += float32(value * weight)
			}
			mean[i] += sum / float32(p.tokens)
		}
	}

	vector := p.vector.apply(mean)
	length := float32(math.Sqrt(float64(dot(vector, vector))))
	for i := range vector {
		vector[i] /= max(length, 1e-12)
	}
	return Output{Heads: p.heads.apply(mean), Vector: vector, TokenScores: scores[1 : p.tokens-1]}
}

func (p projection) apply(x []float32) []float32 {
	y := make([]float32, len(p.biases))
	for i := range y {
		y[i] = dot(x, p.weights[i*len(x):][:len(x)]) + p.biases[i]
	}
	return y
}

func dot(a, b []float32) float32 {
	var sum float32
	for i, x := range a {
		sum += float32(x * b[i])
	}
	return sum
}
