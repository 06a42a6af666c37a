package main

// Each kernel here does what its namesake in portable.go does, operation for operation.

// The layouts of package kernel.
const (
	lanes          = 16
	rowBytes       = 4 * lanes
	tileRows       = 16
	groupColumns   = 4
	tileGroupBytes = tileRows * groupColumns
	attentionRows  = 8
	matrixRowBytes = 12
	affineBytes    = 8
	mantissaBits   = 23
	// coefficients is the length of each polynomial.
	coefficients = 7
)

var (
	multiplySignature = signature{parameters: "dst *Row, tile *byte, rows *matrixRow, groups *group, groupPairs int, lowAndStep *Row"}
	dotSignature      = signature{parameters: "a *int8, b *int8, steps int", result: "int32"}
)

var floatKernels = []struct {
	field     string
	signature signature
	body      func(*function)
}{
	{"quantize", signature{parameters: "codes *uint8, lowAndStep *float32, block *float32, groups int, constants *quantizeConstants"}, quantize},
	{"addNormalize", signature{parameters: "block *float32, residual *float32, affine *Affine, rows int, count float32, epsilon float32, one float32"}, addNormalize},
	{"gelu", signature{parameters: "rows *float32, count int, constants *geluConstants"}, gelu},
	{"scores", signature{parameters: "dst *float32, keys *float32, queries *float32, features int"}, scores},
	{"softmax", signature{parameters: "rows *float32, count int, constants *exp2Constants, scale float32"}, softmax},
	{"mix", signature{parameters: "dst *float32, values *float32, shares *float32, blocks int, strideBytes int"}, mix},
}

func quantize(f *function) {
	constants := f.constants("constants", 2)
	steps, minRange := constants[0], constants[1]
	low, span, perStep, x := f.vector(), f.vector(), f.vector(), f.vector()

	row := f.argument("block")
	f.load(low, row, 0)
	f.load(span, row, 0)
	f.loop(f.arguments["groups"], func() {
		// A group's own extremes first, so that the next group need not wait for them.
		groupLow, groupHigh := f.vector(), f.vector()
		f.load(groupLow, row, 0)
		f.load(groupHigh, row, 0)
		for column := 1; column < groupColumns; column++ {
			f.load(x, row, column*rowBytes)
			f.apply(minimum, groupLow, x)
			f.apply(maximum, groupHigh, x)
		}
		f.apply(minimum, low, groupLow)
		f.apply(maximum, span, groupHigh)
		f.advance(row, groupColumns*rowBytes)
	})
	f.apply(subtract, span, low)
	f.apply(maximum, span, minRange)
	f.set(divide, perStep, steps, span)
	f.apply(divide, span, steps)
	lowAndStep := f.argument("lowAndStep")
	f.store(low, lowAndStep, 0)
	f.store(span, lowAndStep, rowBytes)

	row = f.argument("block")
	f.eachRow("codes", f.arguments["groups"], func(codes scalar) {
		packed := f.vector()
		f.zero(packed)
		for column := range groupColumns {
			f.load(x, row, column*rowBytes)
			f.apply(subtract, x, low)
			f.apply(multiply, x, perStep)
			f.unary(toNearestInteger, x, x)
			if column > 0 {
				f.machine.shiftLeft(f, x, 8*column)
			}
			f.apply(addIntegers, packed, x)
		}
		f.store(packed, codes, 0)
		f.advance(row, groupColumns*rowBytes)
	})
}

// dequantizer ends a multiplication: it turns integer sums into results, and stores them.
type dequantizer struct {
	f                     *function
	dst, rows, lowAndStep scalar
}

func newDequantizer(f *function) dequantizer {
	return dequantizer{f: f, dst: f.argument("dst"), rows: f.argument("rows"), lowAndStep: f.argument("lowAndStep")}
}

// store takes the sums of a row from firstLane on. It overwrites x and y.
func (d dequantizer) store(sums vector, row, firstLane int, x, y vector) {
	f := d.f
	f.unary(toFloat, sums, sums)
	f.load(x, d.lowAndStep, rowBytes+4*firstLane)
	f.apply(multiply, sums, x)
	f.broadcast(x, d.rows, row*matrixRowBytes)
	f.apply(multiply, sums, x)
	f.load(y, d.lowAndStep, 4*firstLane)
	f.broadcast(x, d.rows, row*matrixRowBytes+4)
	f.apply(multiply, y, x)
	f.apply(add, sums, y)
	f.broadcast(x, d.rows, row*matrixRowBytes+8)
	f.apply(add, sums, x)
	f.store(sums, d.dst, row*rowBytes+4*firstLane)
}

// inPasses multiplies a tile some rows at a time, for machines that have too
// few registers for all of them. step adds one or two groups to the sums, and
// finish stores them.
func inPasses(f *function, rows, groupsPerStep int, sums []vector, step func(groups, weights scalar), finish func(dequantizer)) {
	out := newDequantizer(f)
	tile := f.argument("tile")
	steps := f.argument("groupPairs")
	if groupsPerStep == 1 {
		f.machine.advance(f, steps, string(steps))
	}
	f.loop(constant(tileRows/rows), func() {
		f.zero(sums...)
		groups, weights := f.argument("groups"), f.scalar(string(tile))
		f.loop(string(steps), func() {
			step(groups, weights)
			f.advance(groups, groupsPerStep*rowBytes)
			f.advance(weights, groupsPerStep*tileGroupBytes)
		})
		finish(out)
		f.advance(tile, rows*groupColumns)
		f.advance(out.dst, rows*rowBytes)
		f.advance(out.rows, rows*matrixRowBytes)
	})
}

