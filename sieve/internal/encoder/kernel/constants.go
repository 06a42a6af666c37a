package kernel

import "math"

// The assembly reads each of these structs as an array, so their order matters.

type quantizeConstants struct{ steps, minRange float32 }

var quantizing = quantizeConstants{steps: 127, minRange: 1e-12}

// geluConstants serve GELU(x) = max(x, 0) - |x|/2 * erfc(|x|/√2), where erfc is
// 1/polynomial^16: formula 7.1.28 of Abramowitz and Stegun.
type geluConstants struct {
	// limit caps |x|, where the second term no longer counts, so that nothing overflows.
	limit, half float32
	// polynomial is in |x|, from the highest power down.
	polynomial [7]float32
}

var gelu = geluConstants{limit: 6, half: 0.5, polynomial: [7]float32{
	0.0000430638 / 8,
	0.0002765672 / (4 * math.Sqrt2),
	0.0001520143 / 4,
	0.0092705272 / (2 * math.Sqrt2),
	0.0422820123 / 2,
	0.0705230784 / math.Sqrt2,
	1,
}}

// exp2Constants serve 2^x = 2^n * 2^f, where n is the integer nearest to x.
type exp2Constants struct {
	// floor keeps results clear of subnormal numbers, which are slow.
	floor float32
	// polynomial is Taylor's for 2^f, from the highest power down.
	polynomial [7]float32
}

var exp2 = exp2Constants{floor: -60, polynomial: [7]float32{
	math.Ln2 * math.Ln2 * math.Ln2 * math.Ln2 * math.Ln2 * math.Ln2 / 720,
	math.Ln2 * math.Ln2 * math.Ln2 * math.Ln2 * math.Ln2 / 120,
	math.Ln2 * math.Ln2 * math.Ln2 * math.Ln2 / 24,
	math.Ln2 * math.Ln2 * math.Ln2 / 6,
	math.Ln2 * math.Ln2 / 2,
	math.Ln2,
	1,
}}

// mantissaBits is how far a float32's exponent is from its lowest bit.
const mantissaBits = 23
