package matfun

import (
	"math/bits"

	"github.com/triexp/triexp/internal/lib/besseli"
	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/line"
	"github.com/triexp/triexp/internal/lib/scalar"
)

// normalPhi is for eigenvectors so nearly orthogonal that no accuracy is lost in them.
func normalPhi[T scalar.Number](k int, p problem) form[T] {
	value := func(lambda dd.Complex) besseli.Value { return phiOf(k, lambda) }
	reach := p.phiReach()
	corner := 0.0
	var f form[T]
	if 2*reach+1 >= float64(p.n) || reach > 1<<26 {
		s := newSpectrum(p)
		f = spectralForm[T](p, s, value)
		corner = s.logCorner().Hi
	} else if isQuotient[T](p) {
		f = sized[T](size{bound: dd.Float(p.edge()), stored: 2*reach + 1, reach: reach})
		f.build = func() (line.Kernel[T], dd.Real) { return quotientKernel[T](k, p, int(reach)), dd.Real{} }
		f.quotient = func(scale dd.Real) *line.Quotient { return phiQuotient(k, p, scale) }
	} else {
		// Any ring that holds the kernel gives the same one.
		ring := p
		ring.n = 1 << bits.Len(uint(2*reach))
		ring.low = line.Periodic
		ring.high = line.Periodic
		s := newSpectrum(ring)
		f = sized[T](size{bound: s.abscissa(), stored: 2 * float64(ring.n), reach: reach})
		f.build = func() (line.Kernel[T], dd.Real) {
			wrapped, scale := s.transform(value)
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
