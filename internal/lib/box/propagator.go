package box

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/triexp/triexp/internal/lib/bulk"
	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/lib/matfun"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/vec"
)

// A Propagator multiplies by exp(L·t).
type Propagator struct {
	sys     *System
	logNorm float64 // about ln of its norm
	// Whether it keeps the total, and whether it keeps a constant.
	conserves, keepsLevel bool
	mixes                 bool                           // every mode but a constant falls by at least 40%
	sweeps                func() (Sweeps, scalar.Factor) // nil if the result is zero
	substeps              int                            // how often the sweeps are done
}

// NewPropagator returns the propagator for the time t. Each axis has its own diagonal, and the
// decay is a factor apart, so that no part overflows or cancels against another.
func (sys *System) NewPropagator(t Time, s Settings) (*Propagator, error) {
	if sys.IsBody() {
		return sys.newBodyPropagator(t, s)
	}
	return sys.newPropagator(t, s, false)
}

// newPropagator takes local as in line.Operator.
func (sys *System) newPropagator(t Time, s Settings, local bool) (*Propagator, error) {
	factors := sys.newFactors(t, s)
	p := &Propagator{sys: sys, logNorm: factors.logNorm(), substeps: 1}
	p.conserves = sys.Decay == 0 && sys.all(Axis.isClosed)
	p.keepsLevel = sys.all(Axis.isLevel)
	p.mixes = sys.all(func(a Axis) bool {
		wave := math.Pi / float64(a.N)
		return newRates(a, sys.Diffusivity, t).inRange().slowest()*wave*wave > 0.6
	})
	if p.logNorm < matfun.Vanishes {
		return p, nil
	}
	if !(math.Exp(p.logNorm) < math.Inf(1)) {
		return nil, Fail(fault.ErrOverflow, "Decay = %v and the walls make u grow by exp(%.4g) within dt = %v", sys.Decay, p.logNorm, t.Float())
	}
	for i, m := range factors.axes {
		if a := sys.Axes[i]; a.fillsUp() && newRates(a, sys.Diffusivity, t).exp > highestExp {
			return nil, Fail(fault.ErrOverflow, "Axes[%d].Velocity = %v piles u up by more than 1e297 within dt = %v", i, a.Velocity, t.Float())
		}
		if count, fits := m.Stored(); !fits {
			return nil, Fail(fault.ErrTooLarge, "Axes[%d].N = %d with dt = %v needs about %.2g coefficients, and the limit is %d",
				i, sys.Axes[i].N, t.Float(), count, fault.MaxStored)
		}
	}
	// Between an open inlet and a closed outlet, drift can fold the kernel over the line so often that the rounding of its images
	// would show. In shorter steps it does not, and a product of factors whose small values are right has right small values too.
	for halvings := 1; factors.inexactAxis() >= 0; halvings++ {
		if halvings > mostHalvings {
			return nil, Fail(fault.ErrUnsupported, "Axes[%d] has over 2048 points, and walls that drift reaches too often for Tol = %v and Decay = %v even in %d substeps",
				factors.inexactAxis(), s.Tol, sys.Decay, p.substeps)
		}
		p.substeps *= 2
		factors = sys.newFactors(t.Shift(-halvings), Settings{Tol: 1e-300})
	}
	p.sweeps = sync.OnceValues(func() (Sweeps, scalar.Factor) {
		axes, scale := matfun.Operators(factors.axes)
		for i := range axes {
			axes[i].Lean, axes[i].Local = sys.Lean, local
		}
		return sys.NewSweeps(axes, s.Workers), scale.Add(factors.growth).Exp()
	})
	return p, nil
}

// mostHalvings keeps the rounding of all substeps below 1e-11.
const mostHalvings = 14

func (p *Propagator) vanishes() bool { return p.sweeps == nil }

// factors are those of exp(L·t): one for each axis, and e^growth.
type factors struct {
	axes   []*matfun.Matrix[float64]
	growth dd.Real
	// hidden is ln of what the images in a closed outlet add to the bounds of the axes, which count only their kernels.
	hidden float64
}

