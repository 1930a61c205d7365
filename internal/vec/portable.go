package vec

import "math"

// portable is the kernels in plain Go, and the reference for all others.
type portable struct{}

type portableStencil struct {
	terms []Term
	step  int
}

func (portable) compile(terms []Term, step int, _ bool) compiled { return portableStencil{terms, step} }

func (s portableStencil) line(dst, src []float64, _ Hint) { weightedRows(dst, src, s.terms, 1) }

func (s portableStencil) panel(dst, src Panel[float64], _ int, then Finisher) {
	for i := range dst.Rows {
		weightedRows(dst.Row(i), src.Data[i*s.step*src.Stride:], s.terms, src.Stride)
	}
	then.Run(dst)
}

// weightedRows sets dst[i] = Σ Weight·src[i + Offset·pitch].
func weightedRows(dst, src []float64, terms []Term, pitch int) {
	i := 0
	for ; i+6 <= len(dst); i += 6 {
		var s0, s1, s2, s3, s4, s5 float64
		for _, t := range terms {
			x := (*[6]float64)(src[i+t.Offset*pitch:])
			s0 += t.Weight * x[0]
			s1 += t.Weight * x[1]
			s2 += t.Weight * x[2]
			s3 += t.Weight * x[3]
			s4 += t.Weight * x[4]
			s5 += t.Weight * x[5]
		}
		*(*[6]float64)(dst[i:]) = [6]float64{s0, s1, s2, s3, s4, s5}
	}
	for ; i < len(dst); i++ {
		sum := 0.0
		for _, t := range terms {
			sum += t.Weight * src[i+t.Offset*pitch]
		}
		dst[i] = sum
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
