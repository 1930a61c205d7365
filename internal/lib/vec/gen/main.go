// Command gen writes the amd64 assembly of package vec. It is a module of its
// own so that users of the library do not depend on avo. Run it with
// go generate in the parent folder.
package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// An isa is an instruction set, with the tile sizes that fill its registers.
// dispatch_amd64.go repeats these sizes.
type isa struct {
	name   string
	bytes  int // in a vector
	vector func() reg.VecVirtual

	paired                bool // the line kernel keeps two sets of sums
	lineGroup, panelGroup int  // weights that a stencil kernel holds at once
	panelRows             int  // of the largest panel kernel
	tileVectors           int  // across a tile of the matrix product
}

func main() {
	ConstraintExpr("!purego")
	for _, set := range []isa{
		{name: "AVX512", bytes: 64, vector: ZMM, paired: true, lineGroup: 10, panelGroup: 8, panelRows: 16, tileVectors: 4},
		{name: "AVX2", bytes: 32, vector: YMM, lineGroup: 5, panelGroup: 5, panelRows: 10, tileVectors: 3},
	} {
		for _, vectors := range []int{10, 4, 1} {
			set.line(vectors)
		}
		set.stream(10)
		for _, rows := range []int{set.panelRows, 4, 1} {
			set.panel(rows)
		}
		for _, rows := range []int{4, 1} {
			for vectors := range set.tileVectors {
				set.matMul(rows, vectors+1)
			}
		}
		for vectors := range set.tileVectors {
			set.vecMat(vectors + 1)
		}
		for _, radix := range []int{2, 3, 4, 5, 7, 8} {
			set.butterfly(radix)
		}
		set.factor(realSystems)
		set.factor(complexSystems)
		for _, kind := range []string{realSystems, complexSystems, sharedSystems} {
			set.forward(kind)
			set.backward(kind)
		}
		set.combine()
		set.differences()
		set.extremes()
		set.finish()
		set.mirror()
		set.spin()
	}
	transposeStrip()
	twiddleSquare()
	evenOddRows()
	evenOddColumns()
	vendor()
	Generate()
}

// vendor writes the function that returns the first four letters of the processor's maker.
func vendor() {
	TEXT("vendor", NOSPLIT, "func() uint32")
	XORL(reg.EAX, reg.EAX)
	XORL(reg.ECX, reg.ECX)
	CPUID()
	Store(reg.EBX, ReturnIndex(0))
	RET()
}

func (set isa) zeros(n int) []reg.VecVirtual {
	vectors := make([]reg.VecVirtual, n)
	for i := range vectors {
		vectors[i] = set.vector()
		VXORPD(vectors[i], vectors[i], vectors[i])
	}
	return vectors
}

func (set isa) broadcast(from Op) reg.VecVirtual {
	v := set.vector()
	VBROADCASTSD(from, v)
	return v
}

func (set isa) load(from Mem) reg.VecVirtual {
	v := set.vector()
	VMOVUPD(from, v)
	return v
}

func argument(name string) reg.Register { return Load(Param(name), GP64()) }

// stackArgument returns an argument where it lies, to spare a register.
func stackArgument(name string) Mem {
	basic, err := Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	return basic.Addr
}

func copyOf(r reg.Register) reg.Register {
	c := GP64()
	MOVQ(r, c)
	return c
}

// flushSubnormals makes the processor treat subnormal numbers as zero, since
// each would cost it over a hundred cycles. The function returned restores the
// mode and returns. The scheduler cannot preempt assembly in between.
func flushSubnormals() (restoreAndReturn func()) {
	const flushToZero, denormalsAreZero = 1 << 15, 1 << 6
	saved, changed, mode := AllocLocal(4), AllocLocal(4), GP32()
	VSTMXCSR(saved)
	MOVL(saved, mode)
	ORL(U32(flushToZero|denormalsAreZero), mode)
	MOVL(mode, changed)
	VLDMXCSR(changed)
	return func() {
		VLDMXCSR(saved)
		VZEROUPPER()
		RET()
	}
}
