package main

import "fmt"

// x86 is the machine for one width of amd64's vectors.
type x86 struct {
	suffix string
	// prefix starts the name of a vector register.
	prefix           string
	lanes, registers int
}

var (
	avx512 = x86{suffix: "AVX512", prefix: "Z", lanes: 16, registers: 32}
	avx2   = x86{suffix: "AVX2", prefix: "Y", lanes: 8, registers: 16}
	// ssse3 is for virtual machines that hide AVX2, as many do by default.
	ssse3 = x86{suffix: "SSSE3", prefix: "X", lanes: 4, registers: 16}
)

// x86Names has each operation's instruction with AVX, and without.
var x86Names = map[operation][2]string{
	add:              {"VADDPS", "ADDPS"},
	subtract:         {"VSUBPS", "SUBPS"},
	multiply:         {"VMULPS", "MULPS"},
	divide:           {"VDIVPS", "DIVPS"},
	minimum:          {"VMINPS", "MINPS"},
	maximum:          {"VMAXPS", "MAXPS"},
	addIntegers:      {"VPADDD", "PADDL"},
	xor:              {"VPXOR", "PXOR"},
	squareRoot:       {"VSQRTPS", "SQRTPS"},
	toNearestInteger: {"VCVTPS2DQ", "CVTPS2PL"},
	toFloat:          {"VCVTDQ2PS", "CVTPL2PS"},
}

func (m x86) name() string { return m.suffix }
func (m x86) width() int   { return m.lanes }
func (m x86) vectors() int { return m.registers }

func (x86) scalars() []scalar {
	return []scalar{"AX", "BX", "CX", "DX", "SI", "DI", "R8", "R9", "R10", "R11", "R12", "R13"}
}

func (m x86) register(v vector) string { return fmt.Sprint(m.prefix, int(v)) }

func (m x86) choose(names [2]string) string {
	if m == ssse3 {
		return names[1]
	}
	return names[0]
}

func (x86) move(f *function, dst scalar, src string)   { f.emit("MOVQ %s, %s", src, dst) }
func (x86) advance(f *function, dst scalar, by string) { f.emit("ADDQ %s, %s", by, dst) }

func (x86) countDown(f *function, counter scalar, label string) {
	f.emit("DECQ %s", counter)
	f.emit("JNZ %s", label)
}

func (m x86) finish(f *function) {
	if m != ssse3 {
		f.emit("VZEROUPPER")
	}
	f.emit("RET")
}

func (m x86) load(f *function, dst vector, base scalar, offset int) {
	f.emit("%s %d(%s), %s", m.choose([2]string{"VMOVUPS", "MOVUPS"}), offset, base, m.register(dst))
}

func (m x86) store(f *function, src vector, base scalar, offset int) {
	f.emit("%s %s, %d(%s)", m.choose([2]string{"VMOVUPS", "MOVUPS"}), m.register(src), offset, base)
}

func (m x86) broadcast(f *function, dst vector, base scalar, offset int) {
	m.broadcastArgument(f, dst, fmt.Sprintf("%d(%s)", offset, base))
}

func (m x86) broadcastArgument(f *function, dst vector, argument string) {
	if m != ssse3 {
		f.emit("VBROADCASTSS %s, %s", argument, m.register(dst))
		return
	}
	f.emit("MOVSS %s, %s", argument, m.register(dst))
	f.emit("SHUFPS $0, %[1]s, %[1]s", m.register(dst))
}

func (m x86) binary(f *function, op operation, dst, a, b vector) {
	names := x86Names[op]
	if op == xor && m == avx512 {
		names[0] = "VPXORD"
	}
	m.instruction(f, names, dst, a, b)
}

func (m x86) instruction(f *function, names [2]string, dst, a, b vector) {
	if m != ssse3 {
		f.emit("%s %s, %s, %s", names[0], m.register(b), m.register(a), m.register(dst))
		return
	}
	if dst != a {
		f.emit("MOVAPS %s, %s", m.register(a), m.register(dst))
	}
	f.emit("%s %s, %s", names[1], m.register(b), m.register(dst))
}

func (m x86) unary(f *function, op operation, dst, src vector) {
	f.emit("%s %s, %s", m.choose(x86Names[op]), m.register(src), m.register(dst))
}

func (m x86) shiftLeft(f *function, v vector, bits int) {
	if m == ssse3 {
		f.emit("PSLLL $%d, %s", bits, m.register(v))
		return
	}
	f.emit("VPSLLD $%d, %[2]s, %[2]s", bits, m.register(v))
}

