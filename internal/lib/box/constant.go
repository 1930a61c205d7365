package box

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/triexp/triexp/internal/lib/bulk"
	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/lib/matfun"
	"github.com/triexp/triexp/internal/lib/scalar"
)

// The integral w(t) = ∫₀^t exp(L·s)·f ds is what the time t makes of zero. It does not split by
// axis. But Gauss's rule gives it for a short time h, and w(2h) = w(h) + exp(L·h)·w(h), even if L
// is singular.

// Eight nodes are right to 1e-14 for ‖L·h‖ ≤ 4.
const gaussNodes, gaussNorm = 8, 4

// logNorm returns about log₂‖L·t‖.
func (sys *System) logNorm(t Time) float64 {
	parts := []scalar.Factor{quotient(math.Abs(sys.Decay), t, 1, 0)}
	exp := noRate
	if sys.Decay != 0 {
		exp = parts[0].Exp
	}
	for _, a := range sys.Axes {
		r := newRates(a, sys.Diffusivity, t)
		parts, exp = append(parts, scalar.Factor{Mant: 2 * (r.from[0] + r.from[1]), Exp: r.exp}), max(exp, r.exp)
	}
	sum := 0.0
	for _, part := range parts {
		sum += part.Shift(-exp).Float()
	}
	return max(math.Log2(sum)+float64(exp), noRate)
}

// integral returns w(t). If forever, it goes on doubling t until w is steady.
func (sys *System) integral(t Time, forever bool, s Settings) ([]float64, error) {
	halvings := max(0, int(math.Ceil(sys.logNorm(t)-math.Log2(gaussNorm))))
	if s.Band = 0; matfun.IsEntrywise(s.Tol) {
		halvings += 8 // a far tail is a high power of the time, which the rule cannot follow
	} else {
		s.Tol = 0
	}
	h := t.Shift(-halvings)
	spare := sys.Forcing(h)
	// A mode that only decay can change has a closed form. Left in, its rounding error
	// would double with the time and swamp a steady state.
	null := sys.newNullMode()
	amplitude := null.remove(spare, true)
	w, err := sys.byGauss(spare, h, s)
	for level, size := 0, 0.0; err == nil && (forever || level < halvings); level++ {
		var p *Propagator
		if p, err = sys.localPropagator(h.Shift(level), s); err != nil {
			break
		}
		if level%8 == 0 || null != nil || p.logNorm > 1 { // otherwise w little more than doubles
			size = p.scan(w).magnitude()
		}
		if !(size > 0) || p.logNorm < negligible(s.Tol) {
			break
		}
		bulk.Copy(spare, w)
		if null == nil {
			p.Apply(spare, size, 1, w)
			w, spare = spare, w
			continue
		}
		p.Apply(spare, size, 1, nil)
		null.remove(spare, false)
		if sys.Decay >= 0 && p.scan(spare).magnitude() <= math.Exp(negligible(s.Tol))*size {
			break // the rest is steady
		}
		bulk.AddScaled(w, 1, spare)
	}
	if err != nil {
		return nil, err
	}
	null.add(w, sys.accumulated(amplitude, t, halvings, forever))
	if math.IsNaN(sys.scan(w, 1).lo) {
		return nil, Fail(fault.ErrOverflow, "the Source and the boundary values add too much")
	}
	return w, nil
}

// localPropagator is for w while that is still a thin layer at a wall. The wall absorbs most of the
// layer, but not the rounding that has spread beyond it, which the doublings would then magnify.
func (sys *System) localPropagator(t Time, s Settings) (*Propagator, error) {
	return sys.newPropagator(t, s, true)
}

// negligible returns ln of the factor below which a further term does not count.
func negligible(tol float64) float64 {
	if tol > 0 {
		return math.Log(tol) - 3
	}
	return -40
}

// byGauss returns w(h) from f·h. The nodes are nested as in Horner's rule, so each takes one
// short sweep.
func (sys *System) byGauss(f []float64, h Time, s Settings) ([]float64, error) {
	var nodes, weights [gaussNodes + 1]float64
	quad.Legendre{}.FixedLocations(nodes[:gaussNodes], weights[:gaussNodes], 0, 1) // descending
	weights[gaussNodes] = 1
	w, size, made := slices.Clone(f), sys.scan(f, 1).magnitude(), [gaussNodes]*Propagator{}
	for j := 0; j < gaussNodes && size > 0; j++ {
		var err error
		if mirror := gaussNodes - 2 - j; mirror >= 0 && mirror < j {
			made[j] = made[mirror] // the gaps are symmetric
		} else if made[j], err = sys.localPropagator(Time{Mant: h.Mant * (nodes[j] - nodes[j+1]), Exp: h.Exp}, s); err != nil {
			return nil, err
		}
		if j == gaussNodes-1 {
			f = nil
		}
		made[j].Apply(w, size, weights[j]/weights[j+1], f)
	}
	return w, nil
}

// accumulated returns what an inflow, given for t halved that many times, adds up to while it
// decays: (1 − e^{−Decay·t})/Decay times its rate.
func (sys *System) accumulated(inflow float64, t Time, halvings int, forever bool) float64 {
	loss := quotient(sys.Decay, t, 1, 0)
	share := -math.Expm1(-loss.Float())
	switch {
	case inflow == 0:
		return 0
	case forever:
		share = 1
	case math.Abs(share) < 0x1p-60:
		return math.Ldexp(inflow, halvings)
	}
	return share * math.Ldexp(inflow/loss.Mant, halvings-loss.Exp)
}
