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

// twiddleSquare writes the kernel of vec.Set.TwiddleTranspose for an even n, two rows and two columns at a time.
// Shuffles across a vector limit it, so AVX2 serves both sets.
func twiddleSquare() {
	const pairBytes = 32
	TEXT("twiddleSquare", NOSPLIT, "func(dst, src, twiddles *complex128, pairs, rowBytes int)")
	Pragma("noescape")
	dst, src, twiddles := argument("dst"), argument("src"), argument("twiddles")
	rows, rowBytes := argument("pairs"), argument("rowBytes")
	product := func(x, w Mem) reg.VecVirtual {
		realParts, imagParts, swapped := YMM(), YMM(), YMM()
		VMOVDDUP(w, realParts)
		VPERMILPD(U8(0b1111), w, imagParts)
		VPERMILPD(U8(0b0101), x, swapped)
		VMULPD(imagParts, swapped, swapped)
		VFMADDSUB231PD(x, realParts, swapped)
		return swapped
	}
	below := func(base reg.Register) Mem { return Mem{Base: base, Index: rowBytes, Scale: 1} }
	Label("rows")
	out, columns := copyOf(dst), argument("pairs")
	Label("columns")
	upper := product(Mem{Base: src}, Mem{Base: twiddles})
	lower := product(below(src), below(twiddles))
	left, right := YMM(), YMM()
	VPERM2F128(U8(0x20), lower, upper, left)
	VPERM2F128(U8(0x31), lower, upper, right)
	VMOVUPD(left, Mem{Base: out})
	VMOVUPD(right, below(out))
	LEAQ(Mem{Base: out, Index: rowBytes, Scale: 2}, out)
	ADDQ(U8(pairBytes), src)
	ADDQ(U8(pairBytes), twiddles)
	DECQ(columns)
	JNZ(LabelRef("columns"))
	ADDQ(rowBytes, src)
	ADDQ(rowBytes, twiddles)
	ADDQ(U8(pairBytes), dst)
	DECQ(rows)
	JNZ(LabelRef("rows"))
	VZEROUPPER()
	RET()
}
