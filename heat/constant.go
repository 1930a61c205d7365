package heat

import (
	"math"
	"slices"

	"github.com/triexp/triexp/internal/lib/bulk"
	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/fault"
)

// isForced reports whether the constant f of the system is not zero.
func (p Problem) isForced() bool {
	return slices.ContainsFunc(p.Source, func(v float64) bool { return v != 0 }) ||
		slices.ContainsFunc(p.Axes, func(a Axis) bool { return a.Low.value != 0 || a.High.value != 0 })
}

// forcing returns f times the step halved the given number of times.
func (sys system) forcing(halvings int) []float64 {
	f := make([]float64, sys.size)
	bulk.Scale(f[:len(sys.Source)], sys.Source, math.Ldexp(sys.dt, -halvings))
	stride := 1
	for i, a := range sys.Axes {
		// The point beyond a wall is its value, or its neighbour plus slope·h.
		addFace := func(b Boundary, rate float64, index int) {
			inflow := rate * b.value
			if b.kind == neumann {
				inflow *= a.spacing()
			}
			for slab := range slices.Chunk(f, stride*a.N) {
				face := slab[index*stride:][:stride]
				bulk.AddScalar(face, inflow)
			}
		}
		lower, upper := sys.rates[i].halved(halvings)
		addFace(a.Low, lower, 0)
		addFace(a.High, upper, a.N-1)
		stride *= a.N
	}
	return f
}

// constantTerm returns w(dt) = ∫₀^dt exp(L·s)·f ds, what one step makes of zero.
//
// It does not split by axis. But for a time h with ‖L·h‖ < 2^−25 the midpoint rule
// is exact to rounding, and w(2h) = w(h) + exp(L·h)·w(h), even if L is singular.
func (sys system) constantTerm(workers int) ([]float64, error) {
	if sys.size > fault.MaxStored && len(sys.Source) == 0 {
		return nil, fail(fault.ErrTooLarge, "Axes has %d points, and the limit with boundary values is %d", sys.size, fault.MaxStored)
	}
	halvings := max(0, quotient(math.Abs(sys.Decay), sys.dt, 1, 0).Exp)
	if sys.Decay == 0 {
		halvings = 0
	}
	for _, r := range sys.rates {
		halvings = max(halvings, r.exp+4)
	}
	halvings += 25
	w := sys.forcing(halvings)

	// In a closed box the mean has a closed form. Left in, its rounding error
	// would double with the time and swamp a steady state.
	var mean float64
	if sys.isClosed() {
		mean = dd.Total(w).Hi / float64(sys.size)
		bulk.AddScalar(w, -mean)
		mean = sys.accumulated(mean, halvings)
	}
	later := make([]float64, sys.size)
	for level := halvings + 1; level > 0; level-- {
		p, err := sys.newPropagator(level, Settings{Workers: workers})
		if err != nil {
			return nil, err
		}
		values := p.scan(w)
		if math.IsNaN(values.lo) {
			break
		}
		bulk.Copy(later, w)
		p.advance(later, values, everything, nil)
		if sys.isClosed() {
			bulk.AddScalar(later, -bulk.Sum(later)/float64(sys.size))
		}
		if level > halvings {
			bulk.Copy(w, later) // the midpoint rule
			continue
		}
		if rest := bulk.MaxAbs(later); rest == 0 || sys.Decay >= 0 && rest < 0x1p-60*values.magnitude() {
			break // the steady state
		}
		bulk.AddScaled(w, 1, later)
	}
	bulk.AddScalar(w, mean)
	if checkFinite("w", w) != nil {
		return nil, fail(fault.ErrOverflow, "the Source and the boundary values add too much within dt = %v", sys.dt)
	}
	return w, nil
}

// accumulated returns what a uniform inflow, given for the step halved that many
// times, adds up to over the whole step: (1 − e^{−Decay·dt})/Decay times its rate.
func (sys system) accumulated(inflow float64, halvings int) float64 {
	loss := sys.Decay * sys.dt
	if math.Abs(loss) < 0x1p-60 {
		return math.Ldexp(inflow, halvings)
	}
	perLoss := quotient(sys.Decay, sys.dt, 1, 0)
	return -math.Expm1(-loss) * math.Ldexp(inflow/perLoss.Mant, halvings-perLoss.Exp)
}
