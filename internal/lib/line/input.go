package line

import (
	"github.com/tphakala/simd/f64"

	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/scratch"
	"github.com/triexp/triexp/internal/lib/vec"
)

// An input is a panel continued past both ends by its walls.
type input[T scalar.Number] struct {
	vec.Panel[T]
	walls Walls[T]
	fused Fused // applied to each row as it is read
	// images are the rows behind a low and a high wall that is Partial or Cut, from the wall outwards.
	images [2]vec.Panel[T]
}

// window returns the given number of rows from first on: in place if it is a
// line that has them all, and otherwise in scratch memory. Panels are always
// copied, since their rows are too far apart for the cache.
func (s *input[T]) window(first, rows int, ws *scratch.Stack) vec.Panel[T] {
	if s.Lanes == 1 && first >= 0 && first+rows <= s.Rows {
		return s.Slice(first, first+rows)
	}
	return s.copyOf(first, rows, ws)
}

// copyOf is like window but always copies.
func (s *input[T]) copyOf(first, rows int, ws *scratch.Stack) vec.Panel[T] {
	dst := scratch.Panel[T](ws, rows, s.Lanes)
	s.read(dst, first, ws)
	return dst
}

// read fills dst with the rows from first on.
func (s *input[T]) read(dst vec.Panel[T], first int, ws *scratch.Stack) {
	for done := 0; done < dst.Rows; {
		r := s.walls.locate(first+done, s.Rows, dst.Rows-done)
		part := dst.Slice(done, done+min(r.length, dst.Rows-done))
		switch inside := r.source == first+done; {
		case r.sign == 0 && (first+done < 0 || first+done >= s.Rows) && s.images[0].Rows+s.images[1].Rows > 0:
			s.readReflected(part, first+done, ws)
		case r.sign == 0:
			part.Clear()
		case r.step == 1 && r.sign == 1 && (inside || s.walls.Drift == nil):
			s.load(part, r.source, ws)
		default:
			s.readImage(part, first+done, r, s.walls.Drift, ws)
		}
		done += part.Rows
	}
}

// load is read for rows that are all inside.
func (s *input[T]) load(dst vec.Panel[T], first int, ws *scratch.Stack) {
	if s.fused.Plan != nil {
		s.fused.apply(dst.Real(), s.Panel.Real(), first, ws)
	} else {
		dst.Copy(s.Slice(first, first+dst.Rows))
	}
}

// readImage is read for the rows of a run that starts at first. With drift, an image
// fades with its distance from its source.
func (s *input[T]) readImage(dst vec.Panel[T], first int, r run, drift *Powers[T], ws *scratch.Stack) {
	sign := scalar.Real[T](r.sign)
	distance, growth := (first-r.source)/2, (1-r.step)/2
	if distance < 0 {
		distance, growth = -distance, -growth
	}
	switch {
	case s.Lanes > 1: // only real data comes in panels
		for i := range dst.Rows {
			out := scalar.Floats(dst.Row(i))
			s.load(dst.Slice(i, i+1), r.source+i*r.step, ws)
			f64.Scale(out, out, real(scalar.Complex(sign*drift.At(distance+i*growth))))
		}
	case scalar.IsReal[T]() && drift == nil && r.step < 0:
		vec.Mirror(scalar.Floats(dst.Data), scalar.Floats(s.Data[r.source+1-dst.Rows:r.source+1]), r.sign)
	default:
		for i := range dst.Data[:dst.Rows] {
			dst.Data[i] = sign * drift.At(distance+i*growth) * s.Data[r.source+i*r.step]
		}
	}
}

// A run is a stretch of the continued vector that equals sign·x[source + i·step].
type run struct {
	length, source, step int
	sign                 float64
}

// locate returns the run that starts at index i, for a vector of n elements.
// A run without end gets the length endless.
func (w Walls[T]) locate(i, n, endless int) run {
	switch {
	case i >= 0 && i < n:
		return run{n - i, i, 1, 1}
	case i < 0 && (!w.Low.isMirror() || w.Drift != nil && w.Reversed):
		return run{length: -i}
	case i >= n && (!w.High.isMirror() || w.Drift != nil && !w.Reversed):
		return run{length: endless}
	case w.Low == Periodic:
		_, i = floorDiv(i, n)
		return run{n - i, i, 1, 1}
	}
	mirror := 2*(n-1) + w.High.Gap() // the sum of an index and its image in the high wall
	periods, i := floorDiv(i, mirror+w.Low.Gap())
	sign := 1.0
	if periods%2 != 0 {
		sign = w.Low.Sign() * w.High.Sign()
	}
	switch source := mirror - i; {
	case i < n:
		return run{n - i, i, 1, sign}
	case source >= 0 && source < n:
		return run{source + 1, source, -1, sign * w.High.Sign()}
	}
	return run{length: 1} // on an absorbing wall
}

func floorDiv(a, b int) (quotient, remainder int) {
	quotient, remainder = a/b, a%b
	if remainder < 0 {
		return quotient - 1, remainder + b
	}
	return quotient, remainder
}
