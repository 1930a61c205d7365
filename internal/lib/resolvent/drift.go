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

// The twisted factorisation sees an axis whose largest coefficient is about 2^twistedExponent. That leaves room
// above for the quotient by a tiny pivot, and below for a loss that is tiny beside the rates.
const twistedExponent = 768

func newDriftBasis(given *Axis) *denseBasis {
	shift := twistedExponent - given.exponent()
	a := given.shifted(shift)
	n := a.N
	coupling := math.Sqrt(a.At(1).Lower) * math.Sqrt(a.At(0).Upper)
	diagonal := make([]float64, n)
	for i := range diagonal {
		c := a.At(i)
		diagonal[i] = math.Ldexp(c.Lower+c.Upper+c.Loss, -twistedExponent)
	}
	rates := eigenvalues(diagonal, math.Ldexp(coupling, -twistedExponent))
	if math.Abs(rates[0]) < 0x1p-44 {
		rates[0] = 0 // the estimate is mostly rounding, which would swamp the corrections to a far smaller rate
	}
	f64.Scale(rates, rates, math.Ldexp(1, twistedExponent))

	form := a.rows()
	if min(a.At(0).Loss, a.At(n-1).Loss) < 0 {
		form = a.columns()
	}
	t := twisted{form: form, coupling: coupling, down: make([]float64, n), up: make([]float64, n)}
	left, right := vec.NewPanel(n, n), vec.NewPanel(n, n)
	for k := range rates {
		for range 3 {
			change := t.eigenvector(left.Row(k), rates[k])
			rates[k] += change
			if math.Abs(change) <= 0x1p-50*math.Abs(rates[k]) {
				break
			}
		}
		rates[k] = math.Ldexp(rates[k], -shift)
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

// exponent returns the binary exponent of the largest coefficient.
func (a *Axis) exponent() int {
	largest := 0.0
	for _, c := range a.Cells {
		largest = max(largest, c.Lower, c.Upper, math.Abs(c.Loss))
	}
	_, exponent := math.Frexp(largest)
	return exponent
}

// shifted returns a uniform axis times 2^shift, which rounds nothing.
func (a *Axis) shifted(shift int) *Axis {
	b := &Axis{N: a.N, Cells: slices.Clone(a.Cells), Drift: math.Ldexp(a.Drift, shift)}
	for i := range b.Cells {
		c := &b.Cells[i]
		for _, x := range []*float64{&c.Lower, &c.Upper, &c.Loss, &c.ColumnLoss} {
			*x = math.Ldexp(*x, shift)
		}
	}
	return b
}

// eigenvalues returns those of a symmetric tridiagonal matrix, ascending. Its norm must be about 1, since
// gonum's Dsterf panics when it rescales a block. A tiny coupling could split off a block that needs that.
func eigenvalues(diagonal []float64, coupling float64) []float64 {
	values := slices.Clone(diagonal)
	offDiagonal := slices.Repeat([]float64{coupling}, len(values)-1)
	if coupling > 0x1p-100 && (gonum.Implementation{}).Dsterf(len(values), values, offDiagonal) {
		return values
	}
	return byBisection(diagonal, coupling)
}

// byBisection is a slower eigenvalues that cannot fail. As many pivots are negative as eigenvalues lie below the shift.
func byBisection(diagonal []float64, coupling float64) []float64 {
	countBelow := func(shift float64) (count int) {
		pivot := math.Inf(1)
		for _, d := range diagonal {
			pivot = cmp.Or(d-shift-coupling*(coupling/pivot), 0x1p-1000)
			if pivot < 0 {
				count++
			}
		}
		return count
	}
	values := make([]float64, len(diagonal))
	for k := range values {
		low := slices.Min(diagonal) - 2*coupling
		high := slices.Max(diagonal) + 2*coupling
		for middle := (low + high) / 2; low < middle && middle < high; middle = (low + high) / 2 {
			if countBelow(middle) > k {
				high = middle
			} else {
				low = middle
			}
		}
		values[k] = low
	}
	return values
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
		t.down[i] = downward(i-1) * (t.at(i).Lower / pivot(t.at(i-1).Upper, downward(i-1)))
		t.up[j] = upward(j+1) * (t.at(j).Upper / pivot(t.at(j+1).Lower, upward(j+1)))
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