// multiplyVNNI keeps a whole tile's sums in registers. VPDPBUSD adds the
// products of each token's four codes and a row's four weights.
func multiplyVNNI(f *function) {
	sums := f.vectors(tileRows)
	x, y := f.vector(), f.vector()
	inPasses(f, tileRows, 1, sums, func(group, weights scalar) {
		f.load(x, group, 0)
		for row, sum := range sums {
			f.emit("VPDPBUSD.BCST %d(%s), Z%d, Z%d", row*groupColumns, weights, x, sum)
		}
	}, func(out dequantizer) {
		for row, sum := range sums {
			out.store(sum, row, 0, x, y)
		}
	})
}

// multiply takes two groups at a time. It sums their products in fours at 16
// bits, which kernel.NewMatrix has shown to be safe, and then widens those sums
// in pairs by multiplying with ones.
func (m x86) multiply(f *function) {
	const sumRegisters = 8
	parts := lanes / m.lanes
	rows := sumRegisters / parts
	sums, weights, products := f.vectors(sumRegisters), f.vectors(2), f.vectors(2)
	ones := f.vector()
	m.instruction(f, [2]string{"VPCMPEQW", "PCMPEQW"}, ones, ones, ones)
	f.emit("%s %[2]s, %[2]s", m.choose([2]string{"VPABSW", "PABSW"}), m.register(ones))
	// The first codes stay in the spare registers, and the rest are loaded for each row.
	held := f.vectors(m.registers - f.usedVectors)

	inPasses(f, rows, 2, sums, func(groups, tile scalar) {
		for i, v := range held {
			f.load(v, groups, 4*m.lanes*i)
		}
		for i, sum := range sums {
			row, part := i/parts, i%parts
			for g, product := range products {
				if part == 0 {
					f.broadcast(weights[g], tile, g*tileGroupBytes+row*groupColumns)
				}
				index := g*parts + part
				codes := product
				if index < len(held) {
					codes = held[index]
				} else {
					f.load(codes, groups, 4*m.lanes*index)
				}
				m.instruction(f, [2]string{"VPMADDUBSW", "PMADDUBSW"}, product, codes, weights[g])
			}
			m.instruction(f, [2]string{"VPADDW", "PADDW"}, products[0], products[0], products[1])
			m.instruction(f, [2]string{"VPMADDWD", "PMADDWL"}, products[0], products[0], ones)
			f.apply(addIntegers, sum, products[0])
		}
	}, func(out dequantizer) {
		for i, sum := range sums {
			out.store(sum, i/parts, i%parts*m.lanes, products[0], products[1])
		}
	})
}

func dotAVX2(f *function) {
	a, b := f.argument("a"), f.argument("b")
	f.emit("VPXOR Y0, Y0, Y0")
	f.loop(f.arguments["steps"], func() {
		f.emit("VPMOVSXBW (%s), Y1", a)
		f.emit("VPMOVSXBW (%s), Y2", b)
		f.emit("VPMADDWD Y1, Y2, Y1")
		f.emit("VPADDD Y1, Y0, Y0")
		f.advance(a, 16)
		f.advance(b, 16)
	})
	f.emit("VEXTRACTI128 $1, Y0, X1")
	f.emit("VPADDD X1, X0, X0")
	f.emit("VPHADDD X0, X0, X0")
	f.emit("VPHADDD X0, X0, X0")
	f.emit("VMOVD X0, %s", a)
	f.emit("MOVL %s, %s", a, f.arguments["ret"])
}

func dotSSSE3(f *function) {
	a, b := f.argument("a"), f.argument("b")
	f.emit("PXOR X0, X0")
	f.loop(f.arguments["steps"], func() {
		for _, offset := range []int{0, 8} {
			for i, values := range []scalar{a, b} {
				// Doubling each byte and shifting it back widens it with its sign.
				f.emit("MOVQ %d(%s), X%d", offset, values, 1+i)
				f.emit("PUNPCKLBW X%[1]d, X%[1]d", 1+i)
				f.emit("PSRAW $8, X%d", 1+i)
			}
			f.emit("PMADDWL X2, X1")
			f.emit("PADDL X1, X0")
		}
		f.advance(a, 16)
		f.advance(b, 16)
	})
	f.emit("PHADDD X0, X0")
	f.emit("PHADDD X0, X0")
	f.emit("MOVL X0, %s", a)
	f.emit("MOVL %s, %s", a, f.arguments["ret"])
}
