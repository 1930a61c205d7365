package matfun

import (
	"math"

	"github.com/triexp/triexp/internal/lib/besseli"
	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/line"
	"github.com/triexp/triexp/internal/lib/scalar"
)

// Psi returns F^[d]∘Ψ^[d]: the Toeplitz terms up to order d and the nearest
// Hankel terms up to order d+2. With d ≥ N−1 that is F∘Ψ. Both ends absorb.
func Psi[T scalar.Number](s Spec, d int) *Matrix[T] {
	p := newProblem(s)
	d = min(d, p.n-1)
	within := func(depth float64) besselKernel {
		k := newBesselKernel(p, p.saddleTilt(d), d, depth)
		k.lo, k.hi = min(max(k.lo, -float64(d)), float64(d)), min(k.hi, float64(d)+2)
		return k
	}
	// The tails are part of the definition, so keep them if they are affordable.
	k := within(besseli.Underflow)
	if k.hi-k.lo > 1<<20 {
		k = within(p.tol.kernelDepth())
	}
	f := besselForm[T](k)
	f.keepTails = true
	// The kept orders of a wide kernel are only a sliver of it, and nearly cancel.
	z := scalar.MaxPart(k.series.Z.Round())
	f.slack += 1.5 * math.Log1p(min(z, math.MaxFloat64))
	if z > math.MaxFloat64/8 {
		f.stored = math.Inf(1) // 2z is out of range
	}
	f.build = func() (line.Kernel[T], dd.Real) {
		from := int(max(k.lo, 0))
		orders := make([]T, int(k.hi)-from+1)
		k.descend(func(order int64, g complex128) { orders[int(order)-from] = scalar.From[T](g) })
		var extra []line.Entry[T]
		if inside := d + 1 - from; d < p.n-1 && len(orders) > inside {
			orders, extra = orders[:inside], cornerEntries(p, k.tilt, orders[inside:])
		}
		result := mirroredKernel(p, k.tilt, from, int(k.lo), orders)
		result.Extra = extra
		return result, k.bound
	}
	return newMatrix(p, f)
}

// cornerEntries returns the Hankel terms of the orders just past the band,
// which a convolution with the band alone would miss.
func cornerEntries[T scalar.Number](p problem, f tilt, orders []T) (entries []line.Entry[T]) {
	q := line.NewPowers[T](f.tilted.ratio(), f.last+1)
	r := line.NewPowers[T](dd.Complex{Re: f.r}, min(2*f.last, 1<<30))
	for past, g := range orders {
		for i, j := f.last-1+past, 0; i >= 0; i, j = i-1, j+1 {
			e := line.Entry[T]{Row: i, Col: j, Value: -g * q.At(j+1) * r.At(f.last-(i-j))}
			if e.Value == 0 {
				break
			}
			if p.transposed {
				e.Row, e.Col = j, i
			}
			entries = append(entries, e, line.Entry[T]{Row: p.n - 1 - e.Col, Col: p.n - 1 - e.Row, Value: e.Value})
		}
	}
	return entries
}
