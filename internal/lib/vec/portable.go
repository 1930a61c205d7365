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

// matMul works in tiles of two rows and four lanes, which fill the registers of amd64.
func (portable) matMul(c, a, b Panel[float64], mode Mode) {
	whole := c.Lanes &^ 3
	for j := 0; j < whole; j += 4 {
		for i := 0; i < c.Rows; i += 2 {
			sums := tile(a.Row(i), a.Row(min(i+1, c.Rows-1)), b.Data[j:], b.Stride)
			for r := range min(2, c.Rows-i) {
				out := (*[4]float64)(c.Data[(i+r)*c.Stride+j:])
				for k, sum := range &sums[r] {
					out[k] = mode.result(out[k], sum)
				}
			}
		}
	}
	for i := range c.Rows {
		for j := whole; j < c.Lanes; j++ {
			sum := 0.0
			for k, w := range a.Row(i) {
				sum += w * b.Data[k*b.Stride+j]
			}
			c.Row(i)[j] = mode.result(c.Row(i)[j], sum)
		}
	}
}

func tile(upper, lower, b []float64, stride int) [2][4]float64 {
	var s0, s1, s2, s3, t0, t1, t2, t3 float64
	lower = lower[:len(upper)]
	for k, v := range upper {
		x, w := (*[4]float64)(b[k*stride:k*stride+4:k*stride+4]), lower[k]
		s0, t0 = s0+v*x[0], t0+w*x[0]
		s1, t1 = s1+v*x[1], t1+w*x[1]
		s2, t2 = s2+v*x[2], t2+w*x[2]
		s3, t3 = s3+v*x[3], t3+w*x[3]
	}
	return [2][4]float64{{s0, s1, s2, s3}, {t0, t1, t2, t3}}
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

func (p portable) vecMat(dst, x, b []float64, stride int) {
	for ; len(dst) >= 4; dst, b = dst[4:], b[4:] {
		var s0, s1, s2, s3 float64
		for k, v := range x {
			row := (*[4]float64)(b[k*stride:])
			s0, s1, s2, s3 = s0+v*row[0], s1+v*row[1], s2+v*row[2], s3+v*row[3]
		}
		dst[0], dst[1], dst[2], dst[3] = s0, s1, s2, s3
	}
	if len(dst) > 0 {
		p.matMul(Packed(dst, 1, len(dst)), Packed(x, 1, len(x)), Panel[float64]{b, len(x), len(dst), stride}, Replace)
	}
}
