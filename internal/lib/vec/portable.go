package vec

import (
	"math"
	"slices"
)

// portable is the kernels in plain Go, and the reference for all others.
type portable struct{}

type portableStencil struct{ terms []Term }

func (portable) panelBlock() int { return 1 }

func (portable) compile(terms []Term, _ bool) compiled { return portableStencil{terms} }

func (s portableStencil) line(dst, src []float64, _ Hint) {
	clear(dst)
	addTerms(dst, src, s.terms)
}

func (s portableStencil) stream(dst, src []float64) { s.line(dst, src, Hint{}) }

func (s portableStencil) panel(dst Panel[float64], src Rows, _ int, then Finisher) {
	var located [64]Term // the terms, with offsets into src.data
	for i := range dst.Rows {
		clear(dst.Row(i))
		for terms := range slices.Chunk(s.terms, len(located)) {
			for k, t := range terms {
				located[k] = Term{src.starts[i+t.Offset], t.Weight}
			}
			addTerms(dst.Row(i), src.data, located[:len(terms)])
		}
	}
	then.Run(dst)
}

// addTerms adds Σ Weight·src[i + Offset] to each dst[i].
func addTerms(dst, src []float64, terms []Term) {
	i := 0
	for ; i+6 <= len(dst); i += 6 {
		out := (*[6]float64)(dst[i:])
		s0, s1, s2, s3, s4, s5 := out[0], out[1], out[2], out[3], out[4], out[5]
		for _, t := range terms {
			x := (*[6]float64)(src[i+t.Offset:])
			s0 += t.Weight * x[0]
			s1 += t.Weight * x[1]
			s2 += t.Weight * x[2]
			s3 += t.Weight * x[3]
			s4 += t.Weight * x[4]
			s5 += t.Weight * x[5]
		}
		*out = [6]float64{s0, s1, s2, s3, s4, s5}
	}
	for ; i < len(dst); i++ {
		for _, t := range terms {
			dst[i] += t.Weight * src[i+t.Offset]
		}
	}
}

func (portable) matMul(c, a, b Panel[float64]) {
	for i := range c.Rows {
		out, weights, j := c.Row(i), a.Row(i), 0
		for ; j+4 <= len(out); j += 4 {
			var s0, s1, s2, s3 float64
			for k, w := range weights {
				x := (*[4]float64)(b.Data[k*b.Stride+j:])
				s0, s1, s2, s3 = s0+w*x[0], s1+w*x[1], s2+w*x[2], s3+w*x[3]
			}
			*(*[4]float64)(out[j:]) = [4]float64{s0, s1, s2, s3}
		}
		for ; j < len(out); j++ {
			out[j] = 0
			for k, w := range weights {
				out[j] += w * b.Data[k*b.Stride+j]
			}
		}
	}
}

func (portable) extremes(x []float64) (lo, hi float64) {
	lo, hi = x[0], x[0]
	for _, v := range x {
		if v-v != 0 {
			return math.NaN(), math.NaN()
		}
		if v < lo {
			lo = v
		} else if v > hi {
			hi = v
		}
	}
	return lo, hi
}

func (portable) finish(x, add []float64, f Finish) {
	for i, v := range x {
		v = f.Gain*v + f.Offset
		if add != nil {
			v += add[i]
		}
		if v < f.Lo {
			v = f.Lo
		} else if v > f.Hi {
			v = f.Hi
		}
		x[i] = v
	}
}

func (portable) mirror(dst, src []float64, sign float64) {
	for i, v := range src {
		dst[len(src)-1-i] = sign * v
	}
}

func (portable) spin(int) int { return 0 }
