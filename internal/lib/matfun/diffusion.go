package matfun

import (
	"math"

	"github.com/triexp/triexp/internal/lib/besseli"
	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/line"
)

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
	d := &line.Diffusion{Variance: p.a.Add(p.c).Re.Hi, Depth: p.tol.productDepth()}
	d.Mean = p.c.Sub(p.a).Re
	if p.transposed {
		d.Mean = d.Mean.Neg()
	}
	d.Least = d.Variance
	d.Tail = func(float64) float64 { return d.Depth }
	if p.tol.IsEntrywise() {
		// No tail matters that is far below the smallest entry.
		z := math.Abs(p.z().Re.Hi)
		furthest := float64(p.n) + p.a.Sub(p.c).Re.Hi
		whole := min(p.tol.kernelDepth(), tableDepth+furthest*furthest/(4*z))
		d.Least = math.Hypot(2*z, max(0, besseli.NewEnvelope(p.a.Round(), p.c.Round()).Lower(whole)))
		// A walk to the end of the tail covers about its share of the way in each share of the time.
		d.Tail = func(share float64) float64 {
			return min(whole, math.Pow(math.Sqrt(share*whole)+math.Sqrt(tableDepth), 2))
		}
	}
	d.Sample = func(share float64, stride int) line.Kernel[float64] {
		depth := d.Tail(share)
		a, c := p.a.Scale(dd.Float(share)), p.c.Scale(dd.Float(share))
		series := besseli.NewSeries(a, c)
		e := besseli.NewEnvelope(a.Round(), c.Round())
		lowest := int(math.Floor(e.Lower(depth) / float64(stride)))
		diagonals := make([]float64, int(math.Ceil(e.Upper(depth)/float64(stride)))-lowest+1)
		for i := range diagonals {
			k := (lowest + i) * stride
			shift := dd.Real{}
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
