package solver

import (
	"cmp"
	"errors"
	"math"

	"github.com/triexp/triexp/internal/lib/box"
	"github.com/triexp/triexp/internal/lib/bulk"
	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/lib/ode"
)

// A linearPart has the plans of one field for one length of an exponential step.
type linearPart struct {
	*ode.Field
	clock   *ode.Clock
	workers int

	step      float64
	tolerance float64         // of a sweep
	half      *box.Propagator // exp(L·step/2), once needed
	integrals [5]integral
	fadeTime  float64
	fading    *box.Propagator // exp(L·fadeTime), for the errors
}

// The integrals of a step, for the powers of the time that each weighs.
const (
	frozen     = iota // the reaction at the start, and the walls, over half a step
	toMiddle          // a linear change over half a step
	toEnd             // and over a whole one
	quadratics        // a quadratic change over a whole step
	defects           // which need only be roughly right
)

// An integrand says how much each power of the time counts in one of them, and what share of the step it covers.
type integrand struct {
	importance []float64
	share      float64
}

var integrands = [...]integrand{
	frozen: {[]float64{1}, 0.5}, toMiddle: {[]float64{0, 1}, 0.5}, toEnd: {[]float64{0, 1}, 1},
	quadratics: {[]float64{0, 1, 1}, 1}, defects: {[]float64{0, 1}, 1},
}

// wallImportance is that of the frozen integral if a wall varies. The scout lets a step see only a smooth one, whose
// powers fall off about so.
var wallImportance = []float64{1, 0.3, 0.1, 0.03, 0.01, 0.003}

// An integral is a quadrature with the propagators from each node to the next, and from the last
// to θ = 0. They nest as in Horner's rule, so most of the sweeps are narrow.
type integral struct {
	*quadrature
	rung     int
	duration float64
	gaps     []*box.Propagator
}

// errNotFinite means that the reaction gave NaN or Inf, or that a stage overflowed.
var errNotFinite error = &ode.DomainError{Cause: errors.New("a stage is not finite")}

// setStep takes the relative error that the step may have.
func (f *linearPart) setStep(h, relative float64) {
	tolerance := max(relative/100, 1e-16)
	if h != f.step || tolerance < f.tolerance/4 {
		f.step, f.tolerance, f.half = h, tolerance, nil
		clear(f.integrals[:])
	}
}

// An allowance is the error that an integral may have: either in itself, or relative to its result.
type allowance struct{ absolute, relative float64 }

// integral returns one that serves for data of the given size. While the step stays, it is only
// ever refined.
func (f *linearPart) integral(which int, size float64, allowed allowance) (*integral, error) {
	if math.IsNaN(size) {
		return nil, errNotFinite
	}
	in := &f.integrals[which]
	serves := func() bool {
		return in.quadrature != nil && (in.absolute*in.duration*size <= allowed.absolute || in.relative <= allowed.relative)
	}
	if serves() && in.gaps != nil {
		return in, nil
	}
	importance := integrands[which].importance
	if which == frozen && f.Walls.Varying() > 0 {
		importance = wallImportance
	}
	in.gaps = nil
	in.duration = f.step * integrands[which].share
	for spectrum := f.Spectrum(in.duration); !serves(); in.rung++ {
		if in.rung == len(nodeCounts) {
			return nil, errTooLong
		}
		in.quadrature = newQuadrature(in.rung, spectrum, importance)
	}
	gaps := make([]*box.Propagator, len(in.nodes))
	tolerance := max(f.tolerance, min(1e-3, in.absolute/30)) // the kernels need not beat the rule by far
	for j, theta := range in.nodes {
		if j+1 < len(gaps) {
			theta -= in.nodes[j+1]
		}
		var err error
		if gaps[j], err = f.propagator(theta*in.duration, tolerance); err != nil {
			return nil, err
		}
	}
	in.gaps = gaps
	return in, nil
}

func (f *linearPart) propagator(t, tolerance float64) (*box.Propagator, error) {
	p, err := f.NewPropagator(box.TimeOf(t), box.Settings{Tol: tolerance, Workers: f.workers})
	if errors.Is(err, fault.ErrOverflow) {
		err = errTooLong
	}
	return p, err
}

