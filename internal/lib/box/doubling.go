package box

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/triexp/triexp/internal/lib/bulk"
	"github.com/triexp/triexp/internal/lib/matfun"
	"github.com/triexp/triexp/internal/lib/scalar"
)

// Gauss's rule gives w(h) = ∫₀^h exp(L·s)·f ds for a short time h, and w(2h) = w(h) + exp(L·h)·w(h).
// That takes a plan for each doubling, but nothing but steps: so it works on slabs, with drift on any
// number of axes, and with a Tol that keeps small values right.

// Eight nodes are right to 1e-14 for ‖L·h‖ ≤ 4.
const gaussNodes, gaussNorm = 8, 4

// logNorm returns about log₂‖L·t‖.
func (sys *System) logNorm(t Time) float64 {
	if sys.IsBody() {
		return math.Log2(max(sys.body.radius, 0x1p-900)*t.Mant) + float64(t.Exp)
	}
	parts := []scalar.Factor{quotient(math.Abs(sys.Decay), t, 1, 0)}
	exp := noRate
	if sys.Decay != 0 {
		exp = parts[0].Exp
	}
	for _, a := range sys.Axes {
		r := newRates(a, sys.Diffusivity, t)
		parts = append(parts, scalar.Factor{Mant: 2 * (r.rates.fastest() + r.rates.slowest()), Exp: r.exp})
		exp = max(exp, r.exp)
	}
	sum := 0.0
	for _, part := range parts {
		sum += part.Shift(-exp).Float()
	}
	return max(math.Log2(sum)+float64(exp), noRate)
}

// trapDepth returns ln of the factor by which L⁻¹ can magnify an error more than it does the data.
// What reaches an inlet that does not absorb it feeds the whole line, for up to e^Péclet crossings,
// while little of a source downstream gets there. A Robin inlet ends that after about drift/loss of them.
func (sys *System) trapDepth() (depth float64) {
	for _, a := range sys.Axes {
		r := newRates(a, sys.Diffusivity, TimeOf(1)).rates
		switch inlet := a.Ends[a.inlet()]; {
		case r.drift() == 0:
		case inlet.kind == Neumann:
			depth += a.peclet(sys.Diffusivity)
		case inlet.kind == Robin:
			_, loss := a.closure(a.inlet(), r, Time{})
			depth += min(a.peclet(sys.Diffusivity), max(0, math.Log(r.drift()/loss)))
		}
	}
	if depth < 3 || sys.Diffusivity == 0 {
		return 0
	}
	return depth
}

// byDoubling returns w(t). If forever, it goes on doubling t until w is steady.
func (sys *System) byDoubling(t Time, forever bool, s Settings) ([]float64, error) {
	halvings := max(0, int(math.Ceil(sys.logNorm(t)-math.Log2(gaussNorm))))
	s.Band = 0
	if matfun.ParseTol(s.Tol).IsEntrywise() {
		halvings += 8 // a far tail is a high power of the time, which the rule cannot follow
	} else {
		s.Tol = 0
	}
	if depth := sys.trapDepth(); depth > 0 {
		s.Tol = min(cmp.Or(s.Tol, 1), max(1e-17*math.Exp(-depth), 1e-300))
	}
	h := t.Shift(-halvings)
	f := sys.Forcing(h)
	// A mode that only decay can change has a closed form. Left in, its rounding error
	// would double with the time and swamp a steady state.
	null := sys.newNullMode()
	amplitude := null.remove(f, true)
	w, err := sys.byGauss(f, h, s)
	if err != nil {
		return nil, err
	}
	if forever {
		halvings = math.MaxInt
		t = endless
	}
	term := f
	for doubling := range halvings {
		p, err := sys.localPropagator(h.Shift(doubling), s)
		if err != nil {
			return nil, err
		}
		size := p.scan(w).magnitude()
		if !(size > 0) || p.logNorm < negligible(s.Tol) {
			break
		}
		bulk.Copy(term, w)
		if null == nil {
			p.Apply(term, size, 1, w)
			w, term = term, w
			continue
		}
		p.Apply(term, size, 1, nil)
		null.remove(term, false)
		if sys.Decay >= 0 && p.scan(term).magnitude() <= math.Exp(negligible(s.Tol))*size {
			break // the rest is steady
		}
		bulk.AddScaled(w, 1, term)
	}
	null.add(w, sys.accumulated(amplitude, h, t))
	return w, nil
}

// endless is a time after which any Decay has done its work.
var endless = Time{Mant: 1, Exp: 1 << 12}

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
	w := slices.Clone(f)
	size := sys.scan(f, 1).magnitude()
	if size == 0 {
		return w, nil
	}
	var gaps [gaussNodes]*Propagator
	for j := range gaps {
		if mirror := gaussNodes - 2 - j; mirror >= 0 && mirror < j {
			gaps[j] = gaps[mirror] // the rule is symmetric
		} else {
			gap, err := sys.localPropagator(Time{Mant: h.Mant * (nodes[j] - nodes[j+1]), Exp: h.Exp}, s)
			if err != nil {
				return nil, err
			}
			gaps[j] = gap
		}
		if j == gaussNodes-1 {
			f = nil
		}
		gaps[j].Apply(w, size, weights[j]/weights[j+1], f)
	}
	return w, nil
}
