package matfun

import (
	"math"
	"sync"

	"github.com/triexp/triexp/internal/lib/bulk"
	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/line"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/scratch"
)

// cornerPhi returns φ_k between Partial walls. Its product starts from the Taylor series for a tiny
// multiple of A, and doubles that as doubledColumn does.
func cornerPhi[T scalar.Number](k int, p problem) *Matrix[T] {
	f := sized[T](size{bound: dd.Max(cornerExponential[T](p).bound, dd.Real{}), slack: 2*polynomialSlack + float64(k)*p.logSize()})
	if p.logSize() > 1000*math.Ln2 {
		f.stored = math.Inf(1)
	}
	f.exact = sync.OnceValue(func() source[T] { return newContourSum[T](k, p) })
	halvings := int(p.logSize()/math.Ln2) + 1
	halved := func(times int) problem {
		part := p.multiple(math.Ldexp(1, -times))
		part.productOnly = true
		part.absolute = p.b.Re.Add(p.a.Re.Add(p.c.Re)).Hi < 1
		return part
	}
	usable := f.stored == 0 && f.bound.Hi <= logMaxFloat+f.slack
	if usable && p.n > maxAllEntries && !halved(0).absolute {
		for left := halvings; left > 0 && f.route != byNone; left-- {
			if e := cornerExponential[T](halved(left)); e.Inexact() && e.bound.Hi >= Vanishes {
				f.route = byNone
			}
		}
	}
	f.resolvents = phiResolvents[T](k, p)
	f.composite = &line.Composite{
		Cost: float64(p.n) * float64(2*taylorTerms+3*k*halvings),
		Prepare: func() func(dst, x []float64, workers int, ws *scratch.Stack) {
			d := doubling{k: k, start: halved(halvings)}
			var last scaledPlan[float64]
			var lastTop dd.Real
			for left, settled := halvings, false; left > 0; left-- {
				top, _, settles := halved(left).settles()
				if !settled { // from then on only a factor changes
					plan, factor, shift := exponentialStep[float64](halved(left))
					last = scaledPlan[float64]{plan, factor.Shift(shift)}
					lastTop = top
					settled = settles
				}
				growth := top.Sub(lastTop).Exp()
				growth.Mant *= last.factor.Mant
				d.steps = append(d.steps, scaledPlan[float64]{last.plan, growth.Shift(last.factor.Exp)})
			}
			return d.apply
		},
	}
	m := newMatrix(p, f)
	m.transpose = sync.OnceValue(func() *Matrix[T] { return cornerPhi[T](k, p.transpose()) })
	return m
}

// A doubling has the exponentials of start, 2·start, 4·start, ….
type doubling struct {
	k     int
	start problem
	steps []scaledPlan[float64]
}

func (d doubling) apply(dst, x []float64, workers int, ws *scratch.Stack) {
	phi := scratch.Panel[float64](ws, d.k, len(x))
	product := scratch.Take[float64](ws, len(x)) // row j is φ_(j+1)·x
	clear(product)
	coefficient := 1 / math.Gamma(float64(d.k+taylorTerms+1))
	for j := d.k + taylorTerms; j > 0; j, coefficient = j-1, coefficient*float64(j) { // φ_j = I/j! + A·φ_(j+1)
		d.start.multiply(product)
		bulk.AddScaled(product, coefficient, x)
		if j <= d.k {
			bulk.Copy(phi.Row(j-1), product)
		}
	}
	for _, step := range d.steps {
		for j := d.k - 1; j >= 0; j-- {
			step.plan.ApplyWith(product, phi.Row(j), step.factor, workers, ws)
			for i := range j + 1 {
				bulk.AddScaled(product, inverseFactorial[j-i], phi.Row(i))
			}
			bulk.Scale(phi.Row(j), product, math.Ldexp(1, -j-1))
		}
	}
	bulk.Copy(dst, phi.Row(d.k-1))
}

// multiply replaces x by its product with a real matrix that has corners.
func (p problem) multiply(x []float64) {
	sub, diag, super := p.a.Re.Hi, p.b.Re.Hi, p.c.Re.Hi
	if p.transposed {
		sub, super = super, sub
	}
	last := len(x) - 1
	fromBelow := p.corner[0].Hi * x[0]
	for i, v := range x[:last] {
		x[i], fromBelow = fromBelow+diag*v+super*x[i+1], sub*v
	}
	x[last] = fromBelow + (diag+p.corner[1].Hi)*x[last]
}
