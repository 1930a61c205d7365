package besseli

import (
	"math"

	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/scalar"
)

// A Series is the Laurent series exp(a·w + c/w) = Σ g_k·w^k. With z² = ac and
// ρ = a/z, its coefficients are g_k = ρ^k·I_k(2z), and g_{−k} = (c/a)^k·g_k.
// Its methods return them divided by e^Growth, so that none exceeds 1.
type Series struct {
	a, c dd.Complex

	Z         dd.Complex // Re Z ≥ 0
	LogRho    dd.Real    // ln|ρ|
	RhoTurns  dd.Real    // arg(ρ)/π
	Growth    dd.Real    // the largest Re(a·w + c/w) on |w| = 1
	ratio     dd.Complex // c/a, or 1 if they are equal
	logFactor dd.Real    // 2·Re Z − Growth
}

// NewSeries returns the series for |a| ≥ |c|.
func NewSeries(a, c dd.Complex) *Series {
	s := &Series{a: a, c: c, Z: a, ratio: dd.Cmplx(1), Growth: a.Add(c.Conj()).Abs()}
	switch {
	case a != c:
		s.Z = dd.SqrtProd(a, c)
		s.ratio = c.Div(a)
		// So small a z changes g_k by a factor of 1 + O(z²) only, and this one
		// keeps ρ finite when c = 0.
		const tiny = 0x1p-100
		if scalar.MaxPart(s.Z.Round()) < tiny {
			s.Z = dd.Cmplx(tiny)
		}
		logA, turnsA := a.Polar()
		logZ, turnsZ := s.Z.Polar()
		s.LogRho, s.RhoTurns = logA.Sub(logZ), turnsA.Sub(turnsZ)
	case a.Re.Hi < 0:
		s.Z = a.Neg()
		s.RhoTurns = dd.Float(1)
	}
	// It is never positive, except by rounding in entries past 1e30.
	s.logFactor = s.Z.Re.Scale(2).Sub(s.Growth).Abs().Neg()
	return s
}

// Coef returns g_k·e^{−Growth}, at a cost that does not depend on k.
func (s *Series) Coef(k uint64) Value {
	v := Scaled(k, s.Z.Ldexp(1))
	order := dd.Uint(k)
	return Value{
		Mant: v.Mant * dd.CisPi(s.RhoTurns.Mul(order)),
		Log:  v.Log.Add(s.LogRho.Mul(order)).Add(s.logFactor),
	}
}

// Descend calls yield with g_k·e^{−Growth} for k = hi, hi−1, …, lo. hi should
// not be far past where they underflow.
func (s *Series) Descend(hi, lo int64, yield func(k int64, g complex128)) {
	// The recurrence runs at 2^headroom times the values, so that it can start
	// from ones that underflow.
	const headroom, undo = 400, 0x1p-400
	shift := dd.Ln2.Scale(headroom)
	r := recurrence{ratio: s.ratio, slope: dd.Cmplx(1).Div(s.a)}
	started := false
	for k := hi; k >= lo; k-- {
		if started {
			r.stepDown(uint64(k + 1))
		} else {
			r.above = r.current
			r.current = dd.Cmplx(s.Coef(uint64(k)).Times(shift))
			started = scalar.MaxPart(r.above.Round()) > 0x1p-800
		}
		yield(k, complex(r.current.Re.Hi*undo, r.current.Im.Hi*undo))
	}
}

// Run sets dst[i] to g_{first+i}·e^{−2·Re Z} divided by e^log·2^(step·(len(dst)−1−i)), so
// that nothing leaves the range of float64 in a run of up to 128 orders.
func (s Series) Run(first uint64, dst []complex128) (log dd.Real, step int) {
	s.logFactor = dd.Real{} // Growth can be so large that the rest would be lost beside it
	last := first + uint64(len(dst)-1)
	// Each order is about max(k, |z|)/|a| times the next.
	step = math.Ilogb(max(float64(last), scalar.MaxPart(s.Z.Round()))) - math.Ilogb(scalar.MaxPart(s.a.Round()))
	a := s.a.Ldexp(step)
	top := s.Coef(last)
	r := recurrence{
		ratio: s.c.Ldexp(-step).Div(a), slope: dd.Cmplx(1).Div(a), current: dd.Cmplx(top.Mant),
		above: dd.Cmplx(s.Coef(last + 1).Times(dd.Ln2.Scale(float64(step)).Sub(top.Log))),
	}
	for i := len(dst) - 1; i >= 0; i-- {
		dst[i] = r.current.Round()
		r.stepDown(first + uint64(i))
	}
	return top.Log, step
}

// A recurrence holds two consecutive coefficients of a Series. Downwards is its
// stable direction, and double-double keeps millions of steps from adding up.
type recurrence struct {
	ratio, slope   dd.Complex // c/a and 1/a
	above, current dd.Complex
}

// stepDown moves from order k to k−1: g_{k−1} = (c·g_{k+1} + k·g_k)/a.
func (r *recurrence) stepDown(k uint64) {
	var below dd.Complex
	if r.current.Im.Hi == 0 && r.above.Im.Hi == 0 && r.slope.Im.Hi == 0 && r.ratio.Im.Hi == 0 { // a quarter of the work
		below.Re = dd.SumOfProducts(r.current.Re, r.slope.Re.Scale(float64(k)), r.above.Re, r.ratio.Re)
	} else {
		below = r.current.Mul(r.slope.Scale(dd.Float(float64(k)))).Add(r.above.Mul(r.ratio))
	}
	r.above = r.current
	r.current = below
}
