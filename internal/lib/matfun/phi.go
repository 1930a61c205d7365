package matfun

import (
	"math"
	"math/bits"
	"math/cmplx"

	"github.com/triexp/triexp/internal/lib/besseli"
	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/line"
	"github.com/triexp/triexp/internal/lib/scalar"
)

// MaxPhi is the highest k that Phi takes.
const MaxPhi = 4

var inverseFactorial = [MaxPhi + 1]float64{1, 1, 1.0 / 2, 1.0 / 6, 1.0 / 24}

// Phi returns φ_k(A) = Σ A^j/(j+k)!, for 0 ≤ k ≤ MaxPhi.
func Phi[T scalar.Number](k int, s Spec) *Matrix[T] {
	if k == 0 {
		return Exp[T](s)
	}
	if IsEntrywise(s.Tol) {
		s.Tol = 0 // its table is right only in norm
	}
	p := newProblem(s).withoutNeighbours()
	if p.low == line.Partial {
		return cornerPhi[T](k, p)
	}
	var f form[T]
	if p.isPeriodic() || p.a.Abs() == p.c.Abs() {
		f = normalPhi[T](k, p)
	} else {
		f = driftingPhi[T](k, p)
	}
	f.resolvents = phiResolvents[T](k, p)
	f.slack = polynomialSlack + float64(k)*p.logSize() // φ_k(λ) is about e^λ/λ^k
	return newMatrix(p, f)
}

// logSize returns at least ln(1 + ‖A‖).
func (p problem) logSize() float64 {
	return math.Log1p(max(scalar.MaxPart(p.a.Round()), scalar.MaxPart(p.b.Round()))) + math.Log(5)
}

// phiReach returns an order past which the kernel of φ_k is negligible: that of
// the exponential, with a margin for a norm as small as 1/‖A‖.
func (p problem) phiReach() float64 {
	e, depth := besseli.NewEnvelope(p.a.Round(), p.c.Round()), tableDepth+p.logSize()
	return max(e.Upper(depth), -e.Lower(depth)) // under a tilt, rounding can leave |c| above |a|
}

// normalPhi is for eigenvectors so nearly orthogonal that no accuracy is lost in them.
func normalPhi[T scalar.Number](k int, p problem) form[T] {
	phi := func(lambda dd.Complex) besseli.Value { return phiOf(k, lambda) }
	reach, corner := p.phiReach(), 0.0
	var f form[T]
	if 2*reach+1 >= float64(p.n) || reach > 1<<26 {
		s := newSpectrum(p)
		f, corner = spectralForm[T](p, s, phi), s.logCorner().Hi
	} else {
		// Any ring that holds the kernel gives the same one.
		ring := p
		ring.n, ring.low, ring.high = 1<<bits.Len(uint(2*reach)), line.Periodic, line.Periodic
		s := newSpectrum(ring)
		f = form[T]{bound: s.abscissa(), stored: 2 * float64(ring.n), reach: reach}
		f.build = func() (line.Kernel[T], dd.Real) {
			wrapped, scale := s.transform(phi)
			diagonals := centred[T](wrapped, -int(reach), 2*int(reach)+1)
			if isDiffusion[T](p) {
				for i, v := range scalar.Floats(diagonals) {
					diagonals[i] = scalar.Real[T](max(v, 0))
				}
			}
			return kernel(p, -int(reach), diagonals), scale
		}
	}
	f.bound = dd.Float(max(f.bound.Hi, corner))
	return f
}

// phiOf returns φ_k(λ) for k ≥ 1.
func phiOf(k int, lambda dd.Complex) besseli.Value {
	z := lambda.Round()
	size := cmplx.Abs(z)
	switch {
	case math.IsInf(size, 0):
		return besseli.Value{Log: dd.Float(math.Inf(-1))}
	case size <= 3:
		sum := complex(1, 0)
		for j := 30; j > 0; j-- {
			sum = 1 + sum*z/complex(float64(j+k), 0)
		}
		return besseli.Value{Mant: sum * complex(inverseFactorial[k], 0)}
	}
	// φ_k(λ) = e^λ/λ^k − Σ_{j=1..k} λ^−j/(k−j)!, each part with its own exponent.
	logSize, direction := dd.Float(size).Log(), cmplx.Conj(z)/complex(size, 0)
	growing := besseli.Value{Mant: dd.Cis(lambda.Im), Log: lambda.Re.Sub(logSize.Scale(float64(k)))}
	rational := besseli.Value{Log: logSize.Neg()}
	for j := range k {
		growing.Mant *= direction
		rational.Mant = (rational.Mant/complex(size, 0) - complex(inverseFactorial[j], 0)) * direction
	}
	if growing.Log.Hi > rational.Log.Hi {
		growing, rational = rational, growing
	}
	rational.Mant += growing.Times(rational.Log.Neg())
	return rational
}
