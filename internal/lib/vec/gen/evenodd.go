package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// Stores limit these kernels, so AVX2 serves both sets. Their distances are in bytes. Each stores the
// difference before the sum, since the middle has both.

// eachVector writes the loop over the offsets 0, 32, … below last, and then last itself.
func eachVector(last reg.Register, body func(offset reg.Register)) {
	offset := GP64()
	XORQ(offset, offset)
	JMP(LabelRef("more"))
	Label("vector")
	body(offset)
	ADDQ(U8(32), offset)
	Label("more")
	CMPQ(offset, last)
	JLT(LabelRef("vector"))
	body(last)
}

func scaled(from Mem, scale reg.VecVirtual) reg.VecVirtual {
	v := YMM()
	VMULPD(from, scale, v)
	return v
}

// evenOddRows writes the kernel that goes from the first and the last row inwards.
func evenOddRows() {
	TEXT("evenOddRows", NOSPLIT, "func(sums, differences, first, second *float64, pairs, last, dstStride, srcStride int, scale float64)")
	Pragma("noescape")
	sums, differences, first, second := argument("sums"), argument("differences"), argument("first"), argument("second")
	pairs, last, scale := argument("pairs"), argument("last"), YMM()
	VBROADCASTSD(stackArgument("scale"), scale)
	Label("pair")
	eachVector(last, func(offset reg.Register) {
		at := func(row reg.Register) Mem { return Mem{Base: row, Index: offset, Scale: 1} }
		x, y, difference := scaled(at(first), scale), scaled(at(second), scale), YMM()
		VSUBPD(y, x, difference)
		VADDPD(y, x, x)
		VMOVUPD(difference, at(differences))
		VMOVUPD(x, at(sums))
	})
	ADDQ(stackArgument("dstStride"), sums)
	SUBQ(stackArgument("dstStride"), differences)
	ADDQ(stackArgument("srcStride"), first)
	SUBQ(stackArgument("srcStride"), second)
	DECQ(pairs)
	JNZ(LabelRef("pair"))
	VZEROUPPER()
	RET()
}

// evenOddColumns writes the kernel that goes along each row from both ends. Its last vector starts at end.
func evenOddColumns() {
	const reversed = 0b00_01_10_11
	TEXT("evenOddColumns", NOSPLIT, "func(dst, src *float64, rows, last, end, dstStride, srcStride int, scale float64)")
	Pragma("noescape")
	dst, src, rows, last, scale := argument("dst"), argument("src"), argument("rows"), argument("last"), YMM()
	VBROADCASTSD(stackArgument("scale"), scale)
	Label("row")
	eachVector(last, func(offset reg.Register) {
		mirror := argument("end")
		SUBQ(offset, mirror)
		x := scaled(Mem{Base: src, Index: offset, Scale: 1}, scale)
		y := scaled(Mem{Base: src, Index: mirror, Scale: 1}, scale)
		difference, sum := YMM(), YMM()
		VPERMPD(U8(reversed), x, difference)
		VPERMPD(U8(reversed), y, sum)
		VSUBPD(y, difference, difference)
		VADDPD(x, sum, sum)
		VMOVUPD(difference, Mem{Base: dst, Index: mirror, Scale: 1})
		VMOVUPD(sum, Mem{Base: dst, Index: offset, Scale: 1})
	})
	ADDQ(stackArgument("dstStride"), dst)
	ADDQ(stackArgument("srcStride"), src)
	DECQ(rows)
	JNZ(LabelRef("row"))
	VZEROUPPER()
	RET()
}
