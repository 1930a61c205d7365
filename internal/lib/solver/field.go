package solver

import (
	"cmp"
	"errors"
	"math"

	"github.com/triexp/triexp/internal/lib/box"
	"github.com/triexp/triexp/internal/lib/bulk"
	"github.com/triexp/triexp/internal/lib/fault"
)

// A field is the linear part of one equation, with its plans for one size of step.
type field struct {
	*box.System
	first      int       // its place in u
	forcing    []float64 // the constant part of f, or nil
	varying    *box.Varying
	settings   box.Settings
	leastDecay float64

	scale, nextScale float64 // max|u| now, and after the attempt
	step             float64
	half             *box.Propagator // exp(L·step/2), once needed
	integrals        [4]integral
	fadeTime         float64
	fading           *box.Propagator // exp(L·fadeTime), for the estimate
}

// The integrals of a step, for the powers of the time that each weighs.
const (
	frozen     = iota // the reaction at the start, and the walls, over half a step
	toMiddle          // a linear change over half a step
	toEnd             // and over a whole one
	quadratics        // a quadratic change over a whole step
)

// An integral is a quadrature with the propagators from each node to the next, and from the last
// to θ = 0. They nest as in Horner's rule, so most of the sweeps are narrow.
type integral struct {
	*quadrature
	level    int
	duration float64
	gaps     []*box.Propagator
}

// errTooLong means that no rule serves a step, as when drift carries the data far within it.
var errTooLong = errors.New("step too long")

// of returns the field's part of a state.
func (f *field) of(u []float64) []float64 { return u[f.first:][:f.Size] }

func (f *field) setStep(h float64) {
	if h != f.step {
		f.step, f.half, f.integrals = h, nil, [4]integral{}
	}
}

// An allowance is the error that an integral may have: either in itself, or relative to its result.
type allowance struct{ absolute, relative float64 }

// integral returns one that serves for data of the given size. While the step stays, it is only
// ever refined.
func (f *field) integral(which int, size float64, allowed allowance) (*integral, error) {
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
	importance := [...][]float64{frozen: {1}, toMiddle: {0, 1}, toEnd: {0, 1}, quadratics: {0, 1, 1}}[which]
	if which == frozen && f.varying != nil {
		importance = []float64{1, 0.3, 0.1, 0.03, 0.01, 0.003}
	}
	in.gaps, in.duration = nil, f.step*[...]float64{frozen: 0.5, toMiddle: 0.5, toEnd: 1, quadratics: 1}[which]
	for spectrum := f.Spectrum(in.duration); !serves(); in.level++ {
		if in.level == len(nodeCounts) {
			return nil, errTooLong
		}
		in.quadrature = newQuadrature(in.level, spectrum, importance)
	}
	gaps, settings := make([]*box.Propagator, len(in.nodes)), f.settings
	settings.Tol = max(settings.Tol, min(1e-3, in.absolute/30)) // the kernels need not beat the rule by far
	for j, theta := range in.nodes {
		if j+1 < len(gaps) {
			theta -= in.nodes[j+1]
		}
		var err error
		if gaps[j], err = f.propagator(theta*in.duration, settings); err != nil {
			return nil, err
		}
	}
	in.gaps = gaps
	return in, nil
}

func (f *field) propagator(t float64, s box.Settings) (*box.Propagator, error) {
	p, err := f.NewPropagator(box.TimeOf(t), s)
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

// advanceFrozen sets middle and end to u after half a step from t, and a whole one, with the reaction
// fixed. The other slices are scratch.
func (f *field) advanceFrozen(middle, end, u, reaction, data, spare []float64, t float64, allowed allowance) (err error) {
	if f.half == nil {
		finer := f.settings
		finer.Tol = max(finer.Tol/30, 1e-16) // this one acts on u itself, in every step
		if f.half, err = f.propagator(f.step/2, finer); err != nil {
			return err
		}
	}
	if f.forcing == nil {
		data = reaction
	} else {
		bulk.Copy(data, reaction)
		bulk.AddScaled(data, 1, f.forcing)
	}
	size := bulk.MaxAbs(data)
	if f.varying != nil {
		allowed.absolute = -1 // the size of the walls' part is not known
	}
	in, err := f.integral(frozen, size, allowed)
	if err != nil {
		return err
	}
	weight := func(j int) float64 { return in.weights[0][j] }
	for part, to := range [2][]float64{middle, end} {
		switch {
		case f.varying != nil:
			in.sum(spare, nil, data, 1, weight, func(j int, _ float64) {
				if err == nil {
					err = f.varying.Add(spare, t+(float64(part)+1-in.nodes[j])*in.duration, 1)
				}
			})
		case part == 0:
			in.sum(spare, nil, data, size, weight, nil)
		}
		bulk.Copy(to, u)
		f.half.Apply(to, max(f.scale, size*in.duration), 1, spare)
		u = to
	}
	return err
}

// addLinear sets dst to base plus the effect of a change in the reaction that grows at an even
// rate, to twice the given one.
func (f *field) addLinear(which int, dst, base, change []float64, allowed allowance) error {
	size := magnitude(change)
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
func (f *field) addQuadratic(dst, base, atMiddle, atEnd []float64, allowed allowance) error {
	size := max(magnitude(atMiddle)/2, magnitude(atEnd))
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
