package vec

import "github.com/tphakala/simd/f64"

// library is the products written on the simd library, whose NEON code serves
// arm64. It builds everywhere, so that every machine tests it.
type library struct{ portable }

// Its cost is that of ConvolveValid on amd64, for want of a measurement on arm64.
var librarySet = &Set{"simd", 0.15, library{}}

func (library) compile(s *Stencil, _ bool) {
	for i, t := range s.terms {
		if t.Offset != i {
			s.dense = nil
			return
		}
		s.dense = append(s.dense, t.Weight)
	}
}

func (library) line(s *Stencil, dst, src []float64, _ Hint) {
	if s.dense != nil {
		f64.ConvolveValid(dst, src, s.dense)
		return
	}
	const chunk = 1024 // of dst, which then stays in the first-level cache
	for i := 0; i < len(dst); i += chunk {
		addRows(dst[i:min(i+chunk, len(dst))], src[i:], s.terms, 1)
	}
}

func (library) panel(s *Stencil, dst, src Panel[float64], _ int, then Finisher) {
	for i := range dst.Rows {
		addRows(dst.Row(i), src.Data[i*s.step*src.Stride:], s.terms, src.Stride)
	}
	then.Run(dst)
}

func addRows(dst, src []float64, terms []Term, pitch int) {
	clear(dst)
	for _, t := range terms {
		f64.AddScaled(dst, t.Weight, src[t.Offset*pitch:][:len(dst)])
	}
}

func (library) matMul(c, a, b Panel[float64]) {
	for i := range c.Rows {
		f64.VecMat(c.Row(i), a.Row(i), b.Data, b.Stride)
	}
}
