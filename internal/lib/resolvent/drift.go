package resolvent

import (
	"cmp"
	"math"
	"slices"

	"github.com/tphakala/simd/f64"
	"gonum.org/v1/gonum/lapack/gonum"

	"github.com/triexp/triexp/internal/lib/vec"
)

// With a weak drift, a uniform axis is similar to a symmetric one by diag(ρʲ), ρ² = Lower/Upper. A wall
// can then bind a mode whose rate is far below the others, so no one formula gives them all. LAPACK's
// eigenvalues are right only relative to the largest. Each is refined by the Rayleigh quotient of a twisted
// factorisation (Dhillon and Parlett, 2004), whose pivots come from their excesses and so keep a small
// rate's digits. That factorisation gives the eigenvector too.

func newDriftBasis(a *Axis) *denseBasis {
	n := a.N
	coupling := math.Sqrt(a.At(1).Lower) * math.Sqrt(a.At(0).Upper)
	rates := make([]float64, n)
	offDiagonal := slices.Repeat([]float64{coupling}, n-1)
	for i := range rates {
		c := a.At(i)
		rates[i] = c.Lower + c.Upper + c.Loss
	}
	gonum.Implementation{}.Dsterf(n, rates, offDiagonal) // ascending

	form := a.rows()
	if min(a.At(0).Loss, a.At(n-1).Loss) < 0 {
		form = a.columns()
	}
	t := twisted{form: form, coupling: coupling, down: make([]float64, n), up: make([]float64, n)}
	if form[0].Loss == 0 && form[len(form)-1].Loss == 0 {
		rates[0] = 0
	}
	left, right := vec.NewPanel(n, n), vec.NewPanel(n, n)
	for k := range rates {
		for range 3 {
			change := t.eigenvector(left.Row(k), rates[k])
			rates[k] += change
			if math.Abs(change) <= 0x1p-50*math.Abs(rates[k]) {
				break
			}
		}
	}
	powers := make([]float64, n)
	logRho := math.Log(a.At(1).Lower/a.At(0).Upper) / 2
	for j := range powers {
		powers[j] = math.Exp(logRho * float64(j-n/2))
	}
	for k := range n {
		f64.Mul(right.Row(k), left.Row(k), powers)
		f64.Div(left.Row(k), left.Row(k), powers)
	}
	return &denseBasis{vec.Active, rates, [2]vec.Panel[float64]{left, transposeOf(right)}, [2]vec.Panel[float64]{transposeOf(left), right}}
}

// twisted eliminates a uniform axis from both ends.
type twisted struct {
	form     []vec.Equation
	coupling float64   // the off-diagonal entry of the symmetric matrix
	down, up []float64 // what each cell's excess gets from the cells below it, and from those above
}

func (t *twisted) at(i int) *vec.Equation { return element(t.form, i, len(t.down)) }

// eigenvector sets v to the unit eigenvector of the symmetric matrix for about the given rate, and
// returns the correction to that rate.
func (t *twisted) eigenvector(v []float64, rate float64) (correction float64) {
	last := len(v) - 1
	// A pivot of exactly 0 stands for a node of the wave, and any tiny value will do.
	pivot := func(neighbour, excess float64) float64 { return cmp.Or(neighbour+excess, 0x1p-100*t.coupling) }
	downward := func(i int) float64 { return t.at(i).Loss - rate + t.down[i] }
	upward := func(i int) float64 { return t.at(i).Loss - rate + t.up[i] }
	for i := 1; i <= last; i++ {
		j := last - i
		t.down[i] = t.at(i).Lower * downward(i-1) / pivot(t.at(i-1).Upper, downward(i-1))
		t.up[j] = t.at(j).Upper * upward(j+1) / pivot(t.at(j+1).Lower, upward(j+1))
	}
	twist, least := 0, math.Inf(1)
	for i := range v {
		if middle := downward(i) + t.up[i]; math.Abs(middle) < math.Abs(least) {
			twist, least = i, middle
		}
	}
	v[twist] = 1
	for i := twist - 1; i >= 0; i-- {
		v[i] = v[i+1] * (t.coupling / pivot(t.at(i).Upper, downward(i)))
	}
	for i := twist + 1; i <= last; i++ {
		v[i] = v[i-1] * (t.coupling / pivot(t.at(i).Lower, upward(i)))
	}
	square := f64.SumOfSquares(v)
	f64.Scale(v, v, 1/math.Sqrt(square))
	return least / square
}
