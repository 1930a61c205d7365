package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// matMul writes the kernel that computes a column of rows × vectors tiles of c = a·b.
func (set isa) matMul(rows, vectors int) {
	TEXT(fmt.Sprintf("matMul%dx%dx%s", rows, vectors, set.name), NOSPLIT,
		"func(c, a, b *float64, tiles, depth, cStride, aStride, bStride int)")
	Pragma("noescape")
	done := flushSubnormals()
	c, a, tiles, aStride := argument("c"), argument("a"), argument("tiles"), argument("aStride")

	Label("tile")
	sums := set.zeros(rows * vectors)
	b, depth, column := argument("b"), argument("depth"), copyOf(a)
	Label("term")
	in := make([]reg.VecVirtual, vectors)
	for v := range in {
		in[v] = set.load(Mem{Base: b, Disp: v * set.bytes})
	}
	entry := copyOf(column)
	for r := range rows {
		weight := set.broadcast(Mem{Base: entry})
		ADDQ(aStride, entry)
		for v := range in {
			VFMADD231PD(in[v], weight, sums[r*vectors+v])
		}
	}
	ADDQ(U8(8), column)
	ADDQ(stackArgument("bStride"), b)
	DECQ(depth)
	JNZ(LabelRef("term"))

	for r := range rows {
		for v := range vectors {
			VMOVUPD(sums[r*vectors+v], Mem{Base: c, Disp: v * set.bytes})
		}
		ADDQ(stackArgument("cStride"), c)
		ADDQ(aStride, a)
	}
	DECQ(tiles)
	JNZ(LabelRef("tile"))
	done()
}
