package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The kernels of elimination go along a row, and then to the next. What a row needs of the one before
// is still in the first-level cache, and the vectors of a row do not wait for each other.

// The places of the fields of a vec.Equation.
const (
	lower = 8 * iota
	upper
	loss
	mass
	across
)

// The kinds of vec.Systems, as they end the kernels' names.
const (
	realSystems    = ""
	complexSystems = "Complex"
	sharedSystems  = "Shared"
)

// A cursor walks along a row, whose imaginary parts lie bytes past the real ones.
type cursor struct{ re, im, bytes reg.Register }

func newCursor() cursor { return cursor{GP64(), GP64(), argument("bytes")} }

func (c cursor) start() {
	XORQ(c.re, c.re)
	MOVQ(c.bytes, c.im)
	Label("vector")
}

func (c cursor) advance(set isa) {
	ADDQ(U8(set.bytes), c.re)
	ADDQ(U8(set.bytes), c.im)
	CMPQ(c.re, c.bytes)
	JLT(LabelRef("vector"))
}

func (c cursor) real(row reg.Register) Mem { return Mem{Base: row, Index: c.re, Scale: 1} }
func (c cursor) imag(row reg.Register) Mem { return Mem{Base: row, Index: c.im, Scale: 1} }

// move adds a whole row to each pointer, or subtracts it.
func (c cursor) move(kind string, by func(Op, Op), rows ...reg.Register) {
	for _, row := range rows {
		by(c.bytes, row)
		if kind != realSystems {
			by(c.bytes, row)
		}
	}
}

func (set isa) product(x Op, y reg.VecVirtual) reg.VecVirtual {
	v := set.vector()
	VMULPD(x, y, v)
	return v
}

func (set isa) factor(kind string) {
	TEXT("factor"+kind+set.name, NOSPLIT, "func(inverses, share, shifts, rates, equations *float64, step, rows, bytes int)")
	Pragma("noescape")
	done := flushSubnormals()
	inverses, share, shifts, rates := argument("inverses"), argument("share"), argument("shifts"), argument("rates")
	equation, rows, at := argument("equations"), argument("rows"), newCursor()
	bits, one := GP64(), set.vector()
	MOVQ(U64(math.Float64bits(1)), bits)
	VMOVQ(bits, one.AsX())
	VBROADCASTSD(one.AsX(), one)

	Label("row")
	field := func(place int) reg.VecVirtual { return set.broadcast(Mem{Base: equation, Disp: place}) }
	fromBelow, fromAbove, weight, coupling := field(lower), field(upper), field(mass), field(across)
	at.start()
	excess, pivot, scale := field(loss), set.vector(), set.vector()
	VFMADD231PD(at.real(rates), coupling, excess)
	VFMADD231PD(at.real(shifts), weight, excess)
	VFMADD231PD(at.real(share), fromBelow, excess)
	VADDPD(fromAbove, excess, pivot)
	if kind == realSystems {
		VDIVPD(pivot, one, scale)
		VMOVUPD(scale, at.real(inverses))
		VMOVUPD(set.product(scale, excess), at.real(share))
	} else {
		im := set.product(at.imag(shifts), weight)
		VFMADD231PD(at.imag(share), fromBelow, im)
		square := set.product(im, im)
		VFMADD213PD(square, pivot, excess) // now Re(excess·conj pivot)
		VFMADD231PD(pivot, pivot, square)
		VDIVPD(square, one, scale)
		VMOVUPD(set.product(scale, excess), at.real(share))
		VMOVUPD(set.product(scale, set.product(fromAbove, im)), at.imag(share))
		VMOVUPD(set.product(scale, pivot), at.real(inverses))
		negated := set.zeros(1)[0]
		VFNMADD231PD(scale, im, negated)
		VMOVUPD(negated, at.imag(inverses))
	}
	at.advance(set)
	at.move(kind, ADDQ, inverses)
	ADDQ(stackArgument("step"), equation)
	DECQ(rows)
	JNZ(LabelRef("row"))
	done()
}

