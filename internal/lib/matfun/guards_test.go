package matfun

import (
	"math"
	"slices"
	"testing"

	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/extended"
	"github.com/triexp/triexp/internal/lib/line"
	"github.com/triexp/triexp/internal/lib/vec"
	"github.com/triexp/triexp/internal/test/trial"
)

func hasMethod(op line.Operator[float64], name string) bool {
	return slices.ContainsFunc(op.Candidates(), func(c line.Candidate[float64]) bool { return c.Name == name })
}

// Each case is one where the method, if it were offered, would miss its accuracy.
func TestMethodsStayInTheirRegions(t *testing.T) {
	plain := func(n int, mu float64) Spec { return diffusionSpec(n, mu, 0, line.Absorbing, line.Absorbing) }
	growing := plain(1000, 1e5)
	growing.Diag.Re = growing.Diag.Re.Add(dd.Float(20))
	tiny := diffusionSpec(20000, 2e6, 1e-4, line.Absorbing, line.Absorbing)
	tiny.Tol = 1e-200
	for name, c := range map[string]struct {
		k      int
		spec   Spec
		method string
	}{
		"images that cancel":          {1, plain(300, 1e14), "moments"},
		"growth outside the contour":  {1, growing, "moments"},
		"tails that are not resolved": {0, tiny, "interpolation"},
	} {
		if op, _ := Phi[float64](c.k, c.spec).Operator(); hasMethod(op, c.method) {
			t.Errorf("%s: %s is offered", name, c.method)
		}
	}
}

func TestThousandsOfImagesGiveWayToTheEntries(t *testing.T) {
	s := cornerSpec(70, 1e7, 0.5, 0, 0)
	s.Corner, s.Tol = [2]dd.Real{s.Sub.Re, s.Sub.Re}, 1e-300
	if op, _ := Exp[float64](s).Operator(); op.Cheapest().Name != "entries" {
		t.Errorf("got %s", op.Cheapest().Name)
	}
}

func TestFillHasTheBitsOfAtNearUnderflowAndOverflow(t *testing.T) {
	for _, shift := range []float64{-690, 0, 709.9} {
		s := diffusionSpec(1000, 1, 0, line.Absorbing, line.Reflecting) // enough for several workers
		s.Diag.Re = s.Diag.Re.Add(dd.Float(shift))
		m, dense := Exp[float64](s), vec.NewPanel(s.N, s.N)
		m.Fill(dense, 3)
		for k, v := range dense.Data {
			if want := m.At(k/s.N, k%s.N); v != want {
				t.Fatalf("shift %v: entry %d is %v, want %v", shift, k, v, want)
			}
		}
	}
}

func TestNoEntryOfADiffusionIsNegative(t *testing.T) {
	if got := (&entries[float64]{source: diagonal[float64]{Mant: -1e-20}, n: 1, factor: extended.New(1.0, 0), nonNegative: true}).at(0, 0); got != 0 {
		t.Errorf("rounding below zero gives %v", got)
	}
	for _, mu := range []float64{3, 100, 1e4} {
		for _, skew := range []float64{0, 0.01, 0.5} {
			m, dense := Phi[float64](1, diffusionSpec(300, mu, skew, line.Absorbing, line.Absorbing)), vec.NewPanel(300, 300)
			m.Fill(dense, 3)
			if least := slices.Min(dense.Data); least < 0 {
				t.Errorf("μ = %v, skew %v: an entry is %v", mu, skew, least)
			}
		}
	}
}

func TestConservingKernelHasNoTapThatItsSumLoses(t *testing.T) {
	for mu := 1.0; mu < 50; mu++ {
		k := Exp[float64](diffusionSpec(1000, mu, 0, line.Reflecting, line.Reflecting)).productKernel()
		if k.Taps[0] < 0x1p-53 || math.Abs(dd.Total(k.Taps).Sub(dd.Float(1)).Hi) > 1e-18 {
			t.Errorf("μ = %v: the outermost tap is %v, and the sum %v", mu, k.Taps[0], dd.Total(k.Taps))
		}
	}
}

func TestLooseTolBetweenPartialWalls(t *testing.T) {
	for _, mu := range []float64{20, 300, 3000} {
		s := cornerSpec(200, mu, 0.05, -0.9, -0.9)
		exact, x := Exp[float64](s), slices.Repeat([]float64{1}, s.N)
		s.Tol = 1e-4
		got, want := make([]float64, s.N), make([]float64, s.N)
		Exp[float64](s).Apply(got, x, 1)
		exact.Apply(want, x, 1)
		if miss := trial.MaxDiff(got, want) / slices.Max(want); !(miss <= s.Tol) {
			t.Errorf("μ = %v: off by %v", mu, miss)
		}
	}
}

// Modes bound to both walls, or one that is bound upstream, defeat the factors of low rank and the images alike.
func TestProductsWithBoundModes(t *testing.T) {
	rng := trial.NewRand()
	for _, skew := range []float64{0, 0.001, 0.01, 0.1, 0.5} {
		for _, mu := range []float64{1e3, 1e5, 1e8, 1e11} {
			s := cornerSpec(70, mu, skew, 0, 0)
			s.Corner = [2]dd.Real{s.Sub.Re, s.Sub.Re.Scale(trial.Pick(rng, 1, 0.99, -1))}
			m := Exp[float64](s)
			if m.Overflows() {
				continue
			}
			x, y := trial.Vector[float64](rng, s.N), make([]float64, s.N)
			m.Apply(y, x, 1)
			norm := max(1e-300, rowTimes(m, 0, slices.Repeat([]float64{1}, s.N)), rowTimes(m, s.N-1, slices.Repeat([]float64{1}, s.N)))
			for _, i := range []int{0, 30, s.N - 1} {
				if miss := math.Abs(y[i]-rowTimes(m, i, x)) / norm; !(miss < 1e-11) {
					t.Errorf("skew %v, μ = %v: element %d is off by %v", skew, mu, i, miss)
				}
			}
		}
	}
}
