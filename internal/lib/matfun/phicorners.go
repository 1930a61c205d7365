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

// mostLogSize keeps the pivots and the halved steps of φ_k in range.
const mostLogSize = 1000 * math.Ln2

// cornerPhi returns φ_k between Partial walls. Its product starts from the Taylor series for a tiny
// multiple of A, and doubles that as doubledColumn does.
func cornerPhi[T scalar.Number](k int, p problem) *Matrix[T] {
	f := sized[T](size{bound: dd.Max(cornerExponential[T](p).bound, dd.Real{}), slack: 2*polynomialSlack + float64(k)*p.logSize()})
	if p.logSize() > mostLogSize {
		f.stored = math.Inf(1)
	}
	f.exact = sync.OnceValue(func() source[T] { return newContourSum[T](k, p) })
	halvings := int(p.logSize()/math.Ln2) + 1
	usable := f.stored == 0 && f.bound.Hi <= logMaxFloat+f.slack
	if usable && p.n > maxAllEntries && !p.doublingStep(0).absolute {
		for left := halvings; left > 0 && f.route != byNone; left-- {
			if part := p.doublingStep(left); part.isInexact() && p.doublingStep(left+mostSubstepHalvings).isInexact() {
				f.route = byNone
			}
		}
	}
	f.resolvents = phiResolvents[T](k, p)
	f.composite = &line.Composite{
		Cost:    float64(p.n) * float64(2*taylorTerms+3*k*halvings),
		InRange: max(p.logSize(), f.bound.Hi) < logMaxFloat/2,
		Prepare: func() func(dst, x []float64, workers int, ws *scratch.Stack) {
			return newDoubling(k, p, halvings).apply
		},
	}
	m := newMatrix(p, f)
	m.transpose = sync.OnceValue(func() *Matrix[T] { return cornerPhi[T](k, p.transpose()) })
	return m
}

// doublingStep returns the problem for A/2^halvings, with the accuracy that the doubling needs.
//
// With drift and growth, ‖exp(A/2)‖² can be far above ‖exp(A)‖: the hump of Moler and Van Loan (1978). It
// would magnify an error that is small only in norm. No entry is negative, so one that follows the terms is safe.
func (p problem) doublingStep(halvings int) problem {
	growth := p.b.Re.Add(p.a.Re.Add(p.c.Re)).Hi
	hump := min(growth, -float64(p.n)*math.Log(p.ratio().Re.Hi))
	part := p.multiple(math.Ldexp(1, -halvings))
	part.absolute = growth < 1
	part.productOnly = hump < noticeable
	if !part.productOnly {
		part.tol = ParseTol(max(1e-17*math.Exp(-hump), 1e-300))
	}
	return part
}

func (p problem) isInexact() bool {
	e := cornerExponential[float64](p)
	return e.Inexact() && e.bound.Hi >= Vanishes
}

// mostSubstepHalvings limits the substeps that stand in for an exponential whose images would cancel.
const mostSubstepHalvings = 12

// A doubling has the exponentials of start, 2·start, 4·start, ….
type doubling struct {
	k     int
	start problem
	steps []repeatedPlan
}

// A repeatedPlan is a power of a matrix.
type repeatedPlan struct {
	scaledPlan[float64]
	times int
}

func newDoubling(k int, p problem, halvings int) doubling {
	d := doubling{k: k, start: p.doublingStep(halvings)}
	var last repeatedPlan
	var lastTop dd.Real
	for left, settled := halvings, false; left > 0; left-- {
		part := p.doublingStep(left)
		top, _, settles := part.settles()
		step := last
		switch {
		case settled: // from then on only a factor changes
			growth := top.Sub(lastTop).Exp()
			growth.Mant *= last.factor.Mant
			step.factor = growth.Shift(last.factor.Exp)
		case left < halvings && !part.absolute && p.n > maxAllEntries && part.isInexact():
			step.times *= 2
			last = step
		default:
			plan, factor, shift := exponentialStep[float64](part)
			step = repeatedPlan{scaledPlan[float64]{plan, factor.Shift(shift)}, 1}
			last = step
			lastTop = top
			settled = settles
		}
		d.steps = append(d.steps, step)
	}
	return d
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
			for range step.times - 1 {
				step.plan.ApplyWith(product, product, step.factor, workers, ws)
			}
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
