package kernel

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// inputs makes the same random values for every Set.
type inputs struct{ *rand.Rand }

func newInputs(seed uint64) inputs { return inputs{rand.New(rand.NewPCG(seed, 0))} }

// rows gives each lane its own size of values. One lane is constant, and one is zero.
func (in inputs) rows(count int) []Row {
	sizes := Row{1e-20, 1e-3, 0.1, 0.5, 1, 1, 2, 3, 5, 10, 30, 100, 1e3, 1e6}
	rows := make([]Row, count)
	for i := range rows {
		for lane, size := range sizes {
			rows[i][lane] = float32(in.NormFloat64()) * size
		}
		rows[i][Lanes-1] = -7
	}
	return rows
}

func (in inputs) floats(count int) []float32 {
	values := make([]float32, count)
	for i := range values {
		values[i] = float32(in.NormFloat64())
	}
	return values
}

// matrix has any weight in the first column of each quad, and smaller ones in the others.
func (in inputs) matrix(rows, columns int) *Matrix {
	weights := make([]byte, rows*columns)
	for i := range weights {
		weights[i] = byte(in.IntN(87) - 43)
		if i%2 == 0 && i/(TileRows*GroupColumns)%2 == 0 {
			weights[i] = byte(in.Uint32())
		}
	}
	return in.matrixOf(weights, rows)
}

func (in inputs) matrixOf(weights []byte, rows int) *Matrix {
	m, err := NewMatrix(weights, in.floats(rows), in.floats(rows))
	if err != nil {
		panic(err)
	}
	return m
}

// repeatedQuad returns a tile in which every quad has the same weights.
func repeatedQuad(quad [4]int8, columns int) []byte {
	const pairs = TileRows * GroupColumns / 2
	first := slices.Repeat([]byte{byte(quad[0]), byte(quad[1])}, pairs)
	second := slices.Repeat([]byte{byte(quad[2]), byte(quad[3])}, pairs)
	return slices.Repeat(slices.Concat(first, second), columns/(2*GroupColumns))
}

func multiplied(s Set, m *Matrix, dst, src []Row) {
	blocks := make([]Quantized, len(src)/m.Columns())
	for b := range blocks {
		blocks[b] = NewQuantized(m.Columns())
		s.Quantize(&blocks[b], src[b*m.Columns():][:m.Columns()])
	}
	s.Multiply(dst, m, blocks)
}

// Each case writes size*Lanes rows of dst, and must leave those around them alone.
var kernelCases = map[string]func(s Set, in inputs, dst []Row, size int){
	"Quantize and Multiply": func(s Set, in inputs, dst []Row, size int) {
		columns := 2 * GroupColumns * (1 + in.IntN(50))
		rows := TileRows * size
		if size%2 == 0 {
			rows /= 2
		}
		m := in.matrix(rows, columns)
		multiplied(s, m, dst, in.rows(len(dst)/rows*columns))
	},
	"Multiply with the largest products": func(s Set, in inputs, dst []Row, size int) {
		const columns = 4096
		quad := [][4]int8{{127, 127, 2, 2}, {-128, -128, -1, -1}}[size%2]
		m := in.matrixOf(repeatedQuad(quad, columns), TileRows)
		src := slices.Repeat(in.rows(1), columns)
		src[0] = Row(slices.Repeat([]float32{-1e7}, Lanes))
		multiplied(s, m, dst[:TileRows], src)
	},
	"AddNormalize": func(s Set, in inputs, dst []Row, _ int) {
		affine := make([]Affine, len(dst))
		for i := range affine {
			affine[i] = Affine{Weight: in.Float32(), Bias: in.Float32()}
		}
		s.AddNormalize(dst, in.rows(len(dst)), affine, 1e-12)
	},
	"GELU": func(s Set, _ inputs, dst []Row, size int) {
		s.GELU(dst[:len(dst)-size])
	},
	"Scores": func(s Set, in inputs, dst []Row, size int) {
		s.Scores((*[Lanes]Row)(dst), in.rows(size*AttentionRows), in.rows(size*AttentionRows))
	},
	"Softmax": func(s Set, in inputs, dst []Row, _ int) {
		s.Softmax(dst[:1+in.IntN(len(dst))], in.Float32())
	},
	"Mix": func(s Set, in inputs, dst []Row, size int) {
		blocks := 1 + in.IntN(8)
		stride := len(dst) + in.IntN(50)
		s.Mix(dst[:size*AttentionRows], in.rows(blocks*stride), stride, in.rows(blocks*Lanes))
	},
}

