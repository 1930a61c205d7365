// Package matfun builds functions of a tridiagonal Toeplitz matrix: exp, the
// approximations Ψ of arXiv:2011.02295, and φ_k.
//
// Each is a convolution with one kernel between two walls. The kernel comes from
// Bessel functions while it is narrower than a few grids, and from the eigenvalues beyond. Between
// walls that reflect in part it comes from package contour. Single entries, each right relative to itself,
// have their own sources. A constructor only estimates a matrix's size and scale; the tables are made on first use.
//
// Each of these layers uses only those before it:
//
//	what is asked, and what is known   tolerance, problem, source, form, diffusion
//	ways to a form or to entries       images, spectrum, modes, exact, table, entries, corners
//	a form put to use                  matrix, overflow
//	the functions                      exp, psi; and on those phivalue, phinormal, phicolumn, phidrift, phicorners, philong, phi
package matfun

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/triexp/triexp/internal/lib/besseli"
	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/line"
	"github.com/triexp/triexp/internal/lib/scalar"
)

// A Spec is the matrix tridiag(Sub, Diag, Super) with its ends. The entries are
// finite, Sub = Super if an end reflects, and both ends or neither are periodic.
type Spec struct {
	N                int
	Sub, Diag, Super dd.Complex
	Low, High        line.Wall
	// Corner is what Partial walls add to the first and the last diagonal entry. They come in
	// pairs, and need a real matrix with Sub, Super ≥ 0 and |Corner| ≤ max(Sub, Super).
	Corner [2]dd.Real
	Tol    float64 // 0 means rounding level
	// ProductOnly is set if no entry will be read. Absolute is set if nothing will amplify the
	// result, so that errors far below the input do not matter.
	ProductOnly, Absolute bool
}

// A problem is a Spec transposed, if need be, so that |a| ≥ |c|. Then mass
// drifts towards higher indices, and q = c/a has powers that do not grow.
type problem struct {
	n                     int
	a, b, c               dd.Complex
	low, high             line.Wall
	tol                   Tolerance
	transposed            bool
	corner                [2]dd.Real
	productOnly, absolute bool
}

func newProblem(s Spec) problem {
	p := problem{n: s.N, a: s.Sub, b: s.Diag, c: s.Super, low: s.Low, high: s.High, tol: ParseTol(s.Tol), productOnly: s.ProductOnly && !ParseTol(s.Tol).IsEntrywise(), absolute: s.Absolute}
	if p.low == line.Partial {
		p.setCorners(s.Corner)
	}
	a, c := p.a.Round(), p.c.Round()
	if cmplx.Abs(a/2) < cmplx.Abs(c/2) || a == 0 && c != 0 || a == c && p.a.Re.Lo < p.c.Re.Lo {
		p.a, p.c, p.transposed = p.c, p.a, true
	}
	if loss := p.a.Add(p.c).Neg(); p.isPeriodic() && p.a != p.c && p.hasRates() && withinRounding(p.b, loss) {
		p.b = loss // a generator: at a long time the rounding of b would swamp the answer
	}
	return p
}

// setCorners takes the plain walls where they give the same matrix.
func (p *problem) setCorners(corner [2]dd.Real) {
	var walls [2]line.Wall
	for side, v := range corner {
		switch {
		case v.Hi == 0:
			walls[side] = line.Absorbing
		case p.a == p.c && v == p.a.Re:
			walls[side] = line.Reflecting
		default:
			p.corner = corner
			return
		}
	}
	p.low, p.high = walls[0], walls[1]
}

// withPartialWalls undoes that.
func (p problem) withPartialWalls() problem {
	for side, wall := range [2]line.Wall{p.low, p.high} {
		if wall == line.Reflecting {
			p.corner[side] = p.a.Re
		}
	}
	p.low, p.high = line.Partial, line.Partial
	return p
}

// QuasiSpec returns the Spec of tridiag(sub, diag, super) with the given first and last diagonal
// entries. If one is further from diag than rounding explains, it returns its side, and else −1.
func QuasiSpec(n int, sub, diag, super float64, ends [2]float64) (s Spec, badSide int) {
	number := func(x float64) dd.Complex { return dd.Complex{Re: dd.Float(x)} }
	s = Spec{N: n, Sub: number(sub), Diag: number(diag), Super: number(super), Low: line.Partial, High: line.Partial}
	limit := max(sub, super)
	for side, end := range ends {
		s.Corner[side] = dd.Sum(end, -diag)
		if excess := s.Corner[side].Abs().Sub(dd.Float(limit)).Hi; excess > 4*ulp(max(math.Abs(diag), math.Abs(end), limit)) {
			return s, side
		} else if excess > 0 {
			s.Corner[side] = dd.Float(math.Copysign(limit, s.Corner[side].Hi))
		}
	}
	loss := s.Sub.Add(s.Super).Neg()
	for _, rates := range [2][2]float64{{sub, super}, {super, sub}} { // whose rows sum to 0, or whose columns do
		if (n == 2 || withinRounding(s.Diag, loss)) && max(math.Abs(ends[0]+rates[1]), math.Abs(ends[1]+rates[0])) <= 2*ulp(loss.Re.Hi) {
			s.Diag, s.Corner = loss, [2]dd.Real{dd.Float(rates[0]), dd.Float(rates[1])}
		}
	}
	return s, -1
}

func ulp(x float64) float64 { return math.Ldexp(1, int(max(math.Logb(x), -1022))-52) }

