package line

import (
	"math"

	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/scratch"
	"github.com/triexp/triexp/internal/lib/vec"
)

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
}

// NewCorners returns the walls with the given r, at the low and the high end.
func NewCorners(r [2]dd.Real, q dd.Real) *Corners {
	c := new(Corners)
	for side, r := range r {
		square := r.Mul(r)
		fourth := square.Mul(square)
		c[side] = reflection{r.Hi, square.Sub(q).Hi, [4]float64{r.Hi, square.Hi, square.Mul(r).Hi, fourth.Hi}, [2]float64{r.Lo, fourth.Lo}}
	}
	return c
}

// filter replaces the rows of p by their images. sums holds the second term for the first
// row, and afterwards for the row after the last.
func (f *reflection) filter(p vec.Panel[float64], sums []float64) {
	if p.Lanes == 1 {
		sums[0] = f.filterLine(p.Data, sums[0])
		return
	}
	r, low, gain := f.r, f.low[0], f.gain
	for i := range p.Rows {
		row := p.Row(i)
		sums := sums[:len(row)]
		for k, x := range row {
			sum := sums[k]
			row[k], sums[k] = r*x+sum, flushed(r*sum+(low*sum+gain*x))
		}
	}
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

// upstream returns 0 for the low end and 1 for the high one.
func (w *Walls[T]) upstream() int {
	if w.Reversed {
		return 1
	}
	return 0
}

func (w *Walls[T]) downstream() Wall { return [2]Wall{w.High, w.Low}[w.upstream()] }

// reflect makes the images of s in Partial walls, for the given rows behind each. An image
// that is longer than s goes on with the image in the other wall.
func (s *input[T]) reflect(reach [2]int, ws *scratch.Stack) {
	n, drift, up := s.Rows, any(s.walls.Drift).(*Powers[float64]), s.walls.upstream()
	if drift != nil {
		reach[1-up] = 0
	}
	sums, isCut := scratch.Panel[float64](ws, 2, s.Lanes), [2]bool{s.walls.Low == Cut, s.walls.High == Cut}
	sums.Clear()
	for side := range s.images {
		if !isCut[side] {
			s.images[side] = scratch.Panel[T](ws, max(reach[side], reach[1-side]-n), s.Lanes)
		}
	}
	for first := 0; first < max(reach[0], reach[1]); first += n {
		for side, image := range s.images {
			if first >= image.Rows || isCut[side] {
				continue
			}
			part := image.Slice(first, min(first+n, image.Rows))
			switch {
			case first > 0:
				part.Copy(s.images[1-side].Every(first-n, 1, part.Rows))
			case side == 0:
				s.load(part, 0, ws)
			default:
				s.readImage(part, n, run{source: n - 1, step: -1, sign: 1}, nil, ws)
			}
			if drift != nil && side == up && first == 0 {
				fade(part.Real(), drift, false)
			} else if drift != nil && side == up {
				vec.Finisher{On: true, Finish: vec.Times(drift.At(n - 1))}.Run(part.Real())
			}
			s.walls.Corners[side].filter(part.Real(), sums.Row(side))
		}
	}
	if drift != nil && !isCut[1-up] {
		s.images[1-up].Rows = 0
	}
}

// readReflected is read for rows that all lie behind one wall.
func (s *input[T]) readReflected(dst vec.Panel[T], first int, ws *scratch.Stack) {
	if first >= 0 {
		rows := min(max(0, s.images[1].Rows-(first-s.Rows)), dst.Rows)
		dst.Slice(0, rows).Copy(s.images[1].Every(first-s.Rows, 1, rows))
		dst.Slice(rows, dst.Rows).Clear()
		return
	}
	skipped := min(max(0, -first-s.images[0].Rows), dst.Rows)
	dst.Slice(0, skipped).Clear()
	if image := (input[T]{Panel: s.images[0]}); skipped < dst.Rows {
		image.readImage(dst.Slice(skipped, dst.Rows), 0, run{source: -1 - first - skipped, step: -1, sign: 1}, nil, ws)
	}
}

// foldPartial adds to dst the output that has passed the downstream wall, and overwrites that.
func (w *Walls[T]) foldPartial(dst, past vec.Panel[T], ws *scratch.Stack) {
	if !w.Reversed { // the filter runs towards the wall
		far := input[T]{Panel: past}
		past = scratch.Panel[T](ws, past.Rows, past.Lanes)
		far.readImage(past, 0, run{source: past.Rows - 1, step: -1, sign: 1}, nil, ws)
	}
	sums := scratch.Take[float64](ws, past.Lanes)
	clear(sums)
	w.Corners[1-w.upstream()].filter(past.Real(), sums)
	for m := range min(past.Rows, dst.Rows) {
		i := dst.Rows - 1 - m
		if w.Reversed {
			i = m
		}
		addScaled(dst.Row(i), w.Drift.At(m), past.Row(past.Rows-1-m))
	}
}
