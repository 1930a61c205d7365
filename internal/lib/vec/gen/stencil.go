package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The stencil kernels compute blocks of n output vectors. They interpret a program of
// groups: a size, an offset, and that many weights. The weights of a group apply to
// inputs as far apart as the outputs are, so each vector is loaded once for all.
//
// Every group also prefetches a few cache lines. In one burst they would fill the
// miss queue and stall the loads. fetch_amd64.go keeps the addresses within the data, and
// so has to know how each kernel forms them.

// eachGroup writes the loop over the program. body gets the weights of one group and
// the address of the element of array at its offset.
func (set isa) eachGroup(maxGroup int, array reg.Register, body func(weights []reg.VecVirtual, in reg.Register)) {
	program, size, in := argument("program"), GP64(), GP64()
	Label("group")
	MOVQ(Mem{Base: program}, size)
	TESTQ(size, size)
	JZ(LabelRef("store"))
	MOVQ(Mem{Base: program, Disp: 8}, in)
	LEAQ(Mem{Base: array, Index: in, Scale: 8}, in)
	for count := maxGroup; count > 1; count-- {
		CMPQ(size, U8(count))
		JE(LabelRef(fmt.Sprint("size", count)))
	}
	for count := 1; count <= maxGroup; count++ {
		Label(fmt.Sprint("size", count))
		weights := make([]reg.VecVirtual, count)
		for t := range weights {
			weights[t] = set.broadcast(Mem{Base: program, Disp: 16 + 8*t})
		}
		body(weights, in)
		ADDQ(U8(16+8*count), program)
		JMP(LabelRef("group"))
	}
	Label("store")
}

// lineBlock writes the code that returns n vectors of outputs of a contiguous array. It
// calls each of the prefetches once in every group.
//
// With 64-byte vectors nearly every load straddles two cache lines, and loads are the
// limit. So the weights of a group are only half a vector apart there: the odd ones use
// the same loads as the even ones, and add to a second set of sums that lags by half a
// vector and is shifted into place at the end.
func (set isa) lineBlock(n int, src reg.Register, prefetches []func()) []reg.VecVirtual {
	sums := [][]reg.VecVirtual{set.zeros(n)}
	if set.paired {
		sums = append(sums, set.zeros(n+1))
	}
	set.eachGroup(set.lineGroup, src, func(weights []reg.VecVirtual, in reg.Register) {
		loads := n + (len(weights)-1)/len(sums)
		for v := range loads + 1 {
			x, at := set.vector(), Mem{Base: in, Disp: v * set.bytes}
			switch {
			case v < loads:
				VMOVUPD(at, x)
			case set.paired && len(weights)%2 == 0:
				VBROADCASTF64X4(at, x) // half a vector, for the extra lagging sum; the input may end here
			default:
				continue
			}
			for t, weight := range weights {
				if own, i := sums[t%len(sums)], v-t/len(sums); i >= 0 && i < len(own) {
					VFMADD231PD(x, weight, own[i])
				}
			}
			for k, prefetch := range prefetches {
				if v == k*n/len(prefetches) {
					prefetch()
				}
			}
		}
	})
	if set.paired {
		for i, sum := range sums[0] {
			VALIGNQ(U8(4), sums[1][i], sums[1][i+1], sums[1][i])
			VADDPD(sums[1][i], sum, sum)
		}
	}
	return sums[0]
}

// prefetchesInGroup is repeated in fetch_amd64.go.
const prefetchesInGroup = 3

// line writes the kernel for a contiguous array. It fetches from first and second on.
func (set isa) line(n int) {
	TEXT(fmt.Sprintf("line%dx%s", n, set.name), NOSPLIT,
		"func(dst, src *float64, program *uint64, blocks int, first, second uintptr, fetchStep, fetchAdvance int)")
	Pragma("noescape")
	done := flushSubnormals()
	dst, src, blocks, fetchStep := argument("dst"), argument("src"), argument("blocks"), argument("fetchStep")
	streams := []reg.Register{argument("first"), argument("second")}

	Label("block")
	fetches := []reg.Register{copyOf(streams[0]), copyOf(streams[1])}
	var prefetches []func()
	for i := 0; i < prefetchesInGroup && n > 1; i++ {
		prefetches = append(prefetches, func() {
			for _, fetch := range fetches {
				PREFETCHT0(Mem{Base: fetch})
				ADDQ(fetchStep, fetch)
			}
		})
	}
	for i, sum := range set.lineBlock(n, src, prefetches) {
		VMOVUPD(sum, Mem{Base: dst, Disp: i * set.bytes})
	}
	ADDQ(U32(n*set.bytes), dst)
	ADDQ(U32(n*set.bytes), src)
	for _, stream := range streams {
		ADDQ(stackArgument("fetchAdvance"), stream)
	}
	DECQ(blocks)
	JNZ(LabelRef("block"))
	done()
}

