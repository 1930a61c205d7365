package vec

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/tphakala/simd/f64"

	"github.com/triexp/triexp/internal/lib/scalar"
)

// forEachSet runs test on every set that is to agree with the portable one.
func forEachSet(t *testing.T, test func(t *testing.T, set *Set, rng *rand.Rand)) {
	for _, set := range append(slices.Clone(Sets[:len(Sets)-1]), librarySet) {
		t.Run(set.Name, func(t *testing.T) { test(t, set, rand.New(rand.NewPCG(1, 2))) })
	}
}

var reference = Sets[len(Sets)-1]

// guarded returns a random panel inside a buffer of NaN, which a read outside
// the panel spreads and a write outside it destroys.
func guarded(rng *rand.Rand, rows, lanes, padding, shift int) (Panel[float64], []float64) {
	const guard = 24
	stride := lanes + padding
	buffer := slices.Repeat([]float64{math.NaN()}, 2*guard+shift+rows*stride)
	p := Panel[float64]{buffer[guard+shift:][:max(0, rows*stride-padding)], rows, lanes, stride}
	for i := range rows {
		for j := range p.Row(i) {
			p.Row(i)[j] = 2*rng.Float64() - 1
		}
	}
	return p, buffer
}

// compare runs kernel for set and for the reference on equal guarded outputs.
func compare(t *testing.T, set *Set, rows, lanes, padding, shift int, kernel func(*Set, Panel[float64])) {
	t.Helper()
	var results [2][]float64
	for i, s := range []*Set{set, reference} {
		var dst Panel[float64]
		dst, results[i] = guarded(rand.New(rand.NewPCG(3, 4)), rows, lanes, padding, shift)
		kernel(s, dst)
	}
	for i, want := range results[1] {
		if got := results[0][i]; math.IsNaN(got) != math.IsNaN(want) || math.Abs(got-want) > 1e-13 {
			t.Fatalf("%d × %d, shift %d: buffer[%d] = %v, want %v", rows, lanes, shift, i, got, want)
		}
	}
}

// randomTerms covers the offsets up to reach, leaving gaps in every other call.
func randomTerms(rng *rand.Rand, reach int) (terms []Term) {
	sparse := rng.IntN(2) == 0
	for offset := range reach + 1 {
		if !sparse || rng.IntN(3) > 0 {
			terms = append(terms, Term{offset, 2*rng.Float64() - 1})
		}
	}
	return terms
}

func TestPortableStencil(t *testing.T) {
	src, got := []float64{1, 2, 4, 8, 16, 32, 64, 128, 256}, make([]float64, 7)
	reference.NewLineStencil([]Term{{0, 3}, {2, -1}}).Line(got, src, Hint{})
	if want := []float64{-1, -2, -4, -8, -16, -32, -64}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	rows := Pick(Panel[float64]{src, 2, 8, 1}, []int{1, 1, 0})
	got = make([]float64, 8)
	reference.NewPanelStencil([]Term{{0, 3}, {2, -1}}).Panel(Panel[float64]{got, 1, 8, 8}, rows, 0, Finisher{})
	if want := []float64{5, 10, 20, 40, 80, 160, 320, 640}; !slices.Equal(got, want) {
		t.Errorf("panel: got %v, want %v", got, want)
	}
}

func TestLine(t *testing.T) {
	forEachSet(t, func(t *testing.T, set *Set, rng *rand.Rand) {
		for n := range 300 {
			for shift := range 8 {
				reach := rng.IntN(90)
				terms := randomTerms(rng, reach)
				src, _ := guarded(rng, n+reach, 1, 0, rng.IntN(8))
				compare(t, set, n, 1, 0, shift, func(s *Set, dst Panel[float64]) {
					s.NewLineStencil(slices.Clone(terms)).Line(dst.Data, src.Data, Hint{Stretch{dst.Data, 100}, Stretch{src.Data, 100}, shift})
				})
			}
		}
	})
}

func TestStream(t *testing.T) {
	forEachSet(t, func(t *testing.T, set *Set, rng *rand.Rand) {
		for n := range 300 {
			for shift := range 8 {
				reach := rng.IntN(90)
				terms := randomTerms(rng, reach)
				src, _ := guarded(rng, n+reach, 1, 0, rng.IntN(8))
				compare(t, set, n, 1, 0, shift, func(s *Set, dst Panel[float64]) {
					stencil, want := s.NewLineStencil(slices.Clone(terms)), make([]float64, n)
					// The stream kernel runs only where its prefetches have room.
					roomy := slices.Concat(src.Data, slices.Repeat([]float64{math.NaN()}, 2500+n%2*1000))
					stencil.Stream(dst.Data, roomy[:len(src.Data)])
					if stencil.Line(want, src.Data, Hint{}); !slices.Equal(dst.Data, want) {
						t.Fatalf("n = %d, shift %d: Stream differs from Line", n, shift)
					}
				})
			}
		}
	})
}

