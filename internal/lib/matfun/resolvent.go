package matfun

import (
	"math"
	"math/cmplx"

	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/scalar"
)

// Between Partial walls the entries come from the resolvent. With λ = b + a·s + c/s, W = q/s²,
// and for each wall the reflection coefficient B = (r·s − q)/(s·(s − r)),
//
//	f(A)_ij = ∮ f(λ)·s^−d·(1 + B₁·W^low)·(1 + B₂·W^high)/(1 − X) ds/(2πi·s),   X = B₁·B₂·W^(n−1),
//
// for an entry d below the diagonal, at the distances low and high from the walls. The
// eigenvalues are the roots of 1 − X. They lie on the circle |s| = √q, but for up to two
// modes that are bound to a wall, near its pole s = r.
//
// Everything is written in w = ln(a·s/S) about a centre S > 0, which is exactly the nearest
// pole if there is one. At a long time that keeps the digits that s itself would lose.

// A centre is such a point, with the constants of the resolvent in units of it.
type centre struct {
	n          float64
	at, lambda dd.Real // S, and λ there
	logS       dd.Real // ln(S/a)
	speed      dd.Real // dλ/dw
	size       float64 // S
	z, logW    float64 // √(ac), and ln W
	gap        float64 // 1 − W
	corner     [2]float64
	pole, zero [2]float64 // 1 − corner, and corner − W
	excess     float64    // b + both corners − λ
}

func (p problem) newCentre(at dd.Real) *centre {
	a, b, c, z := p.a.Re, p.b.Re, p.c.Re, p.z().Re
	ratio, offset := z.Div(at), at.Sub(z).Div(at)
	gap := offset.Mul(ratio.Add(dd.Float(1)))
	k := &centre{
		n: float64(p.n), at: at, lambda: b.Add(z.Scale(2)).Add(at.Sub(z).Mul(offset)), logS: at.Log().Sub(a.Log()),
		speed: gap.Mul(at), size: at.Hi, z: ratio.Hi, gap: gap.Hi, logW: math.Log1p(-gap.Hi),
	}
	if at == a {
		k.lambda = b.Add(a.Add(c)) // exactly 0 for a generator
	}
	if k.gap > 0.5 {
		k.logW = max(2*math.Log(k.z), -1e4)
	}
	for side, corner := range p.corner {
		k.corner[side], k.pole[side], k.zero[side] = corner.Div(at).Hi, at.Sub(corner).Div(at).Hi, corner.Div(at).Sub(ratio.Mul(ratio)).Hi
		if corner == c {
			k.zero[side] = c.Div(at).Mul(at.Sub(a).Div(at)).Hi // likewise, where the other wall has its pole
		}
	}
	k.excess = b.Add(p.corner[0].Add(p.corner[1])).Sub(k.lambda).Div(at).Hi
	return k
}

// A point is a place near a centre.
type point struct {
	*centre
	w, u complex128 // u = e^w − 1
	rise complex128 // of λ from the centre
}

// byLog returns the point at w, and what its rise exceeds speed·w by.
func (k *centre) byLog(w complex128) (p point, bend complex128) {
	var even, odd complex128 // cosh w − 1 and sinh w − w
	if square := w * w; scalar.MaxPart(w) < 0.7 {
		for j := 18.0; j > 0; j -= 2 {
			even, odd = (1+even)*square*complex(1/(j*(j-1)), 0), (1+odd)*square*complex(1/(j*(j+1)), 0)
		}
		odd *= w
	} else {
		e := cmplx.Exp(w)
		even, odd = (e+1/e)/2-1, (e-1/e)/2-w
	}
	bend = complex(k.size*(2-k.gap), 0)*even + complex(k.speed.Hi, 0)*odd
	return point{k, w, w + (odd + even), complex(k.speed.Hi, 0)*w + bend}, bend
}

// byRise returns the point outside the circle where λ has risen so far, and dλ/dw there.
func (k *centre) byRise(rise complex128) (p point, speed complex128) {
	m, below := rise/complex(k.size, 0), k.gap/(1+k.z)
	root := cmplx.Sqrt(m+complex(below*below, 0)) * cmplx.Sqrt(m+complex((1+k.z)*(1+k.z), 0))
	slope := complex(k.gap, 0) - m
	u := (root - slope) / 2
	if cmplx.Abs(root+slope) > cmplx.Abs(root-slope) {
		u = 2 * m / (root + slope)
	}
	return point{k, log1p(u), u, rise}, root * complex(k.size, 0)
}

func (p point) reflection(side int) complex128 {
	inverse := 1 / (1 + p.u) // first, since u can be as large as the matrix
	return (complex(p.zero[side], 0)*inverse + complex(p.corner[side], 0)*(p.u*inverse)) / (complex(p.pole[side], 0) + p.u)
}

// onWall returns 1 + B.
func (p point) onWall(side int) complex128 {
	inverse := 1 / (1 + p.u)
	return (complex(p.gap, 0)*inverse + p.u*((2+p.u)*inverse)) / (complex(p.pole[side], 0) + p.u)
}

// powerOfW returns W^k.
func (p point) powerOfW(k float64) complex128 {
	return cmplx.Exp(complex(k*(p.logW-2*real(p.w)), -2*k*imag(p.w)))
}

