package kernel

import "fmt"

// Matrix is int8 weights with a scale and a bias for each row.
type Matrix struct {
	weights []byte
	rows    []matrixRow
	columns int
}

// matrixRow turns a row's integer sum into its result. The assembly knows this layout.
type matrixRow struct {
	scale float32
	// sum is that of the row's scaled weights, which a Quantized's low multiplies.
	sum  float32
	bias float32
}

// maxQuadSum bounds the sum of a quad's positive weights, and that of its
// negative ones. Without VNNI, amd64 adds a quad's products in 16 bits, and
// 258*127 just fits. Of each eight columns of a row, one quad is 0, 1, 4 and 5,
// and the other is the rest.
const maxQuadSum = 258

// NewMatrix keeps weights, which are int8 in tiles of TileRows rows. A tile has
// GroupColumns columns of each of its rows in turn, then the next columns. The
// number of columns must be a multiple of eight.
func NewMatrix(weights []byte, scales, biases []float32) (*Matrix, error) {
	const groupBytes = TileRows * GroupColumns
	m := &Matrix{weights: weights, rows: make([]matrixRow, len(scales)), columns: len(weights) / len(scales)}
	for first := 0; first < len(scales); first += TileRows {
		var sums [TileRows]int32
		for tile := m.tile(first); len(tile) > 0; tile = tile[2*groupBytes:] {
			pair := (*[2 * groupBytes]byte)(tile)
			for i := 0; i < groupBytes; i += 2 {
				parts := signParts[pair[i]] + signParts[pair[i+1]] + signParts[pair[groupBytes+i]] + signParts[pair[groupBytes+i+1]]
				positive := int32(parts >> 16)
				negative := int32(parts & 0xffff)
				if max(positive, negative) > maxQuadSum {
					return nil, fmt.Errorf("four weights of row %d add up to more than %d", first+i/GroupColumns, maxQuadSum)
				}
				sums[i/GroupColumns] += positive - negative
			}
		}
		for r, sum := range sums {
			scale := scales[first+r]
			m.rows[first+r] = matrixRow{scale: scale, sum: float32(sum) * scale, bias: biases[first+r]}
		}
	}
	return m, nil
}

// signParts has each weight's size: in the high half if it is positive, and otherwise in the low.
var signParts = func() (parts [256]uint32) {
	for b := range parts {
		weight := int32(int8(b))
		parts[b] = uint32(max(weight, 0)<<16 | max(-weight, 0))
	}
	return parts
}()

// Rows is the number of features that the matrix gives.
func (m *Matrix) Rows() int { return len(m.rows) }

// Columns is the number of features that the matrix takes.
func (m *Matrix) Columns() int { return m.columns }

func (m *Matrix) tile(firstRow int) []byte {
	return m.weights[firstRow*m.columns:][:TileRows*m.columns]
}