func TestAssemblyEqualsPortable(t *testing.T) {
	for name, run := range kernelCases {
		output := func(s Set, seed int) []Row {
			in := newInputs(uint64(seed))
			size := 1 + seed%4
			rows := in.rows(size*Lanes + 2)
			run(s, in, rows[1:len(rows)-1], size)
			return rows
		}
		for _, set := range accelerated() {
			t.Run(set.Name()+"/"+name, func(t *testing.T) {
				for seed := range 12 {
					got, want := output(set, seed), output(portable{}, seed)
					for i := range want {
						if got[i] != want[i] {
							t.Fatalf("seed %d, row %d:\n got %v\nwant %v", seed, i-1, got[i], want[i])
						}
					}
				}
			})
		}
	}
}

func TestNewMatrixRefusesWeightsThatCouldOverflow(t *testing.T) {
	for name, c := range map[string]struct {
		quad    [4]int8
		refused bool
	}{
		"at the limit":        {[4]int8{127, 4, 127, -128}, false},
		"too positive":        {[4]int8{127, 5, 127, -128}, true},
		"too negative":        {[4]int8{-3, 127, -128, -128}, true},
		"large of both signs": {[4]int8{127, -128, 127, -128}, false},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := NewMatrix(repeatedQuad(c.quad, 8), make([]float32, TileRows), make([]float32, TileRows))
			if (err != nil) != c.refused {
				t.Errorf("got %v, want refused = %t", err, c.refused)
			}
		})
	}
}

func TestGELUIsNearItsDefinition(t *testing.T) {
	for x := -12.0; x <= 12; x += 1.0 / 128 {
		rows := []Row{{float32(x)}}
		Fastest().GELU(rows)
		want := x / 2 * math.Erfc(-x/math.Sqrt2)
		if math.Abs(float64(rows[0][0])-want) > 1e-5 {
			t.Fatalf("GELU(%g) = %g, want %g", x, rows[0][0], want)
		}
	}
}

func TestSoftmaxIsNearItsDefinition(t *testing.T) {
	for x := -400.0; x <= 400; x += 1.0 / 16 {
		rows := []Row{{float32(x)}, {0}}
		Fastest().Softmax(rows, 0.5)
		want := 1 / (1 + math.Exp(-x/2))
		if math.Abs(float64(rows[0][0])-want) > 1e-5*want+1e-17 {
			t.Fatalf("the share of %g beside 0 is %g, want %g", x, rows[0][0], want)
		}
	}
}

func TestDotInt8(t *testing.T) {
	got := DotInt8([]int8{1, -2, 3}, []int8{4, 5, -128, 99})
	if got != -390 {
		t.Errorf("got %d, want -390", got)
	}
	in := newInputs(1)
	a, b := make([]int8, 400), make([]int8, 400)
	for i := range a {
		a[i] = int8(in.Uint32())
		b[i] = int8(in.Uint32())
	}
	lowest := slices.Repeat([]int8{-128}, 384)
	for _, set := range Available() {
		t.Run(set.Name(), func(t *testing.T) {
			var want int32
			for n := range a {
				got := set.dotInt8(a[:n], b[:n])
				if got != want {
					t.Fatalf("%d values: got %d, want %d", n, got, want)
				}
				want += int32(a[n]) * int32(b[n])
			}
			got := set.dotInt8(lowest, lowest)
			if got != 6291456 {
				t.Errorf("the lowest values: got %d, want 6291456", got)
			}
		})
	}
}

func BenchmarkDotInt8With10000Vectors(b *testing.B) {
	for _, width := range []int{128, 384} {
		b.Run(fmt.Sprint(width), func(b *testing.B) {
			query := make([]int8, width)
			stored := slices.Repeat([]int8{1}, 10_000*width)
			for b.Loop() {
				for vector := range slices.Chunk(stored, width) {
					DotInt8(query, vector)
				}
			}
		})
	}
}

func BenchmarkMultiply(b *testing.B) {
	const rows, columns, blocks = 1536, 384, 6
	in := newInputs(1)
	m := in.matrix(rows, columns)
	src := slices.Repeat([]Quantized{NewQuantized(columns)}, blocks)
	dst := make([]Row, blocks*rows)
	for _, set := range Available() {
		b.Run(set.Name(), func(b *testing.B) {
			for b.Loop() {
				set.Multiply(dst, m, src)
			}
		})
	}
}
