package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

type vector = reg.VecVirtual

// A dft emits the arithmetic of a small transform on vectors of interleaved complex numbers.
type dft struct {
	isa
	radix int
	roots Mem    // cos and sin of 2πk/radix
	signs vector // 1, −1, 1, −1, …
	emit  func(k int, y vector)
}

// butterfly writes the kernel of vec.Set.Butterflies for one radix. Its distances are in bytes,
// and after the roots come four times 1 − i. Without twiddles it takes a shorter loop.
func (set isa) butterfly(radix int) {
	TEXT(fmt.Sprintf("butterfly%dx%s", radix, set.name), NOSPLIT,
		"func(dst, src, twiddles, roots *complex128, groups, bytes, dstStep, srcStep, dstAdvance, srcAdvance, twiddleAdvance int)")
	Pragma("noescape")
	CMPQ(stackArgument("twiddles"), U8(0))
	JEQ(LabelRef("bare"))
	set.butterflyLoop(radix, "twiddled", true)
	Label("bare")
	set.butterflyLoop(radix, "bare", false)
}

func (set isa) butterflyLoop(radix int, name string, hasTwiddles bool) {
	dst, src, twiddles, groups := argument("dst"), argument("src"), argument("twiddles"), argument("groups")
	dstStep, srcStep := argument("dstStep"), argument("srcStep")
	d := dft{isa: set, radix: radix, roots: Mem{Base: argument("roots")}, signs: set.load(Mem{Base: argument("roots"), Disp: 16 * radix})}

	Label(name + "Group")
	offset := GP64()
	XORQ(offset, offset)
	Label(name + "Vector")
	x, in := make([]vector, radix), GP64()
	LEAQ(Mem{Base: src, Index: offset, Scale: 1}, in)
	for q := range x {
		x[q] = set.load(Mem{Base: in})
		ADDQ(srcStep, in)
	}
	d.emit = func(k int, y vector) {
		if hasTwiddles {
			turned := d.swapped(y)
			VMULPD(set.broadcast(Mem{Base: twiddles, Disp: 16*k + 8}), turned, turned)
			VFMADDSUB231PD(set.broadcast(Mem{Base: twiddles, Disp: 16 * k}), y, turned)
			y = turned
		}
		out := GP64()
		IMUL3Q(U8(k), dstStep, out)
		ADDQ(dst, out)
		VMOVUPD(y, Mem{Base: out, Index: offset, Scale: 1})
	}
	if radix%2 == 1 {
		d.odd(x)
	} else {
		for k, y := range d.even(x) {
			d.emit(k, y)
		}
	}
	ADDQ(U8(set.bytes), offset)
	CMPQ(offset, stackArgument("bytes"))
	JLT(LabelRef(name + "Vector"))

	ADDQ(stackArgument("dstAdvance"), dst)
	ADDQ(stackArgument("srcAdvance"), src)
	ADDQ(stackArgument("twiddleAdvance"), twiddles)
	DECQ(groups)
	JNZ(LabelRef(name + "Group"))
	VZEROUPPER()
	RET()
}

func (d dft) swapped(x vector) vector {
	y := d.vector()
	VPERMILPD(U8(0b0101_0101&(1<<(d.bytes/8)-1)), x, y)
	return y
}

func (d dft) sumAndDifference(x, y vector) (sum, difference vector) {
	sum, difference = d.vector(), d.vector()
	VADDPD(y, x, sum)
	VSUBPD(y, x, difference)
	return sum, difference
}

// quarterTurns returns x − i·y and x + i·y.
func (d dft) quarterTurns(x, y vector) (back, forth vector) {
	back, forth = d.swapped(y), d.swapped(y)
	VFMADD213PD(x, d.signs, back)
	VFNMADD213PD(x, d.signs, forth)
	return back, forth
}

// even splits a power of two into its even and odd samples.
func (d dft) even(x []vector) []vector {
	if len(x) == 1 {
		return x
	}
	var parts [2][]vector
	for q, v := range x {
		parts[q%2] = append(parts[q%2], v)
	}
	evens, odds, y, half := d.even(parts[0]), d.even(parts[1]), make([]vector, len(x)), len(x)/2
	for k, odd := range odds {
		if 8*k%(2*len(x)) != 0 { // an eighth of a turn
			turned := d.swapped(odd)
			VFMADD213PD(odd, d.signs, turned)
			VMULPD(d.broadcast(d.roots.Offset(16)), turned, turned)
			odd = turned
		}
		if 4*k < len(x) {
			y[k], y[k+half] = d.sumAndDifference(evens[k], odd)
		} else {
			y[k], y[k+half] = d.quarterTurns(evens[k], odd)
		}
	}
	return y
}

// odd pairs the samples q and radix − q, which share their cosines and sines.
func (d dft) odd(x []vector) {
	half := d.radix / 2
	for q := 1; q <= half; q++ {
		x[q], x[d.radix-q] = d.sumAndDifference(x[q], x[d.radix-q])
	}
	for k := 0; k <= half; k++ {
		cosines, sines := d.vector(), d.zeros(1)[0]
		VMOVAPD(x[0], cosines)
		for q := 1; q <= half; q++ {
			if k == 0 {
				VADDPD(x[q], cosines, cosines)
				continue
			}
			root := d.roots.Offset(16 * (q * k % d.radix))
			VFMADD231PD(d.broadcast(root), x[q], cosines)
			VFMADD231PD(d.broadcast(root.Offset(8)), x[d.radix-q], sines)
		}
		if k == 0 {
			d.emit(0, cosines)
			continue
		}
		back, forth := d.quarterTurns(cosines, sines)
		d.emit(k, back)
		d.emit(d.radix-k, forth)
	}
}
