package solver

import (
	"math"

	"github.com/tphakala/simd/f64"

	"github.com/triexp/triexp/internal/lib/scalar"
)

// estimate returns the error of the last attempt over the tolerance. It is of order 4 in h, and so
// is the error that all steps add up to. horizon is the length of the whole run.
//
// It has three parts: what the last stage would change if it were at the new u; what the parabola
// misses of the reaction, judged with the step before; and what the nodes miss of the walls.
func (s *scheme) estimate(start, h, end, horizon float64) (ratio float64, err error) {
	// The weights of before − first, toMiddle and last − first: a third difference, or else a second.
	const cubic, quadratic = 0.012, 0.05
	weights := [3]float64{0, -quadratic, quadratic}
	if r := s.previous / h; r > 0 {
		weights = [3]float64{-cubic / (r * (r + 0.5) * (r + 1)), -2 * cubic / (r + 0.5), 2 * cubic / (r + 1)}
	}
	var drift [3]float64
	for i := range s.fields {
		f := &s.fields[i]
		whole := s.tolerance.of(max(f.scale, f.nextScale))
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
		largest, squares := 0.0, 0.0
		for k, last := f.first, f.first+f.Size; k < last; k += len(s.piece) / 2 {
			of := func(v []float64) []float64 { return v[k:min(k+len(s.piece)/2, last)] }
			lag, first := of(s.middle), of(s.first)
			errs, spare := s.piece[:len(first)], s.piece[len(s.piece)/2:][:len(first)]
			f64.Sub(spare, of(s.last), first)
			f64.Sub(lag, spare, of(s.toEnd))
			f64.Sub(errs, of(s.before), first)
			f64.Scale(errs, errs, weights[0])
			f64.AddScaled(errs, weights[1], of(s.toMiddle))
			f64.AddScaled(errs, weights[2], spare)
			f64.Abs(errs, errs)
			f64.Abs(spare, lag)
			f64.AddScaled(errs, 1.0/6, spare)
			largest = max(largest, h*f64.Max(errs))
			f64.Abs(spare, of(s.next))
			f64.AddScalar(spare, spare, s.tolerance.absolute/s.tolerance.relative)
			f64.Div(errs, errs, spare)
			squares += f64.SumOfSquares(errs)
			f64.Sub(spare, of(s.stage), of(s.next))
			drift = [3]float64{drift[0] + f64.SumOfSquares(spare), drift[1] + f64.DotProduct(spare, lag), drift[2] + f64.SumOfSquares(lag)}
		}
		// The mean over the elements alone would overlook a thin front.
		ratio = max(ratio, largest/whole, h*math.Sqrt(squares/float64(f.Size))/s.tolerance.relative)
	}
	if s.reaction == nil {
		return ratio, nil
	}
	return ratio * s.memory(horizon, drift[0], drift[1], drift[2]), nil
}

// memory returns how much stricter the steps must be because errors persist, as they do in an
// oscillation. From the last stage to the new u, let u change by x and the reaction by y:
// moved is x·x, along is x·y and changed is y·y.
func (s *scheme) memory(horizon, moved, along, changed float64) float64 {
	if !(moved > 0 && scalar.Finite(changed/moved)) {
		return 1
	}
	s.lipschitz = math.Sqrt(changed / moved)
	damping := math.Abs(along) / moved
	return min(100, max(1, s.lipschitz*min(horizon, 1/damping)/8))
}