const substitution = "func(unknowns, inverses, data, weights, equations *float64, step, rows, bytes int)"

func (set isa) forward(kind string) {
	TEXT("forward"+kind+set.name, NOSPLIT, substitution)
	Pragma("noescape")
	done := flushSubnormals()
	row, inverses, data := argument("unknowns"), argument("inverses"), argument("data")
	equation, rows, at := argument("equations"), argument("rows"), newCursor()
	below := copyOf(row)
	at.move(kind, SUBQ, below)

	Label("row")
	fromBelow, weight := set.broadcast(Mem{Base: equation, Disp: lower}), set.broadcast(Mem{Base: equation, Disp: mass})
	at.start()
	var re reg.VecVirtual
	switch kind {
	case realSystems:
		re = set.product(at.real(row), weight)
	case complexSystems:
		re = set.product(at.real(data), weight)
	case sharedSystems:
		re = set.product(set.broadcast(Mem{Base: data}), weight)
	}
	VFMADD231PD(at.real(below), fromBelow, re)
	inverseRe := set.load(at.real(inverses))
	outRe := set.product(inverseRe, re)
	if kind != realSystems {
		im, inverseIm := set.product(at.imag(below), fromBelow), set.load(at.imag(inverses))
		outIm := set.product(inverseRe, im)
		VFNMADD231PD(inverseIm, im, outRe)
		VFMADD231PD(inverseIm, re, outIm)
		VMOVUPD(outIm, at.imag(row))
	}
	VMOVUPD(outRe, at.real(row))
	at.advance(set)
	at.move(kind, ADDQ, row, below, inverses)
	if kind == sharedSystems {
		ADDQ(U8(8), data)
	} else {
		ADDQ(at.bytes, data)
	}
	ADDQ(stackArgument("step"), equation)
	DECQ(rows)
	JNZ(LabelRef("row"))
	done()
}

func (set isa) backward(kind string) {
	TEXT("backward"+kind+set.name, NOSPLIT, substitution)
	Pragma("noescape")
	done := flushSubnormals()
	row, inverses, data, weights := argument("unknowns"), argument("inverses"), argument("data"), argument("weights")
	equation, rows, at := argument("equations"), argument("rows"), newCursor()
	above := copyOf(row)
	at.move(kind, ADDQ, above)

	Label("row")
	fromAbove := set.broadcast(Mem{Base: equation, Disp: upper})
	var sum reg.VecVirtual
	if kind == sharedSystems {
		sum = set.zeros(1)[0]
	}
	at.start()
	ratioRe, aboveRe, re := set.product(at.real(inverses), fromAbove), set.load(at.real(above)), set.load(at.real(row))
	VFMADD231PD(ratioRe, aboveRe, re)
	if kind != realSystems {
		ratioIm, aboveIm, im := set.product(at.imag(inverses), fromAbove), set.load(at.imag(above)), set.load(at.imag(row))
		VFMADD231PD(ratioIm, aboveRe, im)
		VFNMADD231PD(ratioIm, aboveIm, re)
		VFMADD231PD(ratioRe, aboveIm, im)
		VMOVUPD(im, at.imag(row))
		if kind == complexSystems {
			sum = set.load(at.real(data))
		}
		VFMADD231PD(at.real(weights), re, sum)
		VFNMADD231PD(at.imag(weights), im, sum)
		if kind == complexSystems {
			VMOVUPD(sum, at.real(data))
		}
	}
	VMOVUPD(re, at.real(row))
	at.advance(set)
	at.move(kind, SUBQ, row, above, inverses)
	if kind == sharedSystems {
		VMOVSD(set.reduce([]reg.VecVirtual{sum}, VADDPD), Mem{Base: data})
		SUBQ(U8(8), data)
	} else {
		SUBQ(at.bytes, data)
	}
	SUBQ(stackArgument("step"), equation)
	DECQ(rows)
	JNZ(LabelRef("row"))
	done()
}
