package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// matMul writes the kernel that computes columns of rows × vectors tiles of c = a·b. A tile's
// last vector starts last bytes into a row, so it may overlap the one before.
func (set isa) matMul(rows, vectors int) {
	TEXT(fmt.Sprintf("matMul%dx%dx%s", rows, vectors, set.name), NOSPLIT,
		"func(c, a, b *float64, columns, tiles, terms, cStride, aStride, bStride, last, accumulate int)")
	Pragma("noescape")
	done := flushSubnormals()
	aStride, last := argument("aStride"), argument("last")
	vector := set.locator(vectors, last)
	thrice := GP64()
	LEAQ(Mem{Base: aStride, Index: aStride, Scale: 2}, thrice)

	Label("column")
	c, a, tiles := argument("c"), argument("a"), argument("tiles")
	Label("tile")
	sums := set.zeros(rows * vectors)
	b, terms, column := argument("b"), argument("terms"), copyOf(a)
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
	DECQ(terms)
	JNZ(LabelRef("term"))

	CMPQ(stackArgument("accumulate"), U8(0))
	JEQ(LabelRef("store"))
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
	ADDQ(U32(vectors*set.bytes), stackArgument("c"))
	ADDQ(U32(vectors*set.bytes), stackArgument("b"))
	DECQ(stackArgument("columns"))
	JNZ(LabelRef("column"))

	done()
}

// locator returns the function that finds each of the vectors in a row.
func (set isa) locator(vectors int, last reg.Register) func(row reg.Register, v int) Mem {
	return func(row reg.Register, v int) Mem {
		if v == vectors-1 {
			return Mem{Base: row, Index: last, Scale: 1}
		}
		return Mem{Base: row, Disp: v * set.bytes}
	}
}

// vecMat writes the kernel for one row. Its sums take turns, so that they wait less for each other.
func (set isa) vecMat(vectors int) {
	const turns = 3
	TEXT(fmt.Sprintf("vecMat%dx%s", vectors, set.name), NOSPLIT, "func(dst, x, b *float64, terms, stride, last int)")
	Pragma("noescape")
	x, b, terms, stride := argument("x"), argument("b"), argument("terms"), argument("stride")
	vector, sums := set.locator(vectors, argument("last")), set.zeros(turns*vectors)
	Label("terms")
	for turn := range turns {
		weight := set.broadcast(Mem{Base: x, Disp: 8 * turn})
		for v := range vectors {
			VFMADD231PD(vector(b, v), weight, sums[turn*vectors+v])
		}
		ADDQ(stride, b)
		DECQ(terms)
		JZ(LabelRef("store"))
	}
	ADDQ(U8(8*turns), x)
	JMP(LabelRef("terms"))
	Label("store")
	dst := argument("dst")
	for v := range vectors {
		for turn := 1; turn < turns; turn++ {
			VADDPD(sums[turn*vectors+v], sums[v], sums[v])
		}
		VMOVUPD(sums[v], vector(dst, v))
	}
	VZEROUPPER()
	RET()
}
