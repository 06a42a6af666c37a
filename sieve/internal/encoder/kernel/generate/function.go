package main

import (
	"fmt"
	"strings"
)

type (
	// scalar is a general register, by its name in Go's assembly.
	scalar string
	// vector is a vector register, by its number.
	vector int
)

// operation is an instruction on each 32-bit lane, which every machine has.
type operation int

const (
	add operation = iota
	subtract
	multiply
	divide
	minimum
	maximum
	addIntegers
	xor
	// The rest have one operand.
	squareRoot
	toNearestInteger
	toFloat
)

// machine writes the instructions of one kind of CPU. Offsets are in bytes.
type machine interface {
	name() string
	// width is the number of 32-bit lanes in a vector.
	width() int
	scalars() []scalar
	vectors() int

	// move takes a register, a $constant or an argument.
	move(f *function, dst scalar, src string)
	// advance takes a register or a $constant.
	advance(f *function, dst scalar, by string)
	// countDown takes one from counter, and jumps unless that leaves zero.
	countDown(f *function, counter scalar, label string)
	finish(f *function)

	load(f *function, dst vector, base scalar, offset int)
	store(f *function, src vector, base scalar, offset int)
	broadcast(f *function, dst vector, base scalar, offset int)
	broadcastArgument(f *function, dst vector, argument string)
	// binary sets dst to a op b. If dst is b, it must also be a.
	binary(f *function, op operation, dst, a, b vector)
	unary(f *function, op operation, dst, src vector)
	shiftLeft(f *function, v vector, bits int)
}

// signature is a function's Go declaration, with a type after every name.
type signature struct{ parameters, result string }

// function is one function's assembly, as it is being written. It hands out
// each register once.
type function struct {
	machine machine
	text    strings.Builder
	// arguments gives each parameter's operand, and the result's as "ret".
	arguments                        map[string]string
	usedScalars, usedVectors, labels int
}

func assemble(m machine, name string, sig signature, body func(*function)) string {
	f := &function{machine: m, arguments: map[string]string{}}
	size := 0
	for parameter := range strings.SplitSeq(sig.parameters, ", ") {
		argument, kind, _ := strings.Cut(parameter, " ")
		f.arguments[argument] = fmt.Sprintf("%s+%d(FP)", argument, size)
		// Floats come last, so nothing needs padding.
		if kind == "float32" {
			size += 4
		} else {
			size += 8
		}
	}
	if sig.result != "" {
		f.arguments["ret"] = fmt.Sprintf("ret+%d(FP)", size)
		size += 4
	}
	fmt.Fprintf(&f.text, "\nTEXT ·%s(SB), NOSPLIT, $0-%d\n", name, size)
	body(f)
	m.finish(f)
	return f.text.String()
}

func (f *function) emit(format string, args ...any) {
	fmt.Fprintf(&f.text, "\t"+format+"\n", args...)
}

func constant(n int) string { return fmt.Sprintf("$%d", n) }

// scalar returns a new register that holds a register's value, a constant or an argument.
func (f *function) scalar(src string) scalar {
	register := f.machine.scalars()[f.usedScalars]
	f.usedScalars++
	f.machine.move(f, register, src)
	return register
}

func (f *function) argument(name string) scalar { return f.scalar(f.arguments[name]) }

func (f *function) vector() vector {
	if f.usedVectors == f.machine.vectors() {
		panic("a kernel needs more vector registers than " + f.machine.name() + " has")
	}
	f.usedVectors++
	return vector(f.usedVectors - 1)
}

func (f *function) vectors(count int) []vector {
	registers := make([]vector, count)
	for i := range registers {
		registers[i] = f.vector()
	}
	return registers
}

func (f *function) zero(registers ...vector) {
	for _, v := range registers {
		f.apply(xor, v, v)
	}
}

// constants broadcasts the first float32 values that an argument points at.
func (f *function) constants(argument string, count int) []vector {
	base := f.argument(argument)
	registers := f.vectors(count)
	for i, v := range registers {
		f.broadcast(v, base, 4*i)
	}
	return registers
}

func (f *function) floatArgument(name string) vector {
	v := f.vector()
	f.machine.broadcastArgument(f, v, f.arguments[name])
	return v
}

// loop repeats body count times, and at least once. The registers that body
// asks for are free again afterwards.
func (f *function) loop(count string, body func()) {
	scalars := f.usedScalars
	vectors := f.usedVectors
	counter := f.scalar(count)
	f.labels++
	label := fmt.Sprintf("loop%d", f.labels)
	fmt.Fprintf(&f.text, "\n%s:\n", label)
	body()
	f.machine.countDown(f, counter, label)
	f.usedScalars = scalars
	f.usedVectors = vectors
}

// eachRow gives body a pointer to each row of a block in turn.
func (f *function) eachRow(block, count string, body func(row scalar)) {
	row := f.argument(block)
	f.loop(count, func() {
		body(row)
		f.advance(row, rowBytes)
	})
	f.usedScalars--
}

func (f *function) advance(s scalar, bytes int) { f.machine.advance(f, s, constant(bytes)) }

func (f *function) load(dst vector, base scalar, offset int) { f.machine.load(f, dst, base, offset) }

func (f *function) store(src vector, base scalar, offset int) { f.machine.store(f, src, base, offset) }

func (f *function) broadcast(dst vector, base scalar, offset int) {
	f.machine.broadcast(f, dst, base, offset)
}

// set makes dst a op b.
func (f *function) set(op operation, dst, a, b vector) { f.machine.binary(f, op, dst, a, b) }

// apply makes dst dst op b.
func (f *function) apply(op operation, dst, b vector) { f.set(op, dst, dst, b) }

func (f *function) unary(op operation, dst, src vector) { f.machine.unary(f, op, dst, src) }
