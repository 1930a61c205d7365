package matfun

import (
	"math"

	"github.com/triexp/triexp/internal/lib/besseli"
	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/line"
	"github.com/triexp/triexp/internal/lib/scalar"
)

// A tilt is a diagonal similarity of a problem, in which the entries that make up the
// norm are of the size of the largest coefficient.
//
// When drift would carry the peak of the kernel past the last diagonal that
// counts, only a tail of it matters. Tilting by r < 1 moves the peak back to that
// diagonal. Entry (i, j) is then r^(last−(i−j)) times the tilted one, times a
// constant, and that power does not grow.
type tilt struct {
	tilted problem
	r      dd.Real
	last   int
}

func newTilt(p problem, r float64, last int) tilt { return tilt{p.tilted(r), dd.Float(r), last} }

// logScale returns ln r^−last.
func (f tilt) logScale() dd.Real { return f.r.Log().Mul(dd.Uint(uint64(f.last))).Neg() }

// saddleTilt returns the r that puts the peak of the kernel on diagonal last, or
// 1 if the peak is inside already or about as high.
func (p problem) saddleTilt(last int) float64 {
	if p.a == p.c {
		return 1
	}
	k := float64(max(last, 1))
	r := besseli.SaddleRadius(p.a.Round(), p.c.Round(), k)
	if t := math.Log(r); r >= 1 || t > -300 && besseli.NewEnvelope(p.a.Round(), p.c.Round()).Rise(t)-k*t > -1 {
		return 1
	}
	return r
}

// A besselKernel is the kernel on an endless line, under a tilt.
type besselKernel struct {
	tilt
	series *besseli.Series
	lo, hi float64 // the orders that are not negligible
	bound  dd.Real
}

func newBesselKernel(p problem, r float64, last int, depth float64) besselKernel {
	k := besselKernel{tilt: newTilt(p, r, last)}
	a, c := k.tilted.a, k.tilted.c
	k.series = besseli.NewSeries(a, c)
	k.bound = p.b.Re.Add(k.series.Growth).Add(k.logScale())
	e := besseli.NewEnvelope(a.Round(), c.Round())
	k.lo = e.Lower(depth)
	k.hi = max(e.Upper(depth), -k.lo)
	if r < 1 {
		k.lo = max(k.lo, math.Floor(float64(last)+depth/math.Log(r)))
	}
	return k
}

// descend yields the coefficients from order hi down to lo or to 0, divided by
// e^bound but for the power of r.
func (k besselKernel) descend(yield func(order int64, g complex128)) {
	phase := dd.Cis(k.tilted.b.Im)
	k.series.Descend(int64(k.hi), int64(max(k.lo, 0)), func(order int64, g complex128) { yield(order, g*phase) })
}

// besselForm returns the form with the size of k, but without build.
func besselForm[T scalar.Number](k besselKernel) form[T] {
	n := float64(k.tilted.n)
	// Orders past the grid are not stored, but they take time.
	stored := max(min(k.hi-k.lo, 2*n), (k.hi-k.lo)/8)
	if k.hi > 1<<52 {
		stored = max(stored, math.Sqrt(k.hi)*10) // the width that the subtraction loses
	}
	return sized[T](size{bound: k.bound, slack: polynomialSlack, stored: stored, reach: k.hi})
}

