package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// transposeStrip writes the kernel that turns four rows of src into four columns of dst, a square at
// a time. Memory limits it, so AVX2 serves both sets.
func transposeStrip() {
	TEXT("transposeStrip", NOSPLIT, "func(dst, src *float64, squares, dstStride, srcStride int)")
	Pragma("noescape")
	dst, src, squares := argument("dst"), argument("src"), argument("squares")
	dstStride, srcStride := argument("dstStride"), argument("srcStride")
	Label("square")
	var rows, pairs [4]reg.VecVirtual
	from := copyOf(src)
	for i := range rows {
		rows[i], pairs[i] = YMM(), YMM()
		VMOVUPD(Mem{Base: from}, rows[i])
		ADDQ(srcStride, from)
	}
	for i := 0; i < 4; i += 2 {
		VUNPCKLPD(rows[i+1], rows[i], pairs[i])
		VUNPCKHPD(rows[i+1], rows[i], pairs[i+1])
	}
	for i, halves := range []uint8{0x20, 0x20, 0x31, 0x31} {
		VPERM2F128(U8(halves), pairs[2+i%2], pairs[i%2], rows[i])
		VMOVUPD(rows[i], Mem{Base: dst})
		ADDQ(dstStride, dst)
	}
	ADDQ(U8(32), src)
	DECQ(squares)
	JNZ(LabelRef("square"))
	VZEROUPPER()
	RET()
}