func TestLineIgnoresCuts(t *testing.T) {
	forEachSet(t, func(t *testing.T, set *Set, rng *rand.Rand) {
		const n, reach = 400, 34
		stencil := set.NewLineStencil(randomTerms(rng, reach))
		src, _ := guarded(rng, n+reach, 1, 0, 0)
		whole, parts := make([]float64, n), make([]float64, n)
		stencil.Line(whole, src.Data, Hint{})
		for cut := 0; cut < n; cut += MinLanes {
			stencil.Line(parts[:cut], src.Data, Hint{})
			stencil.Line(parts[cut:], src.Data[cut:], Hint{})
			if !slices.Equal(whole, parts) {
				t.Fatalf("a cut at %d changes the result", cut)
			}
		}
	})
}

func TestPanel(t *testing.T) {
	forEachSet(t, func(t *testing.T, set *Set, rng *rand.Rand) {
		for rows := 1; rows < 40; rows++ {
			for lanes := MinLanes; lanes < 26; lanes++ {
				reach := rng.IntN(90)
				terms, order := randomTerms(rng, reach), rng.Perm(rows+reach)
				src, _ := guarded(rng, rows+reach, lanes, rng.IntN(4), rng.IntN(8))
				padding, then := rng.IntN(4), Finisher{On: rng.IntN(3) > 0, Finish: Finish{Gain: 1.5, Offset: 0.25, Lo: -0.5, Hi: 1}}
				if add, _ := guarded(rng, rows, lanes, padding, rng.IntN(8)); rng.IntN(2) == 0 {
					then.Add = add.Data
				}
				compare(t, set, rows, lanes, padding, rng.IntN(8), func(s *Set, dst Panel[float64]) {
					s.NewPanelStencil(slices.Clone(terms)).Panel(dst, Pick(src, slices.Clone(order)), rows%2*50, then)
				})
			}
		}
	})
}

func TestMatMul(t *testing.T) {
	forEachSet(t, func(t *testing.T, set *Set, rng *rand.Rand) {
		for rows := 1; rows < 11; rows++ {
			for lanes := 1; lanes < 80; lanes++ {
				a, _ := guarded(rng, rows, 1+rng.IntN(20), rng.IntN(4), rng.IntN(8))
				b, _ := guarded(rng, a.Lanes, lanes, rng.IntN(4), rng.IntN(8))
				compare(t, set, rows, lanes, rng.IntN(4), rng.IntN(8), func(s *Set, c Panel[float64]) { s.MatMul(c, a, b, Mode(rows+lanes)%2) })
				compare(t, set, 1, lanes, 0, rng.IntN(8), func(s *Set, c Panel[float64]) { s.VecMat(c.Row(0), a.Row(0), b.Data, b.Stride) })
			}
		}
	})
}

func TestExtremes(t *testing.T) {
	forEachSet(t, func(t *testing.T, set *Set, rng *rand.Rand) {
		for n := 1; n < 140; n++ {
			x, _ := guarded(rng, n, 1, 0, n%8)
			for i, old := range x.Data {
				for _, v := range []float64{5, -5, math.NaN(), math.Inf(1), math.Inf(-1)} {
					x.Data[i] = v
					lo, hi := set.extremes(x.Data)
					if math.Abs(v) == 5 && (lo != slices.Min(x.Data) || hi != slices.Max(x.Data)) ||
						math.Abs(v) != 5 && !(math.IsNaN(lo) && math.IsNaN(hi)) {
						t.Fatalf("n = %d, x[%d] = %v: got %v, %v", n, i, v, lo, hi)
					}
				}
				x.Data[i] = old
			}
		}
	})
}

func TestFinish(t *testing.T) {
	forEachSet(t, func(t *testing.T, set *Set, rng *rand.Rand) {
		for n := range 40 {
			for shift := range 8 {
				source, _ := guarded(rng, n, 1, 0, rng.IntN(8))
				for _, add := range [][]float64{nil, source.Data} {
					compare(t, set, n, 1, 0, shift, func(s *Set, x Panel[float64]) {
						s.finish(x.Data, add, Finish{Gain: 1.5, Offset: 0.25, Lo: -0.5, Hi: 1})
					})
				}
			}
		}
	})
}

func TestMirror(t *testing.T) {
	forEachSet(t, func(t *testing.T, set *Set, rng *rand.Rand) {
		for n := range 40 {
			for shift := range 8 {
				src, _ := guarded(rng, n, 1, 0, rng.IntN(8))
				compare(t, set, n, 1, 0, shift, func(s *Set, dst Panel[float64]) { s.mirror(dst.Data, src.Data, -1) })
			}
		}
	})
}

func TestKernelsRestoreSubnormals(t *testing.T) {
	forEachSet(t, func(t *testing.T, set *Set, _ *rand.Rand) {
		x := slices.Repeat([]float64{0x1p-1022}, 256)
		set.NewLineStencil([]Term{{0, 1}}).Line(x[:128], x[128:], Hint{})
		if x[0]/2 == 0 {
			t.Error("the kernel left flush-to-zero on")
		}
	})
}