func (sys *System) newFactors(t Time, s Settings) factors {
	f := factors{axes: make([]*matfun.Matrix[float64], len(sys.Axes)), growth: dd.Prod(-sys.Decay, t.Mant).Ldexp(t.Exp)}
	// The axes that can grow come first, since they decide whether errors far below the input matter.
	gain := f.growth.Hi
	specs := make([]matfun.Spec, len(sys.Axes))
	for _, growing := range [2]bool{true, false} {
		for i, a := range sys.Axes {
			if a.canGrow() != growing {
				continue
			}
			spec := a.spec(newRates(a, sys.Diffusivity, t).inRange())
			spec.Tol = axisTol(s.Tol, len(sys.Axes))
			spec.Absolute = !growing && gain < 1
			specs[i] = spec
			switch twin := slices.Index(specs[:i], spec); {
			case twin >= 0:
				f.axes[i] = f.axes[twin]
			case s.Band > 0:
				f.axes[i] = matfun.Psi[float64](spec, s.Band)
			default:
				f.axes[i] = matfun.Exp[float64](spec)
			}
			if growing {
				bound := f.axes[i].LogBound().Hi
				if top := matfun.Abscissa(spec).Hi; top > max(bound, 0) {
					f.hidden += top - bound
					bound = top
				}
				gain += max(0, bound)
			}
		}
	}
	return f
}

func (f factors) logNorm() float64 {
	sum := f.growth.Add(dd.Float(f.hidden))
	for _, m := range f.axes {
		sum = sum.Add(m.LogBound())
	}
	return sum.Hi
}

// inexactAxis returns the first axis whose product would be less accurate than promised, or −1.
func (f factors) inexactAxis() int {
	return slices.IndexFunc(f.axes, (*matfun.Matrix[float64]).Inexact)
}

// axisTol shares a Tol among the axes, and keeps it on its side of rounding level.
func axisTol(tol float64, axes int) float64 {
	switch {
	case tol == 0:
		return 0
	case matfun.ParseTol(tol).IsEntrywise():
		return max(tol/float64(axes), math.SmallestNonzeroFloat64)
	}
	return max(tol/float64(axes), 1e-16)
}

// scan uses the workers of the sweeps, so that each reads the part of u that it will sweep.
func (p *Propagator) scan(u []float64) interval {
	if p.sweeps == nil {
		return p.sys.scan(u, 1)
	}
	sweeps, _ := p.sweeps()
	return p.sys.scan(u, sweeps.Workers())
}

// Apply sets u to weight·exp(L·t)·u + add. size is about max|u|, and add may be nil.
func (p *Propagator) Apply(u []float64, size, weight float64, add []float64) {
	p.apply(u, size, weight, vec.Finisher{On: true, Finish: vec.Times(1), Add: add})
}

func (p *Propagator) apply(u []float64, size, weight float64, finish vec.Finisher) {
	if p.sweeps == nil {
		clear(u)
		finish.Run(vec.Line(u))
		return
	}
	sweeps, gain := p.sweeps()
	for range p.substeps - 1 {
		sweeps.ApplyScaled(u, size, gain, vec.Finisher{On: true, Finish: vec.Times(1)})
		size = p.scan(u).magnitude()
	}
	gain.Mant *= weight
	sweeps.ApplyScaled(u, size, gain, finish)
}

// advance sets u to exp(L·t)·u + add, kept within the limits, and takes care of the total.
// values is the range of u.
func (p *Propagator) advance(u []float64, values, limits interval, add []float64) {
	finish := vec.Finisher{On: true, Finish: vec.Finish{Gain: 1, Lo: limits.lo, Hi: limits.hi}, Add: add}
	switch {
	case p.conserves && !p.keepsLevel && add == nil:
		// The weights at a closed wall with drift do not sum to 1 exactly, and err alike in every step.
		defer p.restoreTotal(u, p.sys.total(u), values)
	case p.conserves && p.keepsLevel && !(p.mixes && add == nil) && (values.lo > values.hi/2 || values.hi < values.lo/2):
		// On nearly constant data every point rounds the same way in every step, and
		// the total would drift. So take out the constant, which is exact here. If the data
		// is soon constant, the limits stop the drift instead.
		finish.Offset = min(max(0, values.lo), values.hi)
		bulk.AddScalar(u, -finish.Offset)
		values = interval{values.lo - finish.Offset, values.hi - finish.Offset}
	}
	p.apply(u, values.magnitude(), 1, finish)
}

// restoreTotal spreads what u lacks of a total over it, in proportion to |u|.
func (p *Propagator) restoreTotal(u []float64, total float64, values interval) {
	now := p.sys.total(u)
	if values.lo >= 0 || values.hi <= 0 {
		if share := (total - now) / now; math.Abs(share) < 1 {
			bulk.AddScaled(u, share, u)
		}
		return
	}
	if share := (total - now) / p.sys.Sum(dd.Float(floats.Norm(u, 1))).Hi; math.Abs(share) < 1 {
		for i, v := range u {
			u[i] += share * math.Abs(v)
		}
	}
}
