package contour

import (
	"math"
	"math/cmplx"
	"sync"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/triexp/triexp/internal/lib/besseli"
	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/extended"
	"github.com/triexp/triexp/internal/lib/scalar"
)

// Entries are those of exp or φ_k of a Matrix. Multiplied out, the integrand of the package comment
// is a few terms, each a power of q times an integral that depends on one order m only.
//
// Each has its own path of steepest descent, so none has terms much larger than itself. Once the
// walls have felt each other so much that those terms would cancel, all share one parabola.
type Entries struct {
	Matrix
	k         int       // of φ_k
	rule      *Parabola // or nil
	outermost *centre   // the last singularity of the terms with one reflection or none
	top       float64   // the rise from there to the last of the others
	distance  int       // from which on a wall does not matter
	terms     [3][3][2]*extended.Memo[float64]
	corners   [2]func() extended.Number[float64]
	powers    *extended.Memo[float64]
}

// A term is one of those integrands.
type term struct {
	walls [2]wallFactor
	// again stands for the paths that go round the line once or more: X/(1 − X).
	again bool
	// stay, unless 0, divides by λ − b − stay.
	stay float64
}

// A wallFactor is a part of 1 + B·W^distance.
type wallFactor int

const (
	direct    wallFactor = iota // 1
	reflected                   // B
	onWall                      // 1 + B, whose parts could cancel
)

// NewEntries returns those of φ_k, where φ₀ is exp. powers has those of q, or is nil if q = 1.
func NewEntries(k int, p Matrix, powers *extended.Memo[float64]) *Entries {
	s := &Entries{Matrix: p, k: k, distance: math.MaxInt}
	s.outermost, s.top = p.topEigenvalue()
	if k > 0 {
		top := s.outermost.lambda.Add(dd.Float(s.top))
		s.outermost = s.centreOf(term{again: true})
		s.top = dd.Max(top, dd.Real{}).Sub(s.outermost.lambda).Hi
	}
	if math.Abs(s.top) > 1 {
		s.rule = s.outermost.newParabola(s.top)
	}
	if s.rule == nil {
		s.distance = int(min(s.wallReach(), math.MaxInt32))
	}
	count := 4 * float64(p.N)
	s.powers = powers
	for index := range 3 * 3 * 2 {
		t := term{walls: [2]wallFactor{wallFactor(index / 6), wallFactor(index / 2 % 3)}, again: index%2 == 1}
		s.terms[t.walls[0]][t.walls[1]][index%2] = extended.NewMemo(min(count, 1<<15), 0, func(m uint64, value []extended.Number[float64]) { value[0] = s.integral(t, m) })
	}
	for side := range s.corners {
		s.corners[side] = sync.OnceValue(func() extended.Number[float64] { return s.cornerEntry(side) })
	}
	return s
}

// wallReach bounds how far from a wall a reflection can matter, by Cauchy's estimate.
func (s *Entries) wallReach() float64 {
	k := s.outermost
	reference := s.Diag.Add(s.Z.Scale(2))
	if s.k > 0 {
		reference = dd.Max(reference, dd.Real{})
	}
	depth := k.lambda.Sub(reference).Hi + max(0, s.top) + negligible + 2*s.LogSize
	reach := besseli.Minimize(func(w float64) float64 {
		p, _ := k.byLog(complex(w, 0))
		return (depth + real(p.rise)) / (2*w - k.logW)
	})
	return reach + 2
}

// Margin returns the distance from both walls from which on an entry depends only on i − j.
func (s *Entries) Margin() int {
	if s.distance == math.MaxInt32 {
		return math.MaxInt
	}
	return s.distance
}

// At returns the entry d from the diagonal, at the given distances from the walls, times q^power.
func (s *Entries) At(d, low, high, power uint64) extended.Number[float64] {
	for side, distance := range [2]uint64{low, high} {
		if d == 0 && distance == 0 && s.k == 0 && s.Corner[side].Hi < -1 {
			return s.corners[side]()
		}
	}
	return s.sum(d, [2]uint64{low, high}, power, 0)
}

