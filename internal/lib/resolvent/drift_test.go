package resolvent

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/triexp/triexp/internal/lib/fault"
)

var driftScales = []float64{1e-305, 1e-200, 1e-160, 1e-130, 1, 1e130, 1e160, 1e200, 1e305}

// Between absorbing walls the rates are those of a Toeplitz matrix.
func TestDriftRatesAtAnyScale(t *testing.T) {
	const lower, upper = 1.05, 1.0
	for _, n := range []int{2, 5, 67} {
		for _, scale := range driftScales {
			for k, got := range newDriftBasis(uniform(n, lower*scale, upper*scale, [2]float64{1, 1})).rates {
				want := lower + upper - 2*math.Sqrt(lower*upper)*math.Cos(math.Pi*float64(k+1)/float64(n+1))
				if !(math.Abs(got/scale/want-1) < 1e-12) {
					t.Fatalf("n = %d, scale %v: rate %d is %v, want %v", n, scale, k, got, want*scale)
				}
			}
		}
	}
}

// A tiny loss drains the stationary law at the rate of its share in the first cell.
func TestDriftKeepsATinyLoss(t *testing.T) {
	const n, ratio = 20, 1.125
	share := (1 - 1/ratio) / (1 - math.Pow(ratio, -n))
	for _, c := range []struct{ scale, loss float64 }{{1, 1e-20}, {1, 1e-200}, {1e-130, 1e-290}, {1e200, 1e-200}} {
		a := uniform(n, ratio*c.scale, c.scale, [2]float64{0, 0})
		a.At(0).Loss = c.loss
		if got := newDriftBasis(a).rates[0]; !(math.Abs(got/(share*c.loss)-1) < 1e-12) {
			t.Errorf("%+v: got %v, want %v", c, got, share*c.loss)
		}
	}
}

// The reference is gonum's dense solve, with the larger scale divided out.
func TestDriftBesideAnotherScale(t *testing.T) {
	const n = 6
	axesOf := func(first, second float64) []*Axis {
		return []*Axis{uniform(n, 1.3*first, first, [2]float64{0, 2}), uniform(n, second, 1.2*second, [2]float64{1, 0.5})}
	}
	f := make([]float64, n*n)
	for i := range f {
		f[i] = float64(1 + i%5)
	}
	scales := driftScales[1 : len(driftScales)-1]
	for _, first := range scales {
		for _, second := range scales {
			larger := max(first, second)
			minusL := mat.NewDense(n*n, n*n, nil)
			for axis, a := range axesOf(first/larger, second/larger) {
				stride := [2]int{1, n}[axis]
				for i := range f {
					c := a.At(i / stride % n)
					minusL.Set(i, i, minusL.At(i, i)+c.Lower+c.Upper+c.Loss)
					if c.Lower > 0 {
						minusL.Set(i, i-stride, -c.Lower)
					}
					if c.Upper > 0 {
						minusL.Set(i, i+stride, -c.Upper)
					}
				}
			}
			var want mat.VecDense
			fault.Must(0, want.SolveVec(minusL, mat.NewVecDense(n*n, f)))
			got := slices.Clone(f)
			New(axesOf(first, second), 2, 1).Solve(got, 0) // both axes go to modes
			for i, u := range got {
				if !(math.Abs(u*larger/want.AtVec(i)-1) < 1e-12) {
					t.Fatalf("scales %v and %v: u[%d] = %v, want %v", first, second, i, u, want.AtVec(i)/larger)
				}
			}
		}
	}
}

func TestBisection(t *testing.T) {
	for _, n := range []int{2, 5, 67} {
		for k, got := range byBisection(slices.Repeat([]float64{1}, n), 0.5) {
			if want := 1 - math.Cos(math.Pi*float64(k+1)/float64(n+1)); !(math.Abs(got-want) < 1e-15) {
				t.Errorf("n = %d: eigenvalue %d is %v, want %v", n, k, got, want)
			}
		}
	}
	// The block of the last two rows is one that Dsterf would rescale.
	got := eigenvalues([]float64{1, 2e-130, 2e-130}, 1e-130)
	for k, want := range []float64{1e-130, 3e-130, 1} {
		if !(math.Abs(got[k]/want-1) < 1e-15) {
			t.Errorf("a tiny block: got %v", got)
		}
	}
}