// imageForm is the exponential between two walls as a sum over the images of
// the kernel in both: with P twice their distance, order k joins the one in
// [0, P/2] that it is congruent to, up to sign, with the weight q^(difference/2).
func imageForm[T scalar.Number](p problem) form[T] {
	k := newBesselKernel(p, p.saddleTilt(p.n-1), p.n-1, p.tol.kernelDepth())
	k.lo = min(k.lo, float64(p.n-1))
	f := besselForm[T](k)
	if isDiffusion[T](p) && k.r.Hi == 1 && k.hi < math.MaxInt/8 {
		f.diffusion = newDiffusion(p)
	}
	if isDiffusion[T](p) {
		f.smooth = k.tilted.smoothness()
		if p.a != p.c {
			f.smooth.Layer = p.smoothness().Layer
		}
	}
	f.build = func() (line.Kernel[T], dd.Real) {
		period := int64(min(2*p.length().Hi, 1<<60))
		from := int64(max(k.lo, 0))
		wrapped := make([]T, min(int64(k.hi), period/2)-from+1)
		q := line.NewPowers[T](k.tilted.ratio(), int(min(k.hi-max(k.lo, 0), 1<<30)))
		k.descend(func(order int64, g complex128) {
			target, turns := order%period, order/period
			if target > period/2 {
				target, turns = period-target, turns+1
			}
			if target < from {
				return
			}
			v := scalar.From[T](g) * q.At(int((order-target)/2))
			if turns%2 == 1 && p.low != p.high {
				v = -v
			}
			if order > 0 && (target == 0 || 2*target == period) {
				v *= 2 // −order lands there too
			}
			wrapped[target-from] += v
		})
		return mirroredKernel(p, k.tilt, int(from), int(max(k.lo, -float64(p.n))), wrapped), k.bound
	}
	return f
}

// mirroredKernel returns the kernel between two walls from its wrapped orders
// from, from+1, … under a tilt. Diagonals below lowest are left out.
func mirroredKernel[T scalar.Number](p problem, f tilt, from, lowest int, wrapped []T) line.Kernel[T] {
	switch {
	case len(wrapped) <= p.n-from:
	case p.isAbsorbing():
		// Toeplitz minus Hankel is blind to a constant on the even orders, and on
		// the odd ones. Spend them on the two orders that lie past the matrix.
		inside := p.n - from
		q := line.NewPowers[T](f.tilted.ratio(), inside/2+1)
		for outside := inside; outside < len(wrapped); outside++ {
			for k := outside - 2; k >= 0; k -= 2 {
				wrapped[k] -= q.At((outside-k)/2) * wrapped[outside]
			}
		}
		wrapped = wrapped[:inside]
	case p.low == p.high:
		wrapped[p.n-from] /= 2 // both walls show it to the same entries
	}
	if r := line.NewPowers[T](dd.Complex{Re: f.r}, f.last-from); r != nil {
		for k := range wrapped {
			wrapped[k] *= r.At(f.last - from - k)
		}
	}
	above := min(max(-lowest, 0), len(wrapped)-1)
	q := line.NewPowers[T](p.ratio(), above)
	diagonals := make([]T, above, above+len(wrapped))
	for k := 1; k <= above; k++ {
		diagonals[above-k] = q.At(k) * wrapped[k]
	}
	return kernel(p, from-above, append(diagonals, wrapped...))
}

// ringForm is the periodic exponential: the kernel wrapped around the ring.
func ringForm[T scalar.Number](p problem) form[T] {
	k := newBesselKernel(p, 1, 0, p.tol.kernelDepth())
	f := besselForm[T](k)
	if isDiffusion[T](p) && k.hi < math.MaxInt/8 {
		f.diffusion = newDiffusion(p)
	}
	f.build = func() (line.Kernel[T], dd.Real) { return wrappedKernel[T](k, int64(p.n)), k.bound }
	return f
}

// wrappedKernel returns k with its orders taken modulo n.
func wrappedKernel[T scalar.Number](k besselKernel, n int64) line.Kernel[T] {
	lo := int64(k.lo)
	diagonals := make([]T, min(int64(k.hi)-lo+1, n))
	q := line.NewPowers[T](k.tilted.ratio(), int(max(-lo, 0)))
	k.descend(func(order int64, g complex128) {
		diagonals[(order-lo)%n] += scalar.From[T](g)
		if order > 0 && -order >= lo {
			diagonals[(-order-lo)%n] += scalar.From[T](g) * q.At(int(order))
		}
	})
	return kernel(k.tilted, int(lo%n), diagonals)
}