// cornerEntry separates the paths that stay at a wall, which the integral would lose in rounding
// if they are rare, from those that leave it and come back.
func (s *Entries) cornerEntry(side int) extended.Number[float64] {
	var distances [2]uint64
	distances[1-side] = uint64(s.N - 2)
	back := s.sum(1, distances, 0, s.Corner[side].Hi).Times(scaled(s.Super.Hi, dd.Real{}))
	return back.Plus(scaled(1, s.Diag.Add(s.Corner[side])))
}

// sum adds the terms of the entry d below the diagonal, times q^power.
func (s *Entries) sum(d uint64, distances [2]uint64, power uint64, stay float64) (sum extended.Number[float64]) {
	reach := min(uint64(s.Margin()), math.MaxInt64/2)
	for choice := range uint64(8) {
		t := term{again: choice >= 4, stay: stay}
		again := choice / 4
		detour, exists := again*uint64(s.N-1), !t.again || s.rule == nil
		for side, distance := range distances {
			bit := choice >> side & 1
			t.walls[side] = wallFactor(bit)
			detour += bit * distance
			if distance == 0 {
				t.walls[side] = onWall
				exists = exists && bit == 0
			}
		}
		if !exists || detour >= reach {
			continue
		}
		var v extended.Number[float64]
		if stay == 0 {
			v = s.terms[t.walls[0]][t.walls[1]][again].At(d + 2*detour)
		} else {
			v = s.integral(t, d+2*detour)
		}
		if s.powers != nil {
			v = v.Times(s.powers.At(power + detour))
		}
		sum = sum.Plus(v)
	}
	return sum
}

func (s *Entries) integral(t term, order uint64) extended.Number[float64] {
	if s.rule != nil {
		return s.onParabola(t, order)
	}
	return s.bySteepestDescent(t, order)
}

// maxFactors counts two for the walls, three for a round trip, and those of a stay or of λ^−k.
const maxFactors = 5 + maxPhi

// factors returns those of a term, and of λ^−k.
func (s *Entries) factors(p point, t term) (factors [maxFactors]complex128, count int) {
	list := factors[:0]
	for side, kind := range t.walls {
		if kind == reflected {
			list = append(list, p.reflection(side))
		} else if kind == onWall {
			list = append(list, p.onWall(side))
		}
	}
	if t.again {
		list = append(list, p.reflection(0), p.reflection(1), 1/p.roundTrip())
	}
	if t.stay != 0 {
		list = append(list, 1/(complex(p.lambda.Sub(s.Diag).Add(dd.Float(-t.stay)).Hi, 0)+p.rise))
	}
	for range s.k {
		list = append(list, 1/(complex(p.lambda.Hi, 0)+p.rise))
	}
	return factors, len(list)
}

// integrand returns the product of those factors, in a unit that keeps it near 1 around a point.
// Each alone can be as large or as small as the matrix.
func (s *Entries) integrand(t term, near point) (product func(p point) complex128, unit extended.Number[float64]) {
	var scales [maxFactors]float64
	factors, count := s.factors(near, t)
	unit.Mant = 1
	for i, f := range factors[:count] {
		_, exp := math.Frexp(scalar.MaxPart(f))
		exp = max(exp, -1020)
		scales[i] = math.Ldexp(1, -exp)
		unit.Exp += float64(exp)
	}
	return func(p point) complex128 {
		v := 1 + 0i
		factors, _ := s.factors(p, t)
		for i, f := range factors[:count] {
			v *= f * complex(scales[i], 0)
		}
		return v
	}, unit
}

// scaled returns v·e^log.
func scaled(v float64, log dd.Real) extended.Number[float64] {
	mant, exp := math.Frexp(v)
	return extended.Exp[float64](log).Times(extended.New[float64](mant, float64(exp)))
}

func (s *Entries) onParabola(t term, m uint64) extended.Number[float64] {
	r, sum := s.rule, 0.0
	integrand, unit := s.integrand(t, r.nodes[0].point)
	for _, node := range r.nodes {
		sum += real(node.weight * cmplx.Exp(complex(float64(m), 0)*(complex(r.logTop, 0)-node.w)) * integrand(node.point))
	}
	return scaled(sum, r.lambda.Add(dd.Float(r.top)).Sub(r.logS.Add(dd.Float(r.logTop)).Mul(dd.Uint(m)))).Times(unit)
}

