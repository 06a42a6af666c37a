// Package kernel is the arithmetic of a transformer, in assembly where the CPU
// allows and otherwise in Go.
//
// Tokens are worked on in blocks of 16, and a block is stored feature by
// feature, so that each lane of a vector register is one token. No sum then
// crosses lanes, and since no multiplication is fused with an addition, every
// CPU gives the same bits.
package kernel

//go:generate go run ./generate

const (
	// Lanes is the number of tokens in a block.
	Lanes = 16
	// TileRows is the number of a Matrix's rows that are stored together.
	TileRows = 16
	// GroupColumns is the number of a row's weights that are stored together.
	GroupColumns = 4
	// AttentionRows divides the width of an attention head.
	AttentionRows = 8
)

// Row is one feature of each token of a block.
type Row [Lanes]float32

// Quantized is a block at 7 bits. A value stands for low + code*step. With an
// eighth bit, AVX2's sums would overflow.
type Quantized struct {
	low, step Row
	groups    []group
}

// group is four features of each token, which is what one instruction sums.
type group [Lanes][GroupColumns]uint8

// NewQuantized makes room for a block with up to that many features.
func NewQuantized(features int) Quantized {
	return Quantized{groups: make([]group, features/GroupColumns)}
}

// Affine is layer normalisation's weight and bias for one feature.
type Affine struct{ Weight, Bias float32 }

// Set is the kernels for one kind of CPU. No slice may be empty. Blocks follow
// each other in a slice that has several.
type Set interface {
	// Name is that of the instructions, or "portable".
	Name() string
	// Quantize rounds a block to 7 bits between each token's extremes.
	Quantize(dst *Quantized, block []Row)
	// Multiply writes one block of m.Rows() features for each block of src.
	Multiply(dst []Row, m *Matrix, src []Quantized)
	// AddNormalize adds residual to block, and applies layer normalisation.
	AddNormalize(block, residual []Row, affine []Affine, epsilon float32)
	// GELU applies the activation function, to within 1e-5.
	GELU(rows []Row)
	// Scores writes a row for each key of one block: its dot product with each query.
	Scores(dst *[Lanes]Row, keys, queries []Row)
	// Softmax turns each lane's values, multiplied by a positive scale, into shares.
	Softmax(rows []Row, scale float32)
	// Mix sums values by their shares, of which each block of values has Lanes
	// rows. Those blocks have len(dst) features, and start stride rows apart.
	Mix(dst, values []Row, stride int, shares []Row)

	dotInt8(a, b []int8) int32
}

// Available returns the sets that this CPU can run, from the fastest to the portable one.
func Available() []Set {
	return append(accelerated(), portable{})
}

var fastest = Available()[0]

// Fastest returns the first of Available.
func Fastest() Set { return fastest }

// DotInt8 returns the dot product of a and the first len(a) values of b. It is
// exact for fewer than 131,072 values.
func DotInt8(a, b []int8) int32 {
	return fastest.dotInt8(a, b[:len(a):len(b)])
}
