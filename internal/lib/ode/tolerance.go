package ode

import (
	"math"
	"slices"

	"github.com/tphakala/simd/f64"

	"github.com/triexp/triexp/internal/lib/bulk"
	"github.com/triexp/triexp/internal/lib/grid"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/vec"
)

// A step's error is measured twice. In the root mean square over a field, each element may have
// Absolute + Relative·|u|, as in Hairer, Nørsett and Wanner (1993). The mean would overlook a thin front, so
// the largest error is held to Absolute + Relative·max|u| as well.
//
// The promise is about the error at the end, and where nothing decays the errors of all steps add up. So the
// second test draws on a budget. A step may spend the share e^−spent of the tolerance, where spent is the sum
// of what the steps before took. After n steps that is about 1/n, and the total only ln n. This is control
// per unit step (Hull, Enright, Fellen and Sedgwick, 1972) with the count of the steps for the unit, which, unlike
// the length of the run, also suits one whose steps grow by ten decades.

// A Tolerance measures errors for one run.
type Tolerance struct {
	Relative float64
	// Absolute is the caller's, or 0 for one that follows the size of each field.
	Absolute float64
	// Ahead is the time to the next output or jump, and Stiffness the fastest rate of N, as last seen.
	Ahead, Stiffness float64
	// Unseen is the time to the next output, during which errors may decay.
	Unseen float64
	// Noise is a sample of the rounding in the slope, or nil if that is far below the tolerance.
	Noise []float64

	eq      *Equation
	fields  []fieldSize
	fading  float64 // the rate at which every field surely forgets its errors
	spent   float64
	longest float64 // of the steps so far
	charge  float64 // of the step last measured
	worst   int     // the field that was furthest from the tolerance then
	piece   []float64
}

type fieldSize struct {
	now, trial, had float64 // max|u|: of the state, of the step last measured, and so far
	nowLow, low     float64 // min u: of the state, and of the step last measured
	blur            float64 // what the Noise adds to u within that step
}

const (
	// defaultAbsolute is the share of a field's size, or of 1 if that is less, that counts as nothing.
	defaultAbsolute = 1e-9
	// mostShare leaves room for an estimate to be too low.
	mostShare = 0.5
	// leastShare ends the tightening. By then a run has had about 30 periods, past which the promise is weaker.
	leastShare = 2e-4
	// rounding is the least error, relative to a field, that an estimate can tell from its own.
	rounding = 1e-14
	// leastAbsolute stays clear of the subnormals, which the kernels flush.
	leastAbsolute = 1e-290
)

// NewTolerance returns one for the equation.
func NewTolerance(eq *Equation, relative, absolute float64) *Tolerance {
	t := &Tolerance{Relative: relative, Absolute: absolute, eq: eq, fading: math.Inf(1)}
	eq.margin = margin{10 * relative, 10 * absolute}
	t.fields, t.piece = make([]fieldSize, len(eq.Fields)), make([]float64, min(eq.Size, 1024))
	for _, f := range eq.Fields {
		t.fading = min(t.fading, f.LeastDecay())
	}
	return t
}

// extremes returns min u and max u, or NaN if an element is not finite.
func extremes(u []float64) (lo, hi float64) {
	if len(u) > 1<<15 {
		return grid.Extremes(u, 1)
	}
	return vec.Extremes(u)
}

// Magnitude returns max|u|, or NaN if an element is not finite.
func Magnitude(u []float64) float64 {
	lo, hi := extremes(u)
	return max(-lo, hi)
}

// Start takes the sizes and the signs of a new state.
func (t *Tolerance) Start(u []float64) {
	t.Try(u)
	t.startSigns()
	t.Accept(0, 0)
}

// Try takes the sizes of the end of a step.
func (t *Tolerance) Try(next []float64) {
	for i := range t.fields {
		lo, hi := extremes(t.eq.Fields[i].Of(next))
		t.fields[i].low = lo
		t.fields[i].trial = max(-lo, hi)
	}
}

// Accept makes the step last measured the state. weight is its true error over the estimate.
func (t *Tolerance) Accept(h, weight float64) {
	for i := range t.fields {
		size := &t.fields[i]
		size.now = size.trial
		size.nowLow = size.low
		size.had = max(size.had, size.trial)
	}
	t.acceptSigns()
	t.spent *= math.Exp(-t.fading * h)
	if h > t.longest { // what the shorter steps had to resolve has died away, and their errors with it
		t.spent *= math.Sqrt(t.longest / h)
		t.longest = h
	}
	t.spent += weight * t.charge
}

// Size returns max|u| of a field.
func (t *Tolerance) Size(field int) float64 { return t.fields[field].now }

// TrialSize returns max|u| of a field at the end of the step last measured.
func (t *Tolerance) TrialSize(field int) float64 { return t.fields[field].trial }

// HasOutgrown reports whether the step last measured has doubled the tolerance of some field. Its error may then be too
// large for a time early within it.
func (t *Tolerance) HasOutgrown() bool {
	for i := range t.fields {
		if t.depth(i) > 2*t.Allowed(i) {
			return true
		}
	}
	return false
}

// Motion returns the largest change from u to next, as a share of the largest size that its field has had. A change that is
// within the tolerance or the noise counts for nothing.
func (t *Tolerance) Motion(next, u []float64) (share float64) {
	const noises = 100
	for i, size := range t.fields {
		f := &t.eq.Fields[i]
		moved := 0.0
		for k := 0; k < f.Size; k += len(t.piece) {
			change := t.piece[:min(len(t.piece), f.Size-k)]
			f64.Sub(change, f.Of(next)[k:][:len(change)], f.Of(u)[k:][:len(change)])
			moved = max(moved, f64.MaxAbs(change))
		}
		if moved > max(noises*t.Absolute, noises*size.blur) {
			share = max(share, moved/max(size.had, size.trial))
		}
	}
	return share
}

