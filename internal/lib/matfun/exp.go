package matfun

import (
	"math"
	"math/cmplx"
	"sync"

	"github.com/triexp/triexp/internal/lib/besseli"
	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/line"
	"github.com/triexp/triexp/internal/lib/scalar"
)

// Exp returns the exponential of the matrix.
func Exp[T scalar.Number](s Spec) *Matrix[T] { return exponential[T](newProblem(s)) }

func exponential[T scalar.Number](p problem) *Matrix[T] {
	p = p.withoutNeighbours()
	if p.low == line.Partial {
		return cornerExponential[T](p)
	}
	var f form[T]
	wide := p.hasWideKernel()
	switch {
	case wide:
		f = spectralForm[T](p, newSpectrum(p), exponentialOf)
	case p.isPeriodic():
		f = ringForm[T](p)
	default:
		f = imageForm[T](p)
	}
	if isDiffusion[T](p) && !math.IsInf(f.bound.Hi, 0) {
		f.conserves = p.low != line.Absorbing && p.high != line.Absorbing && p.b.Add(p.a.Add(p.c)) == dd.Complex{}
		if f.conserves && f.diffusion != nil && !IsEntrywise(p.tol) {
			// Aliasing is not symmetric about a wall, so any that is allowed leaks there.
			exact := p
			exact.tol = 0
			f.diffusion = newDiffusion(exact)
		}
		if f.smooth == nil {
			f.smooth = p.smoothness()
		}
		if wide || !IsEntrywise(p.tol) { // the modes of a narrower kernel cancel in its tails
			f.modes = fewModes(p, f.bound, wide)
		}
		if f.modes != nil && wide {
			f.modesOnly, f.stored = true, 0
		}
	}
	f.exact = sync.OnceValue(func() source[T] { return exactSource[T](p, wide) })
	return newMatrix(p, f)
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

// smoothness describes the entries of the exponential of a diffusion.
func (p problem) smoothness() *line.Smooth {
	s := &line.Smooth{Width: math.Sqrt(p.a.Re.Hi + p.c.Re.Hi), Layer: 1 / math.Abs(math.Log(p.ratio().Re.Hi)), Shift: p.a.Sub(p.c).Re.Hi}
	if p.isPeriodic() {
		s.Layer = math.Inf(1)
	}
	if p.transposed {
		s.Shift = -s.Shift
	}
	return s
}

// newDiffusion describes the kernel of a diffusion for the multirate product.
func newDiffusion(p problem) *line.Diffusion {
	d := &line.Diffusion{Variance: p.a.Add(p.c).Re.Hi, Depth: p.productDepth()}
	d.Least, d.Tail = d.Variance, func(float64) float64 { return d.Depth }
	if IsEntrywise(p.tol) {
		// No tail matters that is far below the smallest entry.
		z, furthest := math.Abs(p.z().Re.Hi), float64(p.n)+p.a.Sub(p.c).Re.Hi
		whole := min(p.kernelDepth(), tableDepth+furthest*furthest/(4*z))
		d.Least = math.Hypot(2*z, max(0, besseli.NewEnvelope(p.a.Round(), p.c.Round()).Lower(whole)))
		// A walk to the end of the tail covers about its share of the way in each share of the time.
		d.Tail = func(share float64) float64 {
			return min(whole, math.Pow(math.Sqrt(share*whole)+math.Sqrt(tableDepth), 2))
		}
	}
	d.Sample = func(share float64, stride int) line.Kernel[float64] {
		depth := d.Tail(share)
		a, c := p.a.Scale(dd.Float(share)), p.c.Scale(dd.Float(share))
		series, e := besseli.NewSeries(a, c), besseli.NewEnvelope(a.Round(), c.Round())
		lowest := int(math.Floor(e.Lower(depth) / float64(stride)))
		diagonals := make([]float64, int(math.Ceil(e.Upper(depth)/float64(stride)))-lowest+1)
		for i := range diagonals {
			k, shift := (lowest+i)*stride, dd.Real{}
			if k < 0 {
				k, shift = -k, series.LogRho.Scale(2*float64(k))
			}
			diagonals[i] = real(series.Coef(uint64(k)).Times(shift))
		}
		k := kernel(p, lowest, diagonals)
		return k.Trim(2 * math.Exp(-depth) * k.Mass())
	}
	return d
}
