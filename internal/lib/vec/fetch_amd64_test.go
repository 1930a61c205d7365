//go:build !purego

package vec

import (
	"math/rand/v2"
	"testing"
	"unsafe"
)

// These tests put in the place of each kernel one that only forms its prefetch addresses, as gen does.
// So they cover every instruction set on any processor.

func addressOf(x *float64) uintptr { return uintptr(unsafe.Pointer(x)) }

// onHeap keeps the tests' slices off the stack, where their addresses could change.
var onHeap []float64

func heapSlice(n int) []float64 {
	onHeap = make([]float64, n)
	return onHeap
}

func checkWithin(t *testing.T, address uintptr, data ...[]float64) {
	for _, x := range data {
		if address-Address(x, 0) < uintptr(8*cap(x)) {
			return
		}
	}
	t.Helper()
	t.Fatalf("a prefetch is at byte %d of a slice of %d", int(address-Address(data[0], 0)), 8*cap(data[0]))
}

func forEachAssembly(test func(k assembly, rng *rand.Rand)) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		test(*avx512, rng)
		test(*avx2, rng)
	}
}

func TestLinePrefetchesStayInside(t *testing.T) {
	forEachAssembly(func(k assembly, rng *rand.Rand) {
		n, reach := 1+rng.IntN(6000), rng.IntN(200)
		p := k.compile(randomTerms(rng, reach), true).(*program)
		dst, src, other := heapSlice(n), heapSlice(n+reach), heapSlice(rng.IntN(2*n))
		for i := range k.lines {
			k.lines[i] = func(_, _ *float64, _ *uint64, blocks int, first, second uintptr, step, advance int) {
				for block := range blocks {
					for j := range p.groups * prefetchesInGroup {
						checkWithin(t, first+uintptr(block*advance+j*step), src, dst, other)
						checkWithin(t, second+uintptr(block*advance+j*step), src, dst, other)
					}
				}
			}
		}
		k.streamer = func(_, in *float64, _ *uint64, blocks, step int) {
			const page = 4096
			for block := range blocks {
				for group := range p.groups {
					third := (addressOf(in)+uintptr(8*block*k.lineVectors[0]*k.width)+3*page)/3 + uintptr(group*step)
					checkWithin(t, third+2*(third&^(page-1)), src)
					checkWithin(t, third+2*(third&^(page-1))+2*page, src)
				}
			}
		}
		p.line(dst, src, Hint{})
		p.line(dst, src, Ahead(dst, 384, src, 384))
		p.line(dst, src, Hint{Stretch{other, rng.IntN(4*n) - n}, Stretch{dst, rng.IntN(4*n) - n}, rng.IntN(33)})
		p.stream(dst, src)
	})
}

func TestPanelPrefetchesStayInside(t *testing.T) {
	forEachAssembly(func(k assembly, rng *rand.Rand) {
		rows, lanes, reach := 1+rng.IntN(60), MinLanes+rng.IntN(60), rng.IntN(60)
		p := k.compile(randomTerms(rng, reach), false).(*program)
		stride := lanes + rng.IntN(40)
		dst := Panel[float64]{heapSlice((rows-1)*stride + lanes), rows, lanes, stride}
		src := Pick(Packed(heapSlice((rows+reach)*lanes), rows+reach, lanes), rng.Perm(rows+reach))
		add := heapSlice(len(dst.Data))
		for i, height := range k.panelRows {
			k.panels[i] = func(out, in *float64, _ *int, _ *uint64, vectors, dstStride, distance, fetchStride, addDistance int,
				srcLimit, dstLimit, addLimit uintptr, _, _, _, _ float64, _ bool) {
				for v := range vectors {
					out, in := addressOf(out)+uintptr(8*v*k.width), addressOf(in)+uintptr(8*v*k.width)
					for _, start := range src.starts {
						checkWithin(t, min(in+128, srcLimit)+uintptr(8*start), src.data)
					}
					for j := range p.groups * (height / 4) {
						checkWithin(t, out+uintptr(distance+j*fetchStride), dst.Data)
					}
					for row := range height {
						checkWithin(t, min(out+192, dstLimit)+uintptr(row*dstStride), dst.Data)
						checkWithin(t, min(out+uintptr(addDistance)+192, addLimit)+uintptr(row*dstStride), add)
					}
				}
			}
		}
		p.panel(dst, src, rng.IntN(50), Finisher{On: true, Add: add})
	})
}

func TestMirrorPrefetchesStayInside(t *testing.T) {
	forEachAssembly(func(k assembly, rng *rand.Rand) {
		src := heapSlice(rng.IntN(600))
		k.reverse = func(_, in *float64, vectors, distance int, _ float64) {
			for v := range vectors {
				checkWithin(t, addressOf(in)+uintptr(distance-8*v*k.width), src)
			}
		}
		k.mirror(make([]float64, len(src)), src, 1)
	})
}

// A tile in the middle of a long line or a large grid fetches just what it is asked to.
func TestPrefetchesReachTheNextTile(t *testing.T) {
	p := avx2.compile([]Term{{0, 1}, {1, 1}}, true).(*program)
	x, y := heapSlice(10000)[:800], heapSlice(10000)[:800]
	hint := Ahead(x, 384, y, 900)
	if f := p.lineFetches(&hint, y, 0, 40, 20); f.first != Address(x, 384) || f.second != Address(y, 900) || f.advance != 8*40 {
		t.Errorf("line: got %+v", f)
	}
	dst, src := Packed(x, 10, 80), Pick(Packed(y, 10, 80), []int{0, 9})
	f := p.panelFetches(&dst, &src, nil, 0, 10, 16)
	if f.distance != 8*16*80 || f.stride != 8*80 || f.dstLimit < Address(x, 80+24) || f.srcLimit < Address(y, 80+16) {
		t.Errorf("panel: got %+v", f)
	}
}

func TestLongMirror(t *testing.T) {
	forEachSet(t, func(t *testing.T, set *Set, rng *rand.Rand) {
		for n := 250; n < 290; n++ {
			src, _ := guarded(rng, n, 1, 0, n%8)
			compare(t, set, n, 1, 0, 0, func(s *Set, dst Panel[float64]) { s.mirror(dst.Data, src.Data, -1) })
		}
	})
}
