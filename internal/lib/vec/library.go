package vec

import "github.com/tphakala/simd/f64"

// library is the products written on the simd library, whose NEON code serves
// arm64. It builds everywhere, so that every machine tests it.
type library struct{ portable }

// Its cost is that of ConvolveValid on amd64, for want of a measurement on arm64.
var librarySet = &Set{"simd", 0.15, library{}}

type libraryStencil struct {
	terms []Term
	dense []float64 // the weights, if the offsets are 0, 1, 2, …
}

func (library) compile(terms []Term, _ bool) compiled {
	var dense []float64
	for i, t := range terms {
		if t.Offset != i {
			return &libraryStencil{terms, nil}
		}
		dense = append(dense, t.Weight)
	}
	return &libraryStencil{terms, dense}
}

func (s *libraryStencil) line(dst, src []float64, _ Hint) {
	if s.dense != nil {
		f64.ConvolveValid(dst, src, s.dense)
		return
	}
	const chunk = 1024 // of dst, which then stays in the first-level cache
	for i := 0; i < len(dst); i += chunk {
		out := dst[i:min(i+chunk, len(dst))]
		clear(out)
		for _, t := range s.terms {
			f64.AddScaled(out, t.Weight, src[i+t.Offset:][:len(out)])
		}
	}
}

func (s *libraryStencil) stream(dst, src []float64) { s.line(dst, src, Hint{}) }

func (s *libraryStencil) panel(dst Panel[float64], src Rows, _ int, then Finisher) {
	for i := range dst.Rows {
		out := dst.Row(i)
		clear(out)
		for _, t := range s.terms {
			f64.AddScaled(out, t.Weight, src.row(i + t.Offset)[:len(out)])
		}
	}
	then.Run(dst)
}

func (library) matMul(c, a, b Panel[float64], mode Mode) {
	var sums [256]float64
	for j := 0; j < c.Lanes; j += len(sums) {
		for i := range c.Rows {
			out := c.Row(i)[j:min(j+len(sums), c.Lanes)]
			f64.VecMat(sums[:len(out)], a.Row(i), b.Data[j:], b.Stride)
			if mode == Accumulate {
				f64.Add(out, out, sums[:len(out)])
			} else {
				copy(out, sums[:])
			}
		}
	}
}

func (library) vecMat(dst, x, b []float64, stride int) { f64.VecMat(dst, x, b, stride) }