func addNormalize(f *function) {
	count, epsilon, inverse := f.floatArgument("count"), f.floatArgument("epsilon"), f.floatArgument("one")
	mean, variance, x, y := f.vector(), f.vector(), f.vector(), f.vector()
	f.zero(mean, variance)

	residual := f.argument("residual")
	f.eachRow("block", f.arguments["rows"], func(row scalar) {
		f.load(x, row, 0)
		f.load(y, residual, 0)
		f.apply(add, x, y)
		f.store(x, row, 0)
		f.apply(add, mean, x)
		f.advance(residual, rowBytes)
	})
	f.apply(divide, mean, count)

	f.eachRow("block", f.arguments["rows"], func(row scalar) {
		f.load(x, row, 0)
		f.apply(subtract, x, mean)
		f.apply(multiply, x, x)
		f.apply(add, variance, x)
	})
	f.apply(divide, variance, count)
	f.apply(add, variance, epsilon)
	f.unary(squareRoot, x, variance)
	f.apply(divide, inverse, x)

	affine := f.argument("affine")
	f.eachRow("block", f.arguments["rows"], func(row scalar) {
		f.load(x, row, 0)
		f.apply(subtract, x, mean)
		f.apply(multiply, x, inverse)
		f.broadcast(y, affine, 0)
		f.apply(multiply, x, y)
		f.broadcast(y, affine, 4)
		f.apply(add, x, y)
		f.store(x, row, 0)
		f.advance(affine, affineBytes)
	})
}

func gelu(f *function) {
	constants := f.constants("constants", 2+coefficients)
	limit, half, polynomial := constants[0], constants[1], constants[2:]
	zero, x, size, power := f.vector(), f.vector(), f.vector(), f.vector()
	f.zero(zero)

	values := f.argument("rows")
	f.loop(f.arguments["count"], func() {
		f.load(x, values, 0)
		f.set(subtract, size, zero, x)
		f.apply(maximum, size, x)
		f.apply(minimum, size, limit)
		evaluate(f, power, polynomial, size)
		for range 4 {
			f.apply(multiply, power, power)
		}
		f.apply(multiply, size, half)
		f.apply(divide, size, power)
		f.apply(maximum, x, zero)
		f.apply(subtract, x, size)
		f.store(x, values, 0)
		f.advance(values, 4*f.machine.width())
	})
}

func evaluate(f *function, dst vector, polynomial []vector, x vector) {
	f.set(multiply, dst, polynomial[0], x)
	f.apply(add, dst, polynomial[1])
	for _, coefficient := range polynomial[2:] {
		f.apply(multiply, dst, x)
		f.apply(add, dst, coefficient)
	}
}

func softmax(f *function) {
	constants := f.constants("constants", 1+coefficients)
	floor, polynomial := constants[0], constants[1:]
	scale := f.floatArgument("scale")
	high, sum, x, whole, y := f.vector(), f.vector(), f.vector(), f.vector(), f.vector()

	f.load(high, f.argument("rows"), 0)
	f.eachRow("rows", f.arguments["count"], func(row scalar) {
		f.load(x, row, 0)
		f.apply(maximum, high, x)
	})

	f.zero(sum)
	f.eachRow("rows", f.arguments["count"], func(row scalar) {
		f.load(x, row, 0)
		f.apply(subtract, x, high)
		f.apply(multiply, x, scale)
		f.apply(maximum, x, floor)
		f.unary(toNearestInteger, whole, x)
		f.unary(toFloat, y, whole)
		f.apply(subtract, x, y)
		evaluate(f, y, polynomial, x)
		f.machine.shiftLeft(f, whole, mantissaBits)
		f.apply(addIntegers, y, whole)
		f.store(y, row, 0)
		f.apply(add, sum, y)
	})

	inverse := polynomial[coefficients-1] // which is 1
	f.apply(divide, inverse, sum)
	f.eachRow("rows", f.arguments["count"], func(row scalar) {
		f.load(x, row, 0)
		f.apply(multiply, x, inverse)
		f.store(x, row, 0)
	})
}

func scores(f *function) {
	sums := f.vectors(attentionRows)
	f.zero(sums...)
	keys := f.argument("keys")
	f.eachRow("queries", f.arguments["features"], func(queries scalar) {
		addScaled(f, sums, queries, keys, 4)
		f.advance(keys, rowBytes)
	})
	storeRows(f, sums)
}

func mix(f *function) {
	sums := f.vectors(attentionRows)
	f.zero(sums...)
	block, shares, stride := f.argument("values"), f.argument("shares"), f.argument("strideBytes")
	f.loop(f.arguments["blocks"], func() {
		token := f.scalar(string(block))
		f.loop(constant(lanes), func() {
			addScaled(f, sums, shares, token, rowBytes)
			f.advance(token, 4)
			f.advance(shares, rowBytes)
		})
		f.machine.advance(f, block, string(stride))
	})
	storeRows(f, sums)
}

// addScaled adds a row to each sum, times that sum's scale. The scales are stride bytes apart.
func addScaled(f *function, sums []vector, row, scales scalar, stride int) {
	x, product := f.vector(), f.vector()
	f.load(x, row, 0)
	for i, sum := range sums {
		f.broadcast(product, scales, i*stride)
		f.apply(multiply, product, x)
		f.apply(add, sum, product)
	}
}

func storeRows(f *function, rows []vector) {
	dst := f.argument("dst")
	for i, row := range rows {
		f.store(row, dst, i*rowBytes)
	}
}
