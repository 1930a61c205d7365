package line

import (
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
	// isScratch says that the rows are so spaced that they use every set of the cache.
	isScratch bool
}

// window returns the given number of rows from first on: in place if it has them all, and
// otherwise in scratch memory. A caller's panel is always copied, since its rows may share a set of the cache.
func (s *input[T]) window(first, rows int, ws *scratch.Stack) vec.Panel[T] {
	if (s.Lanes == 1 || s.isScratch) && first >= 0 && first+rows <= s.Rows {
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
	if s.fused.footprint.stencil != nil {
		s.fused.apply(dst.Real(), s.Panel.Real(), first, ws)
	} else {
		dst.Copy(s.Slice(first, first+dst.Rows))
	}
}

// readImage is read for the rows of a run that starts at first. With drift, an image
// fades with its distance from its source.
func (s *input[T]) readImage(dst vec.Panel[T], first int, r run, drift *Powers[T], ws *scratch.Stack) {
	distance, growth := (first-r.source)/2, (1-r.step)/2
	if distance < 0 {
		distance, growth = -distance, -growth
	}
	switch {
	case r.step > 0:
		s.load(dst, r.source, ws)
	case s.Lanes > 1:
		for i := range dst.Rows {
			s.load(dst.Slice(i, i+1), r.source+i*r.step, ws)
		}
	case scalar.IsReal[T]():
		vec.Mirror(scalar.Floats(dst.Data), scalar.Floats(s.Data[r.source+1-dst.Rows:r.source+1]), r.sign)
		r.sign = 1
	default:
		for i := range dst.Rows {
			dst.Data[i] = s.Data[r.source-i]
		}
	}
	if drift != nil || r.sign != 1 {
		drift.fade(dst, r.sign, distance, growth)
	}
}

// reflect makes the images of s in Partial walls, for the given rows behind each. An image
// that is longer than s goes on with the image in the other wall.
func (s *input[T]) reflect(reach [2]int, ws *scratch.Stack) {
	n := s.Rows
	drift := any(s.walls.Drift).(*Powers[float64])
	up := s.walls.upstream()
	if drift != nil {
		reach[1-up] = 0
	}
	sums := scratch.Panel[float64](ws, 2, s.Lanes)
	isCut := [2]bool{s.walls.Low == Cut, s.walls.High == Cut}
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
			nonzero := part.Rows
			if drift != nil && side == up && first == 0 {
				drift.fadeFromEnd(part.Real(), false)
				nonzero = min(nonzero, drift.firstZero())
			} else if drift != nil && side == up {
				vec.Finisher{On: true, Finish: vec.Times(drift.At(n - 1))}.Run(part.Real())
			}
			wall := &s.walls.Corners[side]
			wall.filter(part.Slice(0, nonzero).Real(), sums.Row(side))
			wall.filterZeros(part.Slice(nonzero, part.Rows).Real(), sums.Row(side))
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
