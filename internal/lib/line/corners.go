package line

import (
	"math"
	"sync"

	"github.com/tphakala/simd/f64"

	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/vec"
)

// The method of images, for walls that reflect in part. The kernel of an endless line solves the equation between the
// walls, so it is enough to continue the input past each wall in the one way that meets the corner's condition at all
// times. For a wave s^j the reflection is a Möbius function of s, with its pole at r, and that is a recursive filter of
// first order (Carslaw and Jaeger, 1959, section 14.2, have its continuous form). It is stable because |r| ≤ 1.
//
// With drift an image downstream would grow as q^−k. By the symmetry of the operator, the same filter can act on the
// output that has passed that wall, with the weight q^k: this is the fold. So no weight anywhere exceeds 1.

// Corners are the two Partial walls of a real tridiag(a, b, c) with a ≥ c, whose corner entry at
// each is b + r·a, with |r| ≤ 1. Behind such a wall the image of x is not x mirrored, but x
// mirrored and passed through the filter
//
//	image_m = r·x_m + (r² − q)·Σ_{k<m} r^(m−1−k)·x_k,   q = c/a,
//
// with m and k counted from the wall. r = 0 and r = q = 1 give the Absorbing and the Reflecting
// image. With drift, x_k has the weight q^k upstream, and downstream the same filter folds back
// the output that has passed the wall.
type Corners [2]reflection

// A reflection is the filter of one wall.
type reflection struct {
	r, gain float64    // r and r² − q
	powers  [4]float64 // r, r², r³ and r⁴
	low     [2]float64 // what rounding took from r and r⁴. Lost, it would add up along the image.
	stretch func() *stretch
}

// A stretch has the powers of r that take the filter across so many points at once.
type stretch struct {
	powers  [stretchLength]float64 // from r⁰ up
	weights [stretchLength]float64 // of each point in the sum after the last
	whole   dd.Real                // r^stretchLength
}

const stretchLength = 128

func newStretch(r, gain dd.Real) *stretch {
	s := &stretch{whole: dd.Float(1)}
	for k := range stretchLength {
		s.powers[k] = flushed(s.whole.Hi)
		s.weights[stretchLength-1-k] = flushed(s.whole.Mul(gain).Hi)
		s.whole = s.whole.Mul(r)
	}
	return s
}

// carry returns the filter's sum after a stretch that adds so much to it.
func (s *stretch) carry(sum, added float64) float64 {
	return flushed(s.whole.Hi*sum + (s.whole.Lo*sum + added))
}

// NewCorners returns the walls with the given r, at the low and the high end.
func NewCorners(r [2]dd.Real, q dd.Real) *Corners {
	c := new(Corners)
	for side, r := range r {
		square := r.Mul(r)
		fourth := square.Mul(square)
		gain := square.Sub(q)
		c[side] = reflection{
			r:       r.Hi,
			gain:    gain.Hi,
			powers:  [4]float64{r.Hi, square.Hi, square.Mul(r).Hi, fourth.Hi},
			low:     [2]float64{r.Lo, fourth.Lo},
			stretch: sync.OnceValue(func() *stretch { return newStretch(r, gain) }),
		}
	}
	return c
}

func (c *Corners) areAlike() bool { return c[0].r == c[1].r && c[0].low == c[1].low }

// filter replaces the rows of p by their images. sums holds the second term for the first
// row, and afterwards for the row after the last.
func (f *reflection) filter(p vec.Panel[float64], sums []float64) {
	if p.Lanes == 1 {
		sums[0] = f.filterLine(p.Data, sums[0])
		return
	}
	r := f.r
	low := f.low[0]
	gain := f.gain
	for i := range p.Rows {
		row := p.Row(i)
		sums := sums[:len(row)]
		for k, x := range row {
			sum := sums[k]
			row[k] = r*x + sum
			sums[k] = flushed(r*sum + (low*sum + gain*x))
		}
	}
}

// filterZeros is filter for rows that are zero.
func (f *reflection) filterZeros(p vec.Panel[float64], sums []float64) {
	for p.Lanes == 1 && p.Rows > stretchLength {
		s := f.stretch()
		f64.Scale(p.Data[:stretchLength], s.powers[:], sums[0])
		sums[0] = s.carry(sums[0], 0)
		p = p.Slice(stretchLength, p.Rows)
	}
	f.filter(p, sums)
}

// pass is filter for rows whose images nobody reads. Only the sums are right afterwards.
func (f *reflection) pass(p vec.Panel[float64], sums []float64) {
	for p.Lanes == 1 && p.Rows > stretchLength {
		s := f.stretch()
		sums[0] = s.carry(sums[0], f64.DotProduct(p.Data[:stretchLength], s.weights[:]))
		p = p.Slice(stretchLength, p.Rows)
	}
	f.filter(p, sums)
}

// filterLine carries the sum over four points at a time, so that they do not wait for it.
func (f *reflection) filterLine(x []float64, sum float64) float64 {
	r, gain := f.r, f.gain
	for ; len(x) >= 4; x = x[4:] {
		s1 := gain * x[0]
		s2 := r*s1 + gain*x[1]
		s3 := r*s2 + gain*x[2]
		s4 := r*s3 + gain*x[3]
		x[0], x[1], x[2], x[3] = r*x[0]+sum, r*x[1]+(s1+r*sum), r*x[2]+(s2+f.powers[1]*sum), r*x[3]+(s3+f.powers[2]*sum)
		sum = flushed(f.powers[3]*sum + (f.low[1]*sum + s4))
	}
	for i, v := range x {
		x[i], sum = r*v+sum, r*sum+gain*v
	}
	return sum
}

// flushed keeps a sum that dies away from sticking at the least subnormal, which is slow.
func flushed(x float64) float64 {
	if math.Float64bits(x)<<1>>53 == 0 {
		return 0
	}
	return x
}
