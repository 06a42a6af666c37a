package kernel

import "math"

// portable is the kernels in Go. It defines the results, which the assembly
// must equal. Each product is converted to float32, since that stops the
// compiler from fusing it with an addition on the CPUs that can.
type portable struct{}

func (portable) Name() string { return "portable" }

func (portable) Quantize(dst *Quantized, block []Row) {
	for lane := range Lanes {
		low := block[0][lane]
		high := low
		for i := range block {
			low = min(low, block[i][lane])
			high = max(high, block[i][lane])
		}
		span := max(high-low, quantizing.minRange)
		dst.low[lane] = low
		dst.step[lane] = span / quantizing.steps
		perStep := quantizing.steps / span
		for i := range block {
			dst.groups[i/GroupColumns][lane][i%GroupColumns] = uint8(nearest((block[i][lane] - low) * perStep))
		}
	}
}

func nearest(x float32) int32 { return int32(math.RoundToEven(float64(x))) }

func (portable) Multiply(dst []Row, m *Matrix, src []Quantized) {
	for first := 0; first < m.Rows(); first += TileRows {
		for b := range src {
			block := &src[b]
			sums := sumTile(m.tile(first), block.groups[:m.columns/GroupColumns])
			for r, row := range m.rows[first:][:TileRows] {
				out := &dst[b*m.Rows()+first+r]
				for lane := range out {
					scaled := float32(sums[r][lane]) * block.step[lane] * row.scale
					out[lane] = float32(scaled) + float32(block.low[lane]*row.sum) + row.bias
				}
			}
		}
	}
}

func sumTile(tile []byte, groups []group) (sums [TileRows][Lanes]int32) {
	for g := range groups {
		for r := range sums {
			w := tile[(g*TileRows+r)*GroupColumns:][:GroupColumns]
			w0, w1, w2, w3 := int32(int8(w[0])), int32(int8(w[1])), int32(int8(w[2])), int32(int8(w[3]))
			for lane := range Lanes {
				x := &groups[g][lane]
				sums[r][lane] += w0*int32(x[0]) + w1*int32(x[1]) + w2*int32(x[2]) + w3*int32(x[3])
			}
		}
	}
	return sums
}

func (portable) AddNormalize(block, residual []Row, affine []Affine, epsilon float32) {
	count := float32(len(block))
	for lane := range Lanes {
		var sum, squares float32
		for i := range block {
			block[i][lane] += residual[i][lane]
			sum += block[i][lane]
		}
		mean := sum / count
		for i := range block {
			centred := block[i][lane] - mean
			squares += float32(centred * centred)
		}
		deviation := float32(math.Sqrt(float64(squares/count + epsilon)))
		inverse := 1 / deviation
		for i := range block {
			block[i][lane] = float32((block[i][lane]-mean)*inverse*affine[i].Weight) + affine[i].Bias
		}
	}
}

func (portable) GELU(rows []Row) {
	for i := range rows {
		for lane, x := range &rows[i] {
			size := min(max(x, -x), gelu.limit)
			power := evaluate(&gelu.polynomial, size)
			for range 4 {
				power *= power
			}
			rows[i][lane] = max(x, 0) - size*gelu.half/power
		}
	}
}

func evaluate(polynomial *[7]float32, x float32) float32 {
	y := polynomial[0]
	for _, coefficient := range polynomial[1:] {
		y = float32(y*x) + coefficient
	}
	return y
}

func (portable) Scores(dst *[Lanes]Row, keys, queries []Row) {
	clear(dst[:])
	for feature := range queries {
		for key := range dst {
			addScaled(&dst[key], &queries[feature], keys[feature][key])
		}
	}
}

func (portable) Mix(dst, values []Row, stride int, shares []Row) {
	clear(dst)
	for token := range shares {
		block := values[token/Lanes*stride:]
		for feature := range dst {
			addScaled(&dst[feature], &shares[token], block[feature][token%Lanes])
		}
	}
}

func addScaled(dst, src *Row, scale float32) {
	for lane := range dst {
		dst[lane] += float32(src[lane] * scale)
	}
}

func (portable) Softmax(rows []Row, scale float32) {
	scale *= math.Log2E
	for lane := range Lanes {
		high := rows[0][lane]
		for i := range rows {
			high = max(high, rows[i][lane])
		}
		var sum float32
		for i := range rows {
			x := max(float32((rows[i][lane]-high)*scale), exp2.floor)
			whole := nearest(x)
			fraction := evaluate(&exp2.polynomial, x-float32(whole))
			rows[i][lane] = math.Float32frombits(math.Float32bits(fraction) + uint32(whole)<<mantissaBits)
			sum += rows[i][lane]
		}
		inverse := 1 / sum
		for i := range rows {
			rows[i][lane] *= inverse
		}
	}
}

func (portable) dotInt8(a, b []int8) int32 {
	var sum int32
	for i, x := range a {
		sum += int32(x) * int32(b[i])
	}
	return sum
}
