package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"   //lint:ignore ST1001 so that the code reads like assembly
	. "github.com/mmcloughlin/avo/operand" //lint:ignore ST1001 likewise
	"github.com/mmcloughlin/avo/reg"
)

// stencil writes the kernel that computes blocks of n output vectors. The
// weights of a group apply to inputs one srcStride apart, as the outputs do, so
// each vector is loaded once for the whole group.
func (set isa) stencil(n int) {
	TEXT(fmt.Sprintf("stencil%dx%s", n, set.name), NOSPLIT,
		"func(dst, src *float64, program *uint64, blocks, dstStride, srcStride, advance, pitch, dstAhead, srcAhead int)")
	Pragma("noescape")
	done := flushSubnormals()
	dst, src, blocks := argument("dst"), argument("src"), argument("blocks")
	dstStride, srcStride := argument("dstStride"), argument("srcStride")

	Label("block")
	prefetch("dstAhead", dst, dstStride, n)
	prefetch("srcAhead", src, srcStride, n)
	sums := set.zeros(n)
	program, size, in := argument("program"), GP64(), GP64()

	Label("group") // program points at: size, offset, size weights
	MOVQ(Mem{Base: program}, size)
	TESTQ(size, size)
	JZ(LabelRef("store"))
	MOVQ(Mem{Base: program, Disp: 8}, in)
	IMULQ(stackArgument("pitch"), in)
	ADDQ(src, in)
	for count := set.maxGroup; count > 1; count-- {
		CMPQ(size, U8(count))
		JE(LabelRef(fmt.Sprint("size", count)))
	}
	for count := 1; count <= set.maxGroup; count++ {
		Label(fmt.Sprint("size", count))
		weights := make([]reg.VecVirtual, count)
		for t := range weights {
			weights[t] = set.broadcast(Mem{Base: program, Disp: 16 + 8*t})
		}
		for v := range n + count - 1 {
			x := set.load(Mem{Base: in})
			ADDQ(srcStride, in)
			for t := max(0, v-n+1); t <= min(v, count-1); t++ {
				VFMADD231PD(x, weights[t], sums[v-t])
			}
		}
		ADDQ(U8(16+8*count), program)
		JMP(LabelRef("group"))
	}

	Label("store")
	out := copyOf(dst)
	for _, sum := range sums {
		VMOVUPD(sum, Mem{Base: out})
		ADDQ(dstStride, out)
	}
	ADDQ(stackArgument("advance"), dst)
	ADDQ(stackArgument("advance"), src)
	DECQ(blocks)
	JNZ(LabelRef("block"))
	done()
}

// prefetch asks for the n vectors that lie the named distance past those at
// base, unless that distance is zero.
func prefetch(distance string, base, stride reg.Register, n int) {
	at := argument(distance)
	TESTQ(at, at)
	JZ(LabelRef("past_" + distance))
	ADDQ(base, at)
	for range n {
		PREFETCHT1(Mem{Base: at})
		ADDQ(stride, at)
	}
	Label("past_" + distance)
}