// stream writes the kernel for an array in main memory. It writes past the cache to dst,
// which has to start on a cache line. While it reads three pages it fetches the next three
// side by side, which memory delivers faster than one after another.
func (set isa) stream(n int) {
	const page, pages = 4096, prefetchesInGroup
	TEXT("stream"+set.name, NOSPLIT, "func(dst, src *float64, program *uint64, blocks, fetchStep int)")
	Pragma("noescape")
	done := flushSubnormals()
	dst, src, blocks, fetchStep := argument("dst"), argument("src"), argument("blocks"), argument("fetchStep")

	Label("block")
	third, fetch := GP64(), GP64()
	LEAQ(Mem{Base: src, Disp: pages * page}, reg.RAX)
	MOVQ(U64(1<<64/pages+1), third)
	MULQ(third)
	MOVQ(reg.RDX, third)
	var prefetches []func()
	for k := range pages {
		prefetches = append(prefetches, func() {
			if k == 0 { // fetch = 3·(the start of third's page) + its place in that page
				MOVQ(third, fetch)
				ANDQ(I32(-page), fetch)
				LEAQ(Mem{Base: third, Index: fetch, Scale: pages - 1}, fetch)
				ADDQ(fetchStep, third)
			}
			PREFETCHT0(Mem{Base: fetch, Disp: k * page})
		})
	}
	for i, sum := range set.lineBlock(n, src, prefetches) {
		VMOVNTPD(sum, Mem{Base: dst, Disp: i * set.bytes})
	}
	ADDQ(U32(n*set.bytes), dst)
	ADDQ(U32(n*set.bytes), src)
	DECQ(blocks)
	JNZ(LabelRef("block"))
	SFENCE() // or another thread could see later stores before these
	done()
}

// ahead returns the address so many bytes past pointer, or the argument limit if that is less.
func ahead(pointer reg.Register, bytes int, limit string) reg.Register {
	address := GP64()
	LEAQ(Mem{Base: pointer, Disp: bytes}, address)
	CMPQ(address, stackArgument(limit))
	CMOVQHI(stackArgument(limit), address)
	return address
}

// panel writes the kernel for n rows of a panel, which moves along them a vector at a
// time. It finds each row of input through the table starts. If finish is set it does what
// that kernel does to each output, adding the element that lies addDistance past it unless
// that is zero. The limits are the last addresses to which src, dst and what is added may be
// moved along their rows for a prefetch.
func (set isa) panel(n int) {
	TEXT(fmt.Sprintf("panel%dx%s", n, set.name), NOSPLIT,
		"func(dst, src *float64, starts *int, program *uint64, vectors, dstStride, fetchDistance, fetchStride, addDistance int, srcLimit, dstLimit, addLimit uintptr, gain, offset, lo, hi float64, finish bool)")
	Pragma("noescape")
	done := flushSubnormals()
	dst, src, vectors := argument("dst"), argument("src"), argument("vectors")
	starts, dstStride := argument("starts"), argument("dstStride")
	row := func(table reg.Register, i int) Mem {
		start := GP64()
		MOVQ(Mem{Base: table, Disp: 8 * i}, start)
		return Mem{Base: src, Index: start, Scale: 8}
	}

	Label("block")
	fetch, sums := argument("fetchDistance"), set.zeros(n)
	ADDQ(dst, fetch)
	srcAhead := ahead(src, 128, "srcLimit")
	set.eachGroup(set.panelGroup, starts, func(weights []reg.VecVirtual, start reg.Register) {
		for v := range n + len(weights) - 1 {
			in := row(start, v)
			x := set.load(in)
			if v >= n-1 { // a row that the previous group did not read
				PREFETCHT0(Mem{Base: srcAhead, Index: in.Index, Scale: 8})
			}
			for t := max(0, v-n+1); t <= min(v, len(weights)-1); t++ {
				VFMADD231PD(x, weights[t], sums[v-t])
			}
			if v%4 == 3 && v < n {
				PREFETCHT1(Mem{Base: fetch})
				ADDQ(stackArgument("fetchStride"), fetch)
			}
		}
	})

	CMPB(stackArgument("finish"), U8(0))
	JE(LabelRef("write"))
	gain, offset, lo, hi := set.finishConstants()
	for _, sum := range sums {
		VFMADD213PD(offset, gain, sum)
	}
	add := argument("addDistance")
	TESTQ(add, add)
	JZ(LabelRef("clamp"))
	ADDQ(dst, add)
	addLead := ahead(add, 192, "addLimit")
	SUBQ(add, addLead)
	for _, sum := range sums {
		VADDPD(Mem{Base: add}, sum, sum)
		PREFETCHT0(Mem{Base: add, Index: addLead, Scale: 1})
		ADDQ(dstStride, add)
	}
	Label("clamp")
	for _, sum := range sums {
		clamp(sum, lo, hi)
	}

	Label("write")
	out := copyOf(dst)
	outLead := ahead(dst, 192, "dstLimit")
	SUBQ(dst, outLead)
	for i, sum := range sums {
		VMOVUPD(sum, Mem{Base: out})
		if i < n-1 { // the rows that no group prefetches
			PREFETCHT0(Mem{Base: srcAhead, Index: row(starts, i).Index, Scale: 8})
		}
		PREFETCHT0(Mem{Base: out, Index: outLead, Scale: 1})
		ADDQ(dstStride, out)
	}
	ADDQ(U8(set.bytes), dst)
	ADDQ(U8(set.bytes), src)
	DECQ(vectors)
	JNZ(LabelRef("block"))
	done()
}