// Had returns the largest Size that a field has had.
func (t *Tolerance) Had(field int) float64 { return t.fields[field].had }

// Fading returns a rate at which L surely makes every field forget its errors, or 0.
func (t *Tolerance) Fading() float64 { return t.fading }

// Share returns how much of the tolerance the next step may have.
func (t *Tolerance) Share() float64 { return max(leastShare, mostShare*math.Exp(-t.spent)) }

// AbsoluteOf returns the absolute tolerance of a field.
func (t *Tolerance) AbsoluteOf(field int) float64 { return t.absolute(field, 0) }

// absolute counts the size that a field will surely reach, if it grows as in the trial of length h. One that starts
// from 0 as a high power of the time has no size yet, and no step is short enough to be right relative to that.
func (t *Tolerance) absolute(field int, h float64) float64 {
	if t.Absolute > 0 {
		return t.Absolute
	}
	size := t.fields[field]
	reached := size.had
	if h > 0 {
		steadily := min(t.Ahead, 1/(t.eq.Radius+t.Stiffness))
		reached = max(reached, size.trial, (size.trial-size.now)/h*steadily)
	}
	return max(defaultAbsolute*min(1, reached), leastAbsolute)
}

// Allowed returns the largest error that the promise counts in for a field.
func (t *Tolerance) Allowed(field int) float64 {
	return t.AbsoluteOf(field) + t.Relative*t.fields[field].now
}

// StepAllowed returns the largest error that an element of a field may have in the step last measured, of length h.
func (t *Tolerance) StepAllowed(field int, h float64) float64 {
	size := t.fields[field]
	magnitude := max(size.now, size.trial)
	return max(t.Share()*(t.absolute(field, h)+t.Relative*magnitude), rounding*magnitude, size.blur)
}

// Measure returns the errors of a step of length h to next, over what it may have; or NaN if either is not finite.
func (t *Tolerance) Measure(errs, next []float64, h float64) float64 {
	t.Try(next)
	return t.Norm(errs, next, h)
}

// Norm is Measure for a next whose size is as last tried.
func (t *Tolerance) Norm(errs, next []float64, h float64) (ratio float64) {
	t.charge = 0
	for i, size := range t.fields {
		f := &t.eq.Fields[i]
		absolute := t.absolute(i, h)
		largest, squares := t.sum(f.Of(errs), f.Of(next), max(absolute, size.blur))
		magnitude := max(size.now, size.trial)
		whole := absolute + t.Relative*magnitude
		own := max(largest/t.StepAllowed(i, h), math.Sqrt(squares/float64(f.Size)))
		if own > ratio {
			t.worst = i
		}
		ratio = max(ratio, own)
		t.charge = max(t.charge, (largest-size.blur)/whole)
	}
	return ratio
}

// Compare is Norm for errors that the step has not made, and which its budget is not charged for.
func (t *Tolerance) Compare(errs, next []float64, h float64) float64 {
	charge := t.charge
	ratio := t.Norm(errs, next, h)
	t.charge = charge
	return ratio
}

// sum returns the largest error, and the sum of the squares of each over its tolerance.
func (t *Tolerance) sum(errs, u []float64, absolute float64) (largest, squares float64) {
	for part := range slices.Chunk(errs, len(t.piece)) {
		relative := t.piece[:len(part)]
		t.allowEach(relative, u[:len(part)], absolute)
		f64.Div(relative, part, relative)
		largest = max(largest, f64.MaxAbs(part))
		squares += f64.SumOfSquares(relative)
		u = u[len(part):]
	}
	return largest, squares
}

func (t *Tolerance) allowEach(dst, u []float64, absolute float64) {
	f64.Abs(dst, u)
	f64.Affine(dst, dst, t.Relative, absolute)
}

// Weights sets dst to about the error that each element of u may have.
func (t *Tolerance) Weights(dst, u []float64, h float64) {
	for i := range t.fields {
		f := &t.eq.Fields[i]
		t.allowEach(f.Of(dst), f.Of(u), max(t.absolute(i, h), t.fields[i].blur))
		f64.Clamp(f.Of(dst), f.Of(dst), 0, t.StepAllowed(i, h))
	}
}

// Worst names the largest of the errors in the field that last failed worst.
func (t *Tolerance) Worst(errs []float64) (index int) {
	f := &t.eq.Fields[t.worst]
	for k, v := range f.Of(errs) {
		if math.Abs(v) > math.Abs(f.Of(errs)[index]) {
			index = k
		}
	}
	return f.First + index
}

// Lipschitz returns how much the slopes of two states differ, over how much the states do. Each field
// counts in units of its tolerance.
func (t *Tolerance) Lipschitz(first, second, firstSlope, secondSlope []float64) float64 {
	var moved, changed float64
	for i, size := range t.fields {
		f := &t.eq.Fields[i]
		unit := t.AbsoluteOf(i) + t.Relative*max(size.had, size.trial)
		if size.now == 0 {
			continue
		}
		bulk.InPieces(f.Size, func(k, end int) {
			moved = math.Hypot(moved, f64.EuclideanDistance(f.Of(first)[k:end], f.Of(second)[k:end])/unit)
			changed = math.Hypot(changed, f64.EuclideanDistance(f.Of(firstSlope)[k:end], f.Of(secondSlope)[k:end])/unit)
		})
	}
	if ratio := changed / moved; scalar.Finite(ratio) {
		return ratio
	}
	return 0
}
