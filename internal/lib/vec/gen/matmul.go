package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The bits of a matrix product's mode, as in package vec.
const (
	accumulate = 1 << iota
	keepSubnormals
)

// matMul writes the kernel that computes a column of rows × vectors tiles of c = a·b. The
// last vector starts last bytes into a row, so it may overlap the one before.
func (set isa) matMul(rows, vectors int) {
	TEXT(fmt.Sprintf("matMul%dx%dx%s", rows, vectors, set.name), NOSPLIT,
		"func(c, a, b *float64, tiles, depth, cStride, aStride, bStride, last, mode int)")
	Pragma("noescape")
	unless := func(bit uint32, label string, jump func(Op)) {
		TESTQ(U32(bit), stackArgument("mode"))
		jump(LabelRef(label))
	}
	unless(keepSubnormals, "start", JNZ)
	done := flushSubnormals()
	Label("start")
	c, a, tiles, aStride, last := argument("c"), argument("a"), argument("tiles"), argument("aStride"), argument("last")
	vector := func(row reg.Register, v int) Mem {
		if v == vectors-1 {
			return Mem{Base: row, Index: last, Scale: 1}
		}
		return Mem{Base: row, Disp: v * set.bytes}
	}
	thrice := GP64()
	LEAQ(Mem{Base: aStride, Index: aStride, Scale: 2}, thrice)

	Label("tile")
	sums := set.zeros(rows * vectors)
	b, depth, column := argument("b"), argument("depth"), copyOf(a)
	entries := [4]Mem{{Base: column}, {Base: column, Index: aStride, Scale: 1}, {Base: column, Index: aStride, Scale: 2}, {Base: column, Index: thrice, Scale: 1}}
	Label("term")
	in := make([]reg.VecVirtual, vectors)
	for v := range in {
		in[v] = set.load(vector(b, v))
	}
	for r := range rows {
		weight := set.broadcast(entries[r])
		for v := range in {
			VFMADD231PD(in[v], weight, sums[r*vectors+v])
		}
	}
	ADDQ(U8(8), column)
	ADDQ(stackArgument("bStride"), b)
	DECQ(depth)
	JNZ(LabelRef("term"))

	unless(accumulate, "store", JZ)
	row := copyOf(c)
	for r := range rows {
		for v := range vectors {
			VADDPD(vector(row, v), sums[r*vectors+v], sums[r*vectors+v])
		}
		ADDQ(stackArgument("cStride"), row)
	}
	Label("store")
	for r := range rows {
		for v := range vectors {
			VMOVUPD(sums[r*vectors+v], vector(c, v))
		}
		ADDQ(stackArgument("cStride"), c)
		ADDQ(aStride, a)
	}
	DECQ(tiles)
	JNZ(LabelRef("tile"))

	unless(keepSubnormals, "restore", JZ)
	VZEROUPPER()
	RET()
	Label("restore")
	done()
}
