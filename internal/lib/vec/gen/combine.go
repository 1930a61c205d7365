package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// combine writes the kernel dst = Σ weights[k]·sources[k], in blocks of four vectors from the byte start on.
// sources is an array of slices.
func (set isa) combine() {
	const vectors, sliceBytes = 4, 24
	TEXT("combine"+set.name, NOSPLIT, "func(dst *float64, sources *[]float64, weights *float64, terms, start, blocks int)")
	Pragma("noescape")
	done := flushSubnormals()
	dst, offset, blocks := argument("dst"), argument("start"), argument("blocks")
	at := func(base reg.Register, v int) Mem {
		return Mem{Base: base, Index: offset, Scale: 1, Disp: v * set.bytes}
	}
	Label("block")
	sums := set.zeros(vectors)
	sources, weights, terms, source := argument("sources"), argument("weights"), argument("terms"), GP64()
	Label("term")
	MOVQ(Mem{Base: sources}, source)
	weight := set.broadcast(Mem{Base: weights})
	for v, sum := range sums {
		VFMADD231PD(at(source, v), weight, sum)
	}
	ADDQ(U8(sliceBytes), sources)
	ADDQ(U8(8), weights)
	DECQ(terms)
	JNZ(LabelRef("term"))
	for v, sum := range sums {
		VMOVUPD(sum, at(dst, v))
	}
	ADDQ(U32(vectors*set.bytes), offset)
	DECQ(blocks)
	JNZ(LabelRef("block"))
	done()
}

// differences writes the kernel dst += lower·(below − x) + upper·(above − x) − loss·x.
func (set isa) differences() {
	TEXT("differences"+set.name, NOSPLIT, "func(dst, x, below, above *float64, vectors int, lower, upper, loss float64)")
	Pragma("noescape")
	dst, x, below, above, vectors := argument("dst"), argument("x"), argument("below"), argument("above"), argument("vectors")
	lower, upper, loss := set.broadcast(stackArgument("lower")), set.broadcast(stackArgument("upper")), set.broadcast(stackArgument("loss"))
	offset := GP64()
	XORQ(offset, offset)
	at := func(base reg.Register) Mem { return Mem{Base: base, Index: offset, Scale: 1} }
	Label("vector")
	own, down, up := set.load(at(x)), set.load(at(below)), set.load(at(above))
	VSUBPD(own, down, down)
	VSUBPD(own, up, up)
	sum := set.product(lower, down)
	VFMADD231PD(upper, up, sum)
	VFNMADD231PD(loss, own, sum)
	VADDPD(at(dst), sum, sum)
	VMOVUPD(sum, at(dst))
	ADDQ(U8(set.bytes), offset)
	DECQ(vectors)
	JNZ(LabelRef("vector"))
	VZEROUPPER()
	RET()
}
