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

// matMul works in tiles of three rows and two lanes. Larger ones spill the registers of amd64.
func (portable) matMul(c, a, b Panel[float64], mode Mode) {
	whole := c.Lanes &^ 1
	for i := 0; i < c.Rows; i += 3 {
		second, third := min(i+1, c.Rows-1), min(i+2, c.Rows-1) // past the end they repeat a row
		tiles(c.Row(i)[:whole], c.Row(second), c.Row(third), a.Row(i), a.Row(second), a.Row(third), b.Data, b.Stride, mode)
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

func tiles(c0, c1, c2, a0, a1, a2, b []float64, stride int, mode Mode) {
	a1, a2 = a1[:len(a0)], a2[:len(a0)]
	for j := 0; j < len(c0); j += 2 {
		var r0, r1, s0, s1, t0, t1 float64
		at := j
		for k, v := range a0 {
			x1, x0 := b[at+1], b[at]
			r0, r1 = r0+v*x0, r1+v*x1
			s0, s1 = s0+a1[k]*x0, s1+a1[k]*x1
			t0, t1 = t0+a2[k]*x0, t1+a2[k]*x1
			at += stride
		}
		if mode == Accumulate {
			r0, r1, s0, s1, t0, t1 = r0+c0[j], r1+c0[j+1], s0+c1[j], s1+c1[j+1], t0+c2[j], t1+c2[j+1]
		}
		c0[j], c0[j+1], c1[j], c1[j+1], c2[j], c2[j+1] = r0, r1, s0, s1, t0, t1
	}
}

func (portable) extremes(x []float64) (lo, hi float64) {
	lo, hi = x[0], x[0]
	for _, v := range x {
		if !(v >= lo && v <= hi) { // rarely, or if one is NaN
			lo = min(lo, v)
			hi = max(hi, v)
		}
	}
	if (lo-lo)+(hi-hi) != 0 {
		return math.NaN(), math.NaN()
	}
	return lo, hi
}

func (portable) finish(x, add []float64, f Finish) {
	gain, offset, lo, hi := f.Gain, f.Offset, f.Lo, f.Hi
	clamp := func(v float64) float64 {
		if v < lo {
			return lo
		} else if v > hi {
			return hi
		}
		return v
	}
	if add == nil {
		for i, v := range x {
			x[i] = clamp(gain*v + offset)
		}
		return
	}
	for i, v := range add[:len(x)] {
		x[i] = clamp(gain*x[i] + offset + v)
	}
}

func (portable) mirror(dst, src []float64, sign float64) {
	for ; len(src) >= 4 && len(dst) >= 4; dst, src = dst[4:], src[:len(src)-4] {
		last := (*[4]float64)(src[len(src)-4:])
		dst[0], dst[1], dst[2], dst[3] = sign*last[3], sign*last[2], sign*last[1], sign*last[0]
	}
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
