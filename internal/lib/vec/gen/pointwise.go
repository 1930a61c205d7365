package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// extremes writes the kernel that scans four stretches of the given vectors, which
// follow one another. Memory delivers them faster than one. Its third result is the bitwise
// or of every x − x, which is NaN unless all are finite.
func (set isa) extremes() {
	const unroll = 4
	TEXT("extremes"+set.name, NOSPLIT, "func(x *float64, vectors int) (lo, hi, check float64)")
	Pragma("noescape")
	x, vectors := argument("x"), argument("vectors")
	length, stretches := GP64(), []reg.Register{x}
	IMUL3Q(U8(set.bytes), vectors, length)
	for i := range unroll - 1 {
		stretches = append(stretches, copyOf(stretches[i]))
		ADDQ(length, stretches[i+1])
	}
	var lows, highs []reg.VecVirtual
	for range unroll {
		lows, highs = append(lows, set.load(Mem{Base: x})), append(highs, set.load(Mem{Base: x}))
	}
	checks := set.zeros(1)

	Label("block")
	for i, x := range stretches {
		v := set.load(Mem{Base: x})
		ADDQ(U8(set.bytes), x)
		VMINPD(v, lows[i], lows[i])
		VMAXPD(v, highs[i], highs[i])
		VSUBPD(v, v, v)
		VORPD(v, checks[0], checks[0])
	}
	DECQ(vectors)
	JNZ(LabelRef("block"))

	Store(set.reduce(lows, VMINPD), Return("lo"))
	Store(set.reduce(highs, VMAXPD), Return("hi"))
	Store(set.reduce(checks, VORPD), Return("check"))
	VZEROUPPER()
	RET()
}

// reduce combines all lanes of the vectors into the lowest lane of the result.
func (set isa) reduce(vectors []reg.VecVirtual, combine func(...Op)) reg.Register {
	all, half := vectors[0], set.vector()
	for _, v := range vectors[1:] {
		combine(v, all, all)
	}
	if set.bytes == 64 {
		VEXTRACTF64X4(U8(1), all, half.AsY())
		combine(half.AsY(), all.AsY(), all.AsY())
	}
	VEXTRACTF128(U8(1), all.AsY(), half.AsX())
	combine(half.AsX(), all.AsX(), all.AsX())
	VUNPCKHPD(all.AsX(), all.AsX(), half.AsX())
	combine(half.AsX(), all.AsX(), all.AsX())
	return all.AsX()
}

func (set isa) finishConstants() (gain, offset, lo, hi reg.VecVirtual) {
	constant := func(name string) reg.VecVirtual { return set.broadcast(stackArgument(name)) }
	return constant("gain"), constant("offset"), constant("lo"), constant("hi")
}

// clamp has its operands in the order that lets a NaN stay NaN.
func clamp(v, lo, hi reg.VecVirtual) {
	VMAXPD(v, lo, v)
	VMINPD(v, hi, v)
}

// finish writes the kernel x = clamp(gain·x + offset + add); add may be nil.
func (set isa) finish() {
	TEXT("finish"+set.name, NOSPLIT, "func(x, add *float64, vectors int, gain, offset, lo, hi float64)")
	Pragma("noescape")
	x, add, vectors := argument("x"), argument("add"), argument("vectors")
	gain, offset, lo, hi := set.finishConstants()
	TESTQ(add, add)
	JZ(LabelRef("plain"))
	for _, loop := range []string{"adding", "plain"} {
		Label(loop)
		v := set.load(Mem{Base: x})
		VFMADD213PD(offset, gain, v)
		if loop == "adding" {
			VADDPD(Mem{Base: add}, v, v)
			ADDQ(U8(set.bytes), add)
		}
		clamp(v, lo, hi)
		VMOVUPD(v, Mem{Base: x})
		ADDQ(U8(set.bytes), x)
		DECQ(vectors)
		JNZ(LabelRef(loop))
		VZEROUPPER()
		RET()
	}
}

// mirror writes the kernel dst[i] = sign·src[−i], for whole vectors.
func (set isa) mirror() {
	TEXT("mirror"+set.name, NOSPLIT, "func(dst, src *float64, vectors, fetchDistance int, sign float64)")
	Pragma("noescape")
	dst, src, vectors, sign := argument("dst"), argument("src"), argument("vectors"), set.broadcast(stackArgument("sign"))
	fetchDistance := argument("fetchDistance")
	Label("vector")
	v := set.load(Mem{Base: src, Disp: 8 - set.bytes})
	PREFETCHT0(Mem{Base: src, Index: fetchDistance, Scale: 1})
	VPERMPD(U8(0b00_01_10_11), v, v)
	if set.bytes == 64 {
		VSHUFF64X2(U8(0b01_00_11_10), v, v, v)
	}
	VMULPD(sign, v, v)
	VMOVUPD(v, Mem{Base: dst})
	ADDQ(U8(set.bytes), dst)
	SUBQ(U8(set.bytes), src)
	DECQ(vectors)
	JNZ(LabelRef("vector"))
	VZEROUPPER()
	RET()
}

// spin writes the loop that does nothing but twelve independent multiply-adds.
func (set isa) spin() {
	TEXT("spin"+set.name, NOSPLIT, "func(rounds int)")
	rounds, sums, x := argument("rounds"), set.zeros(12), set.zeros(1)[0]
	Label("round")
	for _, sum := range sums {
		VFMADD231PD(x, x, sum)
	}
	DECQ(rounds)
	JNZ(LabelRef("round"))
	VZEROUPPER()
	RET()
}