// centreOf returns the outermost singularity of a term, but for the roots of 1 − X.
func (s *Entries) centreOf(t term) *centre {
	z := s.Z
	half := s.Diag.Scale(-0.5)
	at := dd.Max(z, dd.Float(1))
	for side, corner := range s.Corner {
		if t.again || t.walls[side] != direct {
			at = dd.Max(at, corner)
		}
	}
	k := s.newCentre(at)
	if s.k > 0 && k.lambda.Hi < 0 { // λ^−k has its pole further out
		k = s.newCentre(half.Add(half.Sub(z).Sqrt().Mul(half.Add(z).Sqrt())))
		k.lambda = dd.Real{}
	}
	return k
}

// gaussLegendre is the rule for one panel, on the interval from 0 to 1.
var gaussLegendre = sync.OnceValues(func() (nodes, weights []float64) {
	nodes, weights = make([]float64, 16), make([]float64, 16)
	quad.Legendre{}.FixedLocations(nodes, weights, 0, 1)
	return nodes, weights
})

// bySteepestDescent starts on the real axis just past the saddle point and the poles. It goes up
// and left until it is above the saddle point, then straight up, and at last out to the right.
func (s *Entries) bySteepestDescent(t term, order uint64) extended.Number[float64] {
	const clearance, height = 1.5, 2.4
	m := float64(order)
	z := s.Z
	pastZ := func(m float64) float64 { return m / 2 * (1 + m/2/(math.Hypot(m/2, z.Hi)+z.Hi)) } // of the saddle point
	singular := s.centreOf(t)
	k, pole := singular, 0.0
	if saddle := z.Add(dd.Float(pastZ(m + 1))); saddle.Sub(k.at).Hi > 0 {
		k = s.newCentre(saddle)
		pole = math.Log1p(singular.at.Sub(saddle).Div(saddle).Hi)
	}
	if t.again && s.top > 0 {
		top, _ := singular.byRise(complex(s.top, 0))
		pole += real(top.w)
	}
	slope := k.speed.Sub(dd.Uint(order)).Hi
	curvature := k.size * (2 - k.gap)
	scale := 1 / (max(slope, 0) + math.Sqrt(curvature))
	// The vertical keeps clear of the eigenvalues on the circle too.
	vertical := math.Log1p((z.Sub(k.at).Hi + pastZ(m+1+clearance*math.Sqrt(2*z.Hi))) / k.size)

	nodes, weights := gaussLegendre()
	start := max(vertical, pole+clearance*scale)
	near, _ := k.byLog(complex(start, scale))
	integrand, unit := s.integrand(t, near)
	var sum complex128
	for w, peak, panels := complex(start, 0), 0.0, 0; panels < 200; panels++ {
		p, _ := k.byLog(w)
		e := 1 + p.u
		speed := cmplx.Abs(complex(slope, 0) + complex(k.size, 0)*p.u*(1+complex(1-k.gap, 0)/e))
		length := min(1.3*max(scale, imag(w)), 2/math.Sqrt(k.size*(cmplx.Abs(e)+(1-k.gap)/cmplx.Abs(e))), 9/speed, 0.9)
		next := w + complex(length, 0)
		if up := imag(w) < height; up && real(w) > vertical {
			length = min(length/math.Sqrt2, height-imag(w))
			next = complex(max(real(w)-length, vertical), imag(w)+min(length, real(w)-vertical))
		} else if up {
			next = complex(real(w), min(imag(w)+length, height))
		}
		last := 0.0 // the integrand at the end of the panel
		for j, x := range nodes {
			p, bend := k.byLog(w + (next-w)*complex(x, 0))
			v := cmplx.Exp(complex(slope, 0)*p.w+bend) * integrand(p)
			sum += v * ((next - w) / complex(scale, 0)) * complex(weights[j], 0)
			if x > 0.9 {
				last = max(last, scalar.MaxPart(v))
			}
			peak = max(peak, scalar.MaxPart(v))
		}
		if last <= 1e-17*peak {
			break
		}
		w = next
	}
	return scaled(imag(sum)/math.Pi*scale, k.lambda.Sub(k.logS.Mul(dd.Uint(order)))).Times(unit)
}