// withinRounding reports whether a real diagonal entry is within 2 ulp of exact.
func withinRounding(entry, exact dd.Complex) bool {
	return entry.Im.Hi == 0 && math.Abs(entry.Re.Sub(exact.Re).Hi) <= 2*ulp(entry.Re.Hi)
}

// withoutNeighbours turns a problem of one point into the number that it is.
func (p problem) withoutNeighbours() problem {
	if p.n > 1 {
		return p
	}
	if p.low == line.Partial {
		p.b = p.b.Add(dd.Complex{Re: p.corner[0].Add(p.corner[1])})
		p.low = line.Absorbing
		p.high = line.Absorbing
	}
	if p.low != line.Absorbing {
		p.b = p.b.Add(p.a)
	}
	if p.high != line.Absorbing {
		p.b = p.b.Add(p.c)
	}
	p.a, p.c = dd.Complex{}, dd.Complex{}
	return p
}

func (p problem) isPeriodic() bool { return p.low == line.Periodic }

func (p problem) isAbsorbing() bool { return p.low == line.Absorbing && p.high == line.Absorbing }

// hasRates reports whether a and c are real and not negative.
func (p problem) hasRates() bool {
	return p.a.Im.Hi == 0 && p.c.Im.Hi == 0 && p.a.Re.Hi >= 0 && p.c.Re.Hi >= 0
}

// isDiffusion reports whether the matrix is real with a, c ≥ 0. Then its
// exponential has no negative entry.
func isDiffusion[T scalar.Number](p problem) bool {
	return scalar.IsReal[T]() && p.hasRates()
}

// length is the distance between the walls, or the period of a ring.
func (p problem) length() dd.Real {
	gaps := 2
	if !p.isPeriodic() {
		gaps = p.low.Gap() + p.high.Gap()
	}
	return dd.Uint(uint64(p.n - 1)).Add(dd.Float(float64(gaps) / 2))
}

// ratio returns q.
func (p problem) ratio() dd.Complex {
	if p.a == p.c {
		return dd.Cmplx(1)
	}
	return p.c.Div(p.a)
}

// tilted returns the similar problem D·A·D⁻¹ with D = diag(r^i).
func (p problem) tilted(r float64) problem {
	p.a, p.c = p.a.Scale(dd.Float(r)), p.c.Div(dd.Cmplx(complex(r, 0)))
	return p
}

// z returns √(ac), which is Sub and Super of the symmetric matrix that is similar to p.
func (p problem) z() dd.Complex {
	if p.a == p.c {
		return p.a
	}
	return dd.SqrtProd(p.a, p.c)
}

// kernel returns the convolution whose entry (i, j) is diagonals[i−j−lowest],
// transposed back. It takes over the slice.
func kernel[T scalar.Number](p problem, lowest int, diagonals []T) line.Kernel[T] {
	if p.transposed {
		return line.Kernel[T]{First: lowest, Taps: diagonals}
	}
	slices.Reverse(diagonals)
	return line.Kernel[T]{First: -(lowest + len(diagonals) - 1), Taps: diagonals}
}

// place returns an entry's distances from the diagonal, the low wall and the high wall,
// and the power of q that its side of the diagonal gives it.
func (p *problem) place(i, j int) (d, low, high, power uint64) {
	d = uint64(max(i-j, j-i))
	if (i < j) != p.transposed {
		power = d
	}
	return d, uint64(min(i, j)), uint64(p.n - 1 - max(i, j)), power
}

func modulo(k, n int64) int64 {
	k %= n
	if k < 0 {
		k += n
	}
	return k
}

// logSize returns at least ln(1 + ‖A‖).
func (p problem) logSize() float64 {
	return math.Log1p(max(scalar.MaxPart(p.a.Round()), scalar.MaxPart(p.b.Round()))) + math.Log(5)
}

// phiReach returns an order past which the kernel of φ_k is negligible: that of
// the exponential, with a margin for a norm as small as 1/‖A‖.
func (p problem) phiReach() float64 {
	e := besseli.NewEnvelope(p.a.Round(), p.c.Round())
	depth := tableDepth + p.logSize()
	return max(e.Upper(depth), -e.Lower(depth)) // under a tilt, rounding can leave |c| above |a|
}

// transpose returns the problem for Aᵀ.
func (p problem) transpose() problem {
	p.transposed = !p.transposed && p.a != p.c
	return p
}

// multiple returns the problem for a multiple of the matrix.
func (p problem) multiple(factor float64) problem {
	f := dd.Float(factor)
	p.a, p.b, p.c, p.corner = p.a.Scale(f), p.b.Scale(f), p.c.Scale(f), [2]dd.Real{p.corner[0].Mul(f), p.corner[1].Mul(f)}
	return p
}

// hasWideKernel reports whether the kernel spans so many copies of the grid that
// its images would cancel. Then, and only then, the eigenvectors do not: every
// entry has felt both ends, so none is tiny before the drift scales it.
func (p problem) hasWideKernel() bool {
	limit := 4 * p.length().Hi
	if p.isPeriodic() {
		e := besseli.NewEnvelope(p.a.Round(), p.c.Round())
		upper := e.Upper(tableDepth)
		// Past 1e30 the width, at least √upper, is lost in the subtraction.
		return upper > 1e30 || upper-e.Lower(tableDepth) > limit
	}
	quarter := (cmplx.Sqrt(p.a.Round()) / 2) * (cmplx.Sqrt(p.c.Round()) / 2) // of z = √(ac)
	return scalar.MaxPart(quarter) > 1e300 || besseli.NewEnvelope(4*quarter, 4*quarter).Upper(tableDepth) > limit
}
