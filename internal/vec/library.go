package vec

import "github.com/tphakala/simd/f64"

// library is the products written on the simd library, whose NEON code serves
// arm64. It builds everywhere, so that every machine tests it.
type library struct{ portable }

// Its cost is that of ConvolveValid on amd64, for want of a measurement on arm64.
var librarySet = &Set{"simd", 0.15, library{}}

type libraryStencil struct {
	terms []Term
	step  int
	dense []float64 // the weights, if the offsets are 0, 1, 2, …
}

func (library) compile(terms []Term, step int, _ bool) compiled {
	var dense []float64
	for i, t := range terms {
		if t.Offset != i {
			return &libraryStencil{terms, step, nil}
		}
		dense = append(dense, t.Weight)
	}
	return &libraryStencil{terms, step, dense}
}

func (s *libraryStencil) line(dst, src []float64, _ Hint) {
	if s.dense != nil {
		f64.ConvolveValid(dst, src, s.dense)
		return
	}
	const chunk = 1024 // of dst, which then stays in the first-level cache
	for i := 0; i < len(dst); i += chunk {
		addRows(dst[i:min(i+chunk, len(dst))], src[i:], s.terms, 1)
	}
}

func (s *libraryStencil) panel(dst, src Panel[float64], _ int, then Finisher) {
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