// sum sets dst to base + Σ_j duration·exp(θ_j·duration·L)·(weight(j)·data + extra), where addExtra,
// unless nil, adds the extra of node j, times a scale, to dst. base may be nil, and size is about
// that of data. The sum is kept divided by the last weight, so that a sweep can add data as it is.
func (in *integral) sum(dst, base, data []float64, size float64, weight func(j int) float64, addExtra func(j int, scale float64)) {
	bulk.Copy(dst, data)
	for j, gap := range in.gaps {
		if addExtra != nil {
			addExtra(j, 1/weight(j))
		}
		if j+1 < len(in.gaps) {
			gap.Apply(dst, size, weight(j)/weight(j+1), data)
		} else {
			gap.Apply(dst, size, weight(j)*in.duration, base)
		}
	}
}

// advanceFrozen sets middle and end to u after half a step from the time s, and a whole one, with the reaction
// fixed. size is about max|u|.
func (f *linearPart) advanceFrozen(middle, end, u, reaction []float64, spare [2][]float64, s, size float64, allowed allowance) (err error) {
	if f.half == nil {
		finer := max(f.tolerance/30, 1e-16) // this one acts on u itself, in every step
		if f.half, err = f.propagator(f.step/2, finer); err != nil {
			return err
		}
	}
	data := reaction
	added := spare[1]
	if f.IsForced() {
		data = spare[0]
		bulk.Copy(data, reaction)
		f.Walls.AddSteady(data)
	}
	rate := ode.Magnitude(data)
	varies := f.Walls.Varying() > 0
	if varies {
		allowed.absolute = -1 // the size of the walls' part is not known
	}
	in, err := f.integral(frozen, rate, allowed)
	if err != nil {
		return err
	}
	weight := func(j int) float64 { return in.weights[0][j] }
	for part, to := range [2][]float64{middle, end} {
		switch {
		case varies:
			in.sum(added, nil, data, 1, weight, func(j int, _ float64) {
				if err == nil {
					err = f.Walls.AddVarying(added, f.clock.At(s+(float64(part)+1-in.nodes[j])*in.duration))
				}
			})
		case part == 0:
			in.sum(added, nil, data, rate, weight, nil)
		}
		bulk.Copy(to, u)
		f.half.Apply(to, max(size, rate*in.duration), 1, added)
		u = to
	}
	return err
}

// damp sets dst to about exp(after·L)·2φ₂(step·L)·errs, which is errs where L is slow. It overwrites errs.
func (f *linearPart) damp(dst, errs []float64, after float64) error {
	const roughly, coarse = 0.5, 1e-3
	const leastShare = 0.02 // meanwhile the reaction passes some on
	size := ode.Magnitude(errs)
	in, err := f.integral(defects, size, allowance{0, roughly})
	if err != nil {
		return err
	}
	in.sum(dst, nil, errs, size, func(j int) float64 { return 2 * in.weights[1][j] / f.step }, nil)
	if !(after > f.step) {
		return nil
	}
	if after < f.fadeTime || after > 2*f.fadeTime { // or the last plan will do
		f.fadeTime = 0.75 * after
		f.fading, _ = f.propagator(f.fadeTime, coarse) // one that overflows damps nothing
	}
	if f.fading != nil {
		bulk.Scale(errs, dst, leastShare)
		f.fading.Apply(dst, size, 1-leastShare, errs)
	}
	return nil
}

// addLinear sets dst to base plus the effect of a change in the reaction that grows at an even
// rate, to twice the given one.
func (f *linearPart) addLinear(which int, dst, base, change []float64, allowed allowance) error {
	size := ode.Magnitude(change)
	if size == 0 {
		bulk.Copy(dst, base)
		return nil
	}
	in, err := f.integral(which, size, allowed)
	if err == nil {
		in.sum(dst, base, change, size, func(j int) float64 { return 2 * in.weights[1][j] }, nil)
	}
	return err
}

// addQuadratic is like addLinear for the parabola through half of atMiddle at the middle of
// the step, and atEnd at its end.
func (f *linearPart) addQuadratic(dst, base, atMiddle, atEnd []float64, allowed allowance) error {
	size := max(ode.Magnitude(atMiddle)/2, ode.Magnitude(atEnd))
	if size == 0 {
		bulk.Copy(dst, base)
		return nil
	}
	in, err := f.integral(quadratics, size, allowed)
	if err == nil {
		linear, square := in.weights[1], in.weights[2]
		// Kept off zero, since the sum is divided by it.
		weight := func(j int) float64 { return cmp.Or(2*(linear[j]-square[j]), 1e-30) }
		in.sum(dst, base, atMiddle, size, weight, func(j int, scale float64) { bulk.AddScaled(dst, scale*(2*square[j]-linear[j]), atEnd) })
	}
	return err
}
