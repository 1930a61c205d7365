package solver

import (
	"math"

	"github.com/triexp/triexp/internal/lib/bulk"
	"github.com/triexp/triexp/internal/lib/scalar"
)

// estimate returns the error of the last attempt over the tolerance. It is of order 4 in h, and so
// is the error that all steps add up to. horizon is the length of the whole run.
//
// It has three parts: what the last stage would change if it were at the new u; what the parabola
// misses of the reaction, judged with the step before; and what the nodes miss of the walls.
func (s *scheme) estimate(u []float64, start, h, end, horizon float64) (ratio float64, err error) {
	// The weights of before − first, toMiddle and last − first: a third difference, or else a second.
	const cubic, quadratic = 0.012, 0.05
	back, middle, last := 0.0, -2*quadratic, quadratic
	if r := s.previous / h; r > 0 {
		back, middle, last = -cubic/(r*(r+0.5)*(r+1)), -4*cubic/(r+0.5), 2*cubic/(r+1)
	}
	for i := range s.fields {
		f := &s.fields[i]
		whole := s.tolerance.of(max(s.scales[i], bulk.MaxAbs(f.of(s.next))))
		if f.varying != nil && h > 64*resolution(start) { // or a jump could not be placed any better
			missed, err := f.varying.Unresolved(start, end)
			if err != nil {
				return 0, err
			}
			ratio = max(ratio, math.Pow(missed/whole, 4.0/6))
		}
		if s.reaction == nil {
			continue
		}
		u, next, errs := f.of(u), f.of(s.next), f.of(s.middle)
		first, toMiddle, toEnd, atEnd, before := f.of(s.first), f.of(s.toMiddle), f.of(s.toEnd), f.of(s.last), f.of(s.before)
		largest, squares := 0.0, 0.0
		for k, n := range first {
			change := atEnd[k] - n
			errs[k] = change - toEnd[k]
			e := math.Abs(errs[k])*(h/6) + math.Abs(back*(before[k]-n)+middle*toMiddle[k]+last*change)*h
			if e > largest {
				largest = e
			}
			e /= s.tolerance.of((math.Abs(u[k]) + math.Abs(next[k])) / 2)
			squares += e * e
		}
		// The mean over the elements alone would overlook a thin front.
		ratio = max(ratio, largest/whole, math.Sqrt(squares/float64(len(first))))
	}
	if s.reaction == nil {
		return ratio, nil
	}
	return ratio * s.memory(horizon), nil
}

// memory returns how much stricter the steps must be because errors persist, as they do in an
// oscillation. It compares the change in the reaction from the last stage to the new u with theirs.
func (s *scheme) memory(horizon float64) float64 {
	bulk.AddScaled(s.stage, -1, s.next)
	moved, changed := bulk.Dot(s.stage, s.stage), bulk.Dot(s.middle, s.middle)
	if !(moved > 0 && scalar.Finite(changed/moved)) {
		return 1
	}
	s.lipschitz = math.Sqrt(changed / moved)
	damping := math.Abs(bulk.Dot(s.middle, s.stage)) / moved
	return min(100, max(1, s.lipschitz*min(horizon, 1/damping)/8))
}
