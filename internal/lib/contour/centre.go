package contour

import (
	"math"
	"math/cmplx"

	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/scalar"
)

// A centre is the point S about which w is measured, with the constants of the resolvent in units of it.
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

func (p Matrix) newCentre(at dd.Real) *centre {
	a, b, c, z := p.Sub, p.Diag, p.Super, p.Z
	ratio, offset := z.Div(at), at.Sub(z).Div(at)
	gap := offset.Mul(ratio.Add(dd.Float(1)))
	k := &centre{
		n: float64(p.N), at: at, lambda: b.Add(z.Scale(2)).Add(at.Sub(z).Mul(offset)), logS: at.Log().Sub(a.Log()),
		speed: gap.Mul(at), size: at.Hi, z: ratio.Hi, gap: gap.Hi, logW: math.Log1p(-gap.Hi),
	}
	if at.Hi > 2*z.Hi { // b may cancel the pole exactly
		k.lambda = b.Add(at).Add(z.Mul(ratio))
	}
	if at == a {
		k.lambda = b.Add(a.Add(c)) // exactly 0 for a generator
	}
	if k.gap > 0.5 {
		k.logW = max(2*math.Log(k.z), -1e4)
	}
	for side, corner := range p.Corner {
		k.corner[side] = corner.Div(at).Hi
		k.pole[side] = at.Sub(corner).Div(at).Hi
		k.zero[side] = corner.Div(at).Sub(ratio.Mul(ratio)).Hi
		if corner == c {
			k.zero[side] = c.Div(at).Mul(at.Sub(a).Div(at)).Hi // likewise, where the other wall has its pole
		}
	}
	k.excess = b.Add(p.Corner[0].Add(p.Corner[1])).Sub(k.lambda).Div(at).Hi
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
			even = (1 + even) * square * complex(1/(j*(j-1)), 0)
			odd = (1 + odd) * square * complex(1/(j*(j+1)), 0)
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
	x := real(z)
	y := imag(z)
	if scalar.MaxPart(z) > 0.5 {
		return cmplx.Log(1 + z)
	}
	return complex(math.Log1p(x*(2+x)+y*y)/2, math.Atan2(y, 1+x))
}