// roundTrip returns 1 − X.
func (p point) roundTrip() complex128 {
	log := p.onWall(0) * ((complex(p.excess, 0) - p.rise/complex(p.size, 0)) / (complex(p.pole[1], 0) + p.u)) // B₁·B₂ − 1
	if cmplx.Abs(log) < 0.5 {
		log = log1p(log)
	} else {
		log = cmplx.Log(p.reflection(0)) + cmplx.Log(p.reflection(1))
	}
	re, im := real(log)+(p.n-1)*(p.logW-2*real(p.w)), imag(log)-2*(p.n-1)*imag(p.w)
	sin, cos := math.Sincos(im / 2)
	grown := math.Exp(min(re, 700))
	return complex(2*grown*sin*sin-math.Expm1(min(re, 700)), -2*grown*sin*cos)
}

func log1p(z complex128) complex128 {
	x, y := real(z), imag(z)
	if scalar.MaxPart(z) > 0.5 {
		return cmplx.Log(1 + z)
	}
	return complex(math.Log1p(x*(2+x)+y*y)/2, math.Atan2(y, 1+x))
}

// larger returns the larger of x and y.
func larger(x, y dd.Real) dd.Real {
	if x.Sub(y).Hi < 0 {
		return y
	}
	return x
}

// topEigenvalue returns the centre at the outermost pole, and how far the largest eigenvalue
// lies above its λ.
func (p problem) topEigenvalue() (k *centre, rise float64) {
	z := p.z().Re
	k = p.newCentre(larger(larger(p.corner[0], p.corner[1]), larger(z, dd.Float(1))))
	lowest, first, last := p.b.Re.Sub(k.lambda).Hi, p.corner[0].Hi, p.corner[1].Hi
	if p.n == 2 && first+last < 0 && math.Sqrt(-first)*math.Sqrt(-last) > z.Hi { // it lies below b
		return k, lowest + (first+last)/2 + math.Hypot((first-last)/2, z.Hi)
	}
	edge := -k.at.Sub(z).Hi * (k.at.Sub(z).Hi / k.size)
	return k, bisect(min(lowest, edge), 2*p.a.Re.Hi+1, func(rise float64) bool {
		rise = math.Copysign(max(math.Abs(rise), 1e-300*k.size), rise) // off the pole
		if rise <= edge {                                              // among the waves
			angle := 2 * math.Asin(min(1, math.Sqrt(edge-rise)/math.Sqrt(4*z.Hi)))
			return k.n*angle < p.wallPhase(0, z, angle)+p.wallPhase(1, z, angle)
		}
		at, _ := k.byRise(complex(rise, 0))
		rest := at.roundTrip()
		return real(at.u)+max(k.pole[0], k.pole[1]) > 0 && (real(at.u)+min(k.pole[0], k.pole[1]) > 0) == (real(rest) > 0)
	})
}

// wallPhase returns the χ for which cos((j + ½)·angle − χ) meets the condition at a wall.
func (p problem) wallPhase(side int, z dd.Real, angle float64) float64 {
	sin, cos := math.Sincos(angle / 2)
	return math.Atan2(z.Sub(p.corner[side]).Hi*cos, z.Add(p.corner[side]).Hi*sin)
}

// bisect returns, to the last bit, where isAbove turns true between lo and hi.
func bisect(lo, hi float64, isAbove func(x float64) bool) float64 {
	rank := func(x float64) int64 { // orders the floats as integers
		if x < 0 {
			return -int64(math.Float64bits(-x))
		}
		return int64(math.Float64bits(math.Abs(x)))
	}
	value := func(r int64) float64 { return math.Copysign(math.Float64frombits(uint64(max(r, -r))), float64(r)) }
	below, above := rank(lo), rank(hi)
	for below+1 < above {
		if middle := below>>1 + above>>1 + below&above&1; isAbove(value(middle)) {
			above = middle
		} else {
			below = middle
		}
	}
	return value(above)
}

// A parabola is a quadrature rule for the whole resolvent, on the path λ = top + 2(1 + iθ)²
// round the spectrum. It converges if the data has had time to cross the line.
type parabola struct {
	*centre
	top, logTop float64 // the rise and Re w at the largest eigenvalue
	nodes       []node
}

// A node stands for itself and its conjugate. Its weight includes e^(λ − top)/(1 − X).
type node struct {
	point
	weight complex128
}

// newParabola returns nil if the rule would not converge.
func (k *centre) newParabola(top float64) *parabola {
	const spacing, mostNodes, depth, growth = 0.11, 60, 39, 5
	first, _ := k.byRise(complex(top, 0))
	rule := &parabola{centre: k, top: top, logTop: max(real(first.w), k.logW/2)}
	width := max(1, 1e-13*math.Abs(top)) // past that only the logarithm of an entry has digits
	at := func(root complex128) (p point, speed complex128, logSize float64) {
		p, speed = k.byRise(complex(top, 0) + complex(2*width, 0)*root*root)
		return p, speed, real(2*root*root) + k.n*math.Abs(real(p.w)-rule.logTop)
	}
	for j := range mostNodes {
		root := complex(1, (float64(j)+0.5)*spacing)
		p, speed, logSize := at(root)
		// The error of the trapezoid rule follows the integrand on a path further in.
		if _, _, inner := at(root - 0.7); !(max(logSize, inner) <= growth) {
			return nil
		}
		if logSize < -depth {
			return rule
		}
		rest := p.roundTrip()
		rule.nodes = append(rule.nodes, node{p, cmplx.Exp(2*root*root) * root * complex(4*spacing*width/math.Pi, 0) / (speed * rest)})
	}
	return nil
}