func unitTerms(taps int) []Term {
	terms := make([]Term, taps)
	for i := range terms {
		terms[i] = Term{i, 1}
	}
	return terms
}

func timeMulAdds(b *testing.B, name string, count int, f func()) {
	b.Run(name, func(b *testing.B) {
		for b.Loop() {
			f()
		}
		b.ReportMetric(float64(b.Elapsed())/float64(b.N)/float64(count), "ns/muladd")
	})
}

// BenchmarkStream sets StreamLength.
func BenchmarkStream(b *testing.B) {
	const taps = 35
	stencil := Active.NewLineStencil(unitTerms(taps))
	for n := 1 << 18; n <= 1<<24; n *= 2 {
		src, dst := slices.Repeat([]float64{1}, n+taps), slices.Repeat([]float64{1}, n)
		timeMulAdds(b, fmt.Sprint("Line/n=", n), n*taps, func() { stencil.Line(dst, src, Ahead(dst, 384, src, 384)) })
		timeMulAdds(b, fmt.Sprint("Stream/n=", n), n*taps, func() { stencil.Stream(dst, src) })
	}
}

// BenchmarkStencil sets Set.MulAddCost.
func BenchmarkStencil(b *testing.B) {
	const n = 24 * LineBlock
	for _, taps := range []int{35, 120} {
		src, dst, weights := make([]float64, n+taps), make([]float64, n), make([]float64, taps)
		run := func(name string, f func()) { timeMulAdds(b, fmt.Sprintf("%s/taps=%d", name, taps), n*taps, f) }
		for _, set := range Sets {
			stencil := set.NewLineStencil(unitTerms(taps))
			run(set.Name, func() { stencil.Line(dst, src, Hint{}) })
		}
		run("ConvolveValid", func() { f64.ConvolveValid(dst, src, weights) })
	}
}

func TestButterflies(t *testing.T) {
	forEachSet(t, func(t *testing.T, set *Set, rng *rand.Rand) {
		for _, radix := range Radices {
			for lanes := 1; lanes <= 12; lanes++ {
				const groups = 3
				data, _ := guarded(rng, 2, 2*groups*radix*lanes, 0, 1)
				src, twiddles := scalar.View[complex128](data.Row(0)), scalar.View[complex128](data.Row(1))
				for _, twiddles := range [][]complex128{twiddles, nil} {
					compare(t, set, groups*radix, 2*lanes, 2, rng.IntN(8), func(s *Set, dst Panel[float64]) {
						s.Butterflies(Pass{radix, groups, lanes, scalar.View[complex128](dst.Data), src, twiddles, lanes + 1, groups * lanes, radix * (lanes + 1), lanes, radix})
					})
				}
			}
		}
	})
}

func TestTwiddleTranspose(t *testing.T) {
	got := make([]complex128, 4)
	reference.TwiddleTranspose(got, []complex128{1, 2, 3i, 4}, []complex128{1, 1i, 1i, -1}, 2)
	if want := []complex128{1, -3, 2i, -4}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	forEachSet(t, func(t *testing.T, set *Set, rng *rand.Rand) {
		for n := 1; n <= 17; n++ {
			src, _ := guarded(rng, 2*n*n, 1, 0, rng.IntN(8))
			twiddles, _ := guarded(rng, 2*n*n, 1, 0, rng.IntN(8))
			compare(t, set, 2*n*n, 1, 0, rng.IntN(8), func(s *Set, dst Panel[float64]) {
				s.TwiddleTranspose(scalar.View[complex128](dst.Data), scalar.View[complex128](src.Data), scalar.View[complex128](twiddles.Data), n)
			})
		}
	})
}

func TestEvenOdd(t *testing.T) {
	src, got := []float64{2, 6, 12}, make([]float64, 3)
	want := []float64{7, 6, -5}
	if reference.EvenOddRows(Line(got), Line(src), 0.5); !slices.Equal(got, want) {
		t.Errorf("rows: got %v, want %v", got, want)
	}
	clear(got)
	if reference.EvenOddColumns(Packed(got, 1, 3), Packed(src, 1, 3), 0.5); !slices.Equal(got, want) {
		t.Errorf("columns: got %v, want %v", got, want)
	}
	forEachSet(t, func(t *testing.T, set *Set, rng *rand.Rand) {
		for rows := 1; rows < 7; rows++ {
			for lanes := 1; lanes < 36; lanes++ {
				src, _ := guarded(rng, rows, lanes, rng.IntN(4), rng.IntN(8))
				compare(t, set, rows, lanes, rng.IntN(4), rng.IntN(8), func(s *Set, dst Panel[float64]) { s.EvenOddRows(dst, src, 0.5) })
				compare(t, set, rows, lanes, rng.IntN(4), rng.IntN(8), func(s *Set, dst Panel[float64]) { s.EvenOddColumns(dst, src, 0.5) })
			}
		}
	})
}
