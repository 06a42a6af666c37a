package main

import "fmt"

// neon is the machine for arm64.
type neon struct{}

// encoding is an instruction that Go's assembler lacks: its bits with every
// register zero, and its text in Arm's syntax.
type encoding struct {
	bits uint32
	text string
}

var neonEncodings = map[operation]encoding{
	add:              {0x4e20d400, "fadd v%d.4s, v%d.4s, v%d.4s"},
	subtract:         {0x4ea0d400, "fsub v%d.4s, v%d.4s, v%d.4s"},
	multiply:         {0x6e20dc00, "fmul v%d.4s, v%d.4s, v%d.4s"},
	divide:           {0x6e20fc00, "fdiv v%d.4s, v%d.4s, v%d.4s"},
	minimum:          {0x4ea0f400, "fmin v%d.4s, v%d.4s, v%d.4s"},
	maximum:          {0x4e20f400, "fmax v%d.4s, v%d.4s, v%d.4s"},
	addIntegers:      {0x4ea08400, "add v%d.4s, v%d.4s, v%d.4s"},
	xor:              {0x6e201c00, "eor v%d.16b, v%d.16b, v%d.16b"},
	squareRoot:       {0x6ea1f800, "fsqrt v%d.4s, v%d.4s"},
	toNearestInteger: {0x4e21a800, "fcvtns v%d.4s, v%d.4s"},
	toFloat:          {0x4e21d800, "scvtf v%d.4s, v%d.4s"},
}

var (
	smull  = encoding{0x0e20c000, "smull v%d.8h, v%d.8b, v%d.8b"}
	smull2 = encoding{0x4e20c000, "smull2 v%d.8h, v%d.16b, v%d.16b"}
	sadalp = encoding{0x4e606800, "sadalp v%d.4s, v%d.8h"}
	addp   = encoding{0x4ea0bc00, "addp v%d.4s, v%d.4s, v%d.4s"}
)

// sdot adds the products of each lane's four bytes and the four in one lane of the last operand.
func sdot(lane uint32) encoding {
	return encoding{0x4f80e000 | lane&1<<21 | lane>>1<<11, "sdot v%d.4s, v%d.16b, " + fmt.Sprintf("v%%d.4b[%d]", lane)}
}

// emit takes the destination and then the operands.
func (e encoding) emit(f *function, registers ...vector) {
	positions := []int{0, 5, 16}
	bits := e.bits
	var numbers []any
	for i, register := range registers {
		bits |= uint32(register) << positions[i]
		numbers = append(numbers, register)
	}
	f.emit("WORD $0x%08x // %s", bits, fmt.Sprintf(e.text, numbers...))
}

func (neon) name() string { return "NEON" }
func (neon) width() int   { return 4 }
func (neon) vectors() int { return 32 }

func (neon) scalars() []scalar {
	return []scalar{"R0", "R1", "R2", "R3", "R4", "R5", "R6", "R7", "R8", "R9", "R10", "R11"}
}

func (neon) move(f *function, dst scalar, src string)   { f.emit("MOVD %s, %s", src, dst) }
func (neon) advance(f *function, dst scalar, by string) { f.emit("ADD %s, %s", by, dst) }
func (neon) finish(f *function)                         { f.emit("RET") }

func (neon) countDown(f *function, counter scalar, label string) {
	f.emit("SUBS $1, %s", counter)
	f.emit("BNE %s", label)
}

func (neon) load(f *function, dst vector, base scalar, offset int) {
	f.emit("FMOVQ %d(%s), F%d", offset, base, dst)
}

func (neon) store(f *function, src vector, base scalar, offset int) {
	f.emit("FMOVQ F%d, %d(%s)", src, offset, base)
}

func (neon) broadcast(f *function, dst vector, base scalar, offset int) {
	// VLD1R takes no offset. R12 is not among the scalars.
	if offset != 0 {
		f.emit("ADD $%d, %s, R12", offset, base)
		base = "R12"
	}
	f.emit("VLD1R (%s), [V%d.S4]", base, dst)
}

func (neon) broadcastArgument(f *function, dst vector, argument string) {
	f.emit("FMOVS %s, F%d", argument, dst)
	f.emit("VDUP V%[1]d.S[0], V%[1]d.S4", dst)
}

func (neon) binary(f *function, op operation, dst, a, b vector) {
	neonEncodings[op].emit(f, dst, a, b)
}

func (neon) unary(f *function, op operation, dst, src vector) {
	neonEncodings[op].emit(f, dst, src)
}

func (neon) shiftLeft(f *function, v vector, bits int) {
	f.emit("VSHL $%d, V%[2]d.S4, V%[2]d.S4", bits, v)
}

// neonParts is the number of registers that a row fills.
const neonParts = lanes / 4

// multiplyNEONDot takes four rows at a time, whose weights fill one register.
// Codes have 7 bits, so they read the same as signed bytes.
func multiplyNEONDot(f *function) {
	const rows = 4
	sums, codes := f.vectors(rows*neonParts), f.vectors(neonParts)
	weight := f.vector()
	inPasses(f, rows, 1, sums, func(group, weights scalar) {
		f.load(weight, weights, 0)
		for part, v := range codes {
			f.load(v, group, 16*part)
		}
		for i, sum := range sums {
			sdot(uint32(i/neonParts)).emit(f, sum, codes[i%neonParts], weight)
		}
	}, func(out dequantizer) {
		for i, sum := range sums {
			out.store(sum, i/neonParts, i%neonParts*4, codes[0], codes[1])
		}
	})
}

// multiplyNEON widens products to 16 bits, so each token has two sums until the end.
func multiplyNEON(f *function) {
	const rows = 2
	sums, codes, products := f.vectors(2*rows*neonParts), f.vectors(neonParts), f.vectors(2*neonParts)
	weight := f.vector()
	inPasses(f, rows, 1, sums, func(group, weights scalar) {
		for part, v := range codes {
			f.load(v, group, 16*part)
		}
		for row := range rows {
			f.broadcast(weight, weights, row*groupColumns)
			for part, v := range codes {
				smull.emit(f, products[2*part], v, weight)
				smull2.emit(f, products[2*part+1], v, weight)
			}
			for i, product := range products {
				sadalp.emit(f, sums[row*len(products)+i], product)
			}
		}
	}, func(out dequantizer) {
		for i := range rows * neonParts {
			addp.emit(f, weight, sums[2*i], sums[2*i+1])
			out.store(weight, i/neonParts, i%neonParts*4, codes[0], codes[1])
		}
	})
}

func dotNEON(f *function) {
	a, b := f.argument("a"), f.argument("b")
	sum, x, y, low, high := f.vector(), f.vector(), f.vector(), f.vector(), f.vector()
	f.zero(sum)
	f.loop(f.arguments["steps"], func() {
		f.load(x, a, 0)
		f.load(y, b, 0)
		smull.emit(f, low, x, y)
		smull2.emit(f, high, x, y)
		sadalp.emit(f, sum, low)
		sadalp.emit(f, sum, high)
		f.advance(a, 16)
		f.advance(b, 16)
	})
	addp.emit(f, sum, sum, sum)
	addp.emit(f, sum, sum, sum)
	f.emit("VMOV V%d.S[0], %s", sum, a)
	f.emit("MOVW %s, %s", a, f.arguments["ret"])
}
