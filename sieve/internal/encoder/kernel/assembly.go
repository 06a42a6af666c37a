//go:build amd64 || arm64

package kernel

import (
	"math"
	"unsafe"
)

const (
	rowBytes = int(unsafe.Sizeof(Row{}))
	// dotValues is how many values the dot product takes in each step.
	dotValues = 16
)

// assembly is a Set of generated functions, behind the bounds checks that they
// lack. All but multiply, gelu and dot work on one register's width of lanes,
// from the lane that they are pointed at.
type assembly struct {
	name string
	// width is the number of lanes in a register.
	width int

	multiply     func(dst *Row, tile *byte, rows *matrixRow, groups *group, groupPairs int, lowAndStep *Row)
	quantize     func(codes *uint8, lowAndStep, block *float32, groups int, constants *quantizeConstants)
	addNormalize func(block, residual *float32, affine *Affine, rows int, count, epsilon, one float32)
	gelu         func(rows *float32, count int, constants *geluConstants)
	scores       func(dst, keys, queries *float32, features int)
	softmax      func(rows *float32, count int, constants *exp2Constants, scale float32)
	mix          func(dst, values, shares *float32, blocks, strideBytes int)
	dot          func(a, b *int8, steps int) int32
}

func (a *assembly) Name() string { return a.name }

func (a *assembly) Quantize(dst *Quantized, block []Row) {
	groups := dst.groups[:len(block)/GroupColumns]
	for lane := 0; lane < Lanes; lane += a.width {
		a.quantize(&groups[0][lane][0], &dst.low[lane], &block[0][lane], len(groups), &quantizing)
	}
}

func (a *assembly) Multiply(dst []Row, m *Matrix, src []Quantized) {
	// A tile serves every block while it is in the nearest cache.
	for first := 0; first < m.Rows(); first += TileRows {
		tile := m.tile(first)
		for b := range src {
			out := dst[b*m.Rows()+first:][:TileRows]
			groups := src[b].groups[:m.columns/GroupColumns]
			a.multiply(&out[0], &tile[0], &m.rows[first], &groups[0], len(groups)/2, &src[b].low)
		}
	}
}

func (a *assembly) AddNormalize(block, residual []Row, affine []Affine, epsilon float32) {
	residual = residual[:len(block)]
	affine = affine[:len(block)]
	for lane := 0; lane < Lanes; lane += a.width {
		a.addNormalize(&block[0][lane], &residual[0][lane], &affine[0], len(block), float32(len(block)), epsilon, 1)
	}
}

func (a *assembly) GELU(rows []Row) {
	a.gelu(&rows[0][0], len(rows)*Lanes/a.width, &gelu)
}

func (a *assembly) Scores(dst *[Lanes]Row, keys, queries []Row) {
	keys = keys[:len(queries)]
	for key := 0; key < Lanes; key += AttentionRows {
		for lane := 0; lane < Lanes; lane += a.width {
			a.scores(&dst[key][lane], &keys[0][key], &queries[0][lane], len(queries))
		}
	}
}

func (a *assembly) Softmax(rows []Row, scale float32) {
	for lane := 0; lane < Lanes; lane += a.width {
		a.softmax(&rows[0][lane], len(rows), &exp2, scale*math.Log2E)
	}
}

func (a *assembly) Mix(dst, values []Row, stride int, shares []Row) {
	blocks := len(shares) / Lanes
	values = values[:(blocks-1)*stride+len(dst)]
	for feature := 0; feature < len(dst); feature += AttentionRows {
		out := dst[feature:][:AttentionRows]
		for lane := 0; lane < Lanes; lane += a.width {
			a.mix(&out[0][lane], &values[feature][0], &shares[0][lane], blocks, stride*rowBytes)
		}
	}
}

func (a *assembly) dotInt8(x, y []int8) int32 {
	steps := len(x) / dotValues
	rest := portable{}.dotInt8(x[steps*dotValues:], y[steps*dotValues:len(x)])
	if steps == 0 {
		return rest
	}
	return rest + a.dot(&x[0], &y[0], steps)
}
