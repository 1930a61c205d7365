package heat

import (
	"math"
	"sync"

	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/lib/grid"
	"github.com/triexp/triexp/internal/lib/line"
	"github.com/triexp/triexp/internal/lib/matfun"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/vec"
)

// A system is a Problem discretised in space as u′ = L·u + f, with its step.
type system struct {
	Problem
	dt    float64
	size  int
	rates []rates
}

// isClosed reports whether nothing is lost through a wall.
func (p Problem) isClosed() bool {
	for _, a := range p.Axes {
		if a.Low.kind == dirichlet || a.High.kind == dirichlet {
			return false
		}
	}
	return true
}

// A propagator multiplies by exp(L·t).
type propagator struct {
	logNorm   float64 // about ln of its norm
	conserves bool
	tiny      float64                                     // smaller data is scaled up first
	sweeps    func() (*grid.Grid[float64], scalar.Factor) // nil if the result is zero
}

// newPropagator returns the propagator for the step halved the given number of
// times. Each axis has its own diagonal, and the decay is a factor apart, so that
// no part overflows or cancels against another.
func (sys system) newPropagator(halvings int, s Settings) (*propagator, error) {
	growth := dd.Prod(-sys.Decay, math.Ldexp(sys.dt, -halvings))
	matrices, logNorm := make([]*matfun.Matrix[float64], len(sys.Axes)), growth
	for i, a := range sys.Axes {
		lower, upper := sys.rates[i].halved(halvings)
		spec := matfun.Spec{
			N: a.N, Sub: dd.Complex{Re: dd.Float(lower)}, Diag: dd.Complex{Re: dd.Sum(-lower, -upper)}, Super: dd.Complex{Re: dd.Float(upper)},
			Low: a.Low.wall(), High: a.High.wall(), Tol: axisTol(s.Tol, len(sys.Axes)),
		}
		if spec.Tol == 0 && sys.isClosed() {
			spec.Tol = 1e-16 // taps below the rounding of a sum would leak
		}
		if s.Band > 0 {
			matrices[i] = matfun.Psi[float64](spec, s.Band)
		} else {
			matrices[i] = matfun.Exp[float64](spec)
		}
		logNorm = logNorm.Add(matrices[i].LogBound())
	}
	p := &propagator{logNorm: logNorm.Hi, conserves: sys.Decay == 0 && sys.isClosed(), tiny: line.Tiny(matfun.IsEntrywise(s.Tol))}
	if p.logNorm < matfun.Vanishes {
		return p, nil
	}
	if math.IsInf(math.Exp(p.logNorm), 1) {
		return nil, fail(fault.ErrOverflow, "Decay = %v makes u grow by exp(%.4g) within dt = %v", sys.Decay, p.logNorm, sys.dt)
	}
	for i, m := range matrices {
		if count, fits := m.Stored(); !fits {
			return nil, fail(fault.ErrTooLarge, "Axes[%d].N = %d with dt = %v needs about %.2g coefficients, and the limit is %d",
				i, sys.Axes[i].N, sys.dt, count, fault.MaxStored)
		}
	}
	p.sweeps = sync.OnceValues(func() (*grid.Grid[float64], scalar.Factor) {
		axes, scale := matfun.Operators(matrices)
		return grid.New(axes, s.Workers), scale.Add(growth).Exp()
	})
	return p, nil
}

// axisTol shares a Tol among the axes, and keeps it on its side of rounding level.
func axisTol(tol float64, axes int) float64 {
	switch {
	case tol == 0:
		return 0
	case matfun.IsEntrywise(tol):
		return max(tol/float64(axes), math.SmallestNonzeroFloat64)
	}
	return max(tol/float64(axes), 1e-16)
}

// An interval is the numbers from lo to hi.
type interval struct{ lo, hi float64 }

var everything = interval{math.Inf(-1), math.Inf(1)}

func (r interval) magnitude() float64 { return max(-r.lo, r.hi) }

// scan returns the range of u, or NaN if an element is not finite. It uses the workers
// of the sweeps, so that each reads the part of u that it will sweep.
func (p *propagator) scan(u []float64) (values interval) {
	workers := 1
	if p.sweeps != nil {
		sweeps, _ := p.sweeps()
		workers = sweeps.Workers()
	}
	values.lo, values.hi = grid.Extremes(u, workers)
	return values
}

// advance sets u to exp(L·t)·u + add, kept within the limits. values is the
// range of u, and add may be nil.
func (p *propagator) advance(u []float64, values, limits interval, add []float64) {
	finish := vec.Finish{Gain: 1, Lo: limits.lo, Hi: limits.hi}
	if p.sweeps == nil {
		clear(u)
		finish.Apply(u, add)
		return
	}
	// On nearly constant data every point rounds the same way in every step, and
	// the total would drift. So take out the constant, which is exact here.
	if p.conserves && (values.lo > values.hi/2 || values.hi < values.lo/2) {
		finish.Offset = min(max(0, values.lo), values.hi)
		vec.Finish{Gain: 1, Offset: -finish.Offset, Lo: everything.lo, Hi: everything.hi}.Apply(u, nil)
		values = interval{values.lo - finish.Offset, values.hi - finish.Offset}
	}
	sweeps, gain := p.sweeps()
	if size := values.magnitude(); size > 0 && size < p.tiny || size > 1/scalar.Small {
		_, exp := math.Frexp(size)
		scalar.Scale(u, u, scalar.One.Shift(-exp))
		gain = gain.Shift(exp)
	}
	if g := gain.Float(); scalar.ComfortableShift(g) == 0 && g != 0 && scalar.Finite(g) {
		finish.Gain = g
		sweeps.Apply(u, vec.Finisher{On: true, Finish: finish, Add: add})
		return
	}
	sweeps.Apply(u, vec.Finisher{})
	scalar.Scale(u, u, gain)
	finish.Apply(u, add)
}
