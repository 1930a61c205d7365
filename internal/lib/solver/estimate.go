package solver

import (
	"math"
	"slices"

	"github.com/tphakala/simd/f64"

	"github.com/triexp/triexp/internal/lib/box"
	"github.com/triexp/triexp/internal/lib/bulk"
	"github.com/triexp/triexp/internal/lib/scalar"
)

// estimate returns the error of the last attempt over the tolerance. It is of order 4 in h, and so
// is the error that all steps add up to. horizon is the length of the whole run.
//
// It has three parts: what the last stage would change if it were at the new u; what the parabola
// misses of the reaction, judged with the step before; and what the nodes miss of the walls.
// The first two count as they will be after the time fade.
func (s *scheme) estimate(start, h, end, horizon, fade float64) (ratio float64, err error) {
	// The weights of before − first, toMiddle and last − first: a third difference, or else a second.
	const cubic, quadratic = 0.012, 0.05
	weights := [3]float64{0, -quadratic, quadratic}
	if r := s.previous / h; r > 0 {
		weights = [3]float64{-cubic / (r * (r + 0.5) * (r + 1)), -2 * cubic / (r + 0.5), 2 * cubic / (r + 1)}
	}
	var drift [3]float64
	for i := range s.fields {
		f := &s.fields[i]
		if f.varying != nil && h > 64*resolution(start) { // or a jump could not be placed any better
			missed, err := f.varying.Unresolved(start, end)
			if err != nil {
				return 0, err
			}
			ratio = max(ratio, math.Pow(missed/s.tolerance.of(max(f.scale, f.nextScale)), 4.0/6))
		}
		if s.reaction == nil {
			continue
		}
		for k, last := f.first, f.first+f.Size; k < last; k += len(s.piece) / 2 {
			of := func(v []float64) []float64 { return v[k:min(k+len(s.piece)/2, last)] }
			errs, first := of(s.middle), of(s.first)
			lag, spare := s.piece[:len(first)], s.piece[len(s.piece)/2:][:len(first)]
			f64.Sub(spare, of(s.last), first)
			f64.Sub(lag, spare, of(s.toEnd))
			f64.Sub(errs, of(s.before), first)
			f64.Scale(errs, errs, weights[0])
			f64.AddScaled(errs, weights[1], of(s.toMiddle))
			f64.AddScaled(errs, weights[2], spare)
			f64.Abs(errs, errs)
			f64.Abs(spare, lag)
			f64.AddScaled(errs, 1.0/6, spare)
			f64.Sub(spare, of(s.stage), of(s.next))
			drift = [3]float64{drift[0] + f64.SumOfSquares(spare), drift[1] + f64.DotProduct(spare, lag), drift[2] + f64.SumOfSquares(lag)}
		}
	}
	if s.reaction == nil {
		return ratio, nil
	}
	memory := s.memory(horizon, drift[0], drift[1], drift[2])
	for i := range s.fields {
		const lifetimes = 12 // a longer step has forgotten the errors of its start
		f := &s.fields[i]
		ratio = max(ratio, min(h, lifetimes/f.leastDecay)*s.faded(f, min(fade, 1/s.lipschitz)))
	}
	return ratio * memory, nil
}

// faded returns the norm of a field's errors after the linear part has smoothed them for a time, which
// must be too short for the reaction to matter.
func (s *scheme) faded(f *field, t float64) float64 {
	const mostFading = 50 // meanwhile the reaction passes some on
	errs := f.of(s.middle)
	now := s.norm(f, errs)
	if !(t > 0 && scalar.Finite(now)) {
		return now
	}
	if t < f.fadeTime || t > 2*f.fadeTime { // or the last plan will do
		f.fadeTime = 0.75 * t
		f.fading, _ = f.propagator(f.fadeTime, box.Settings{Tol: 1e-3, Workers: f.settings.Workers})
	}
	if f.fading == nil {
		return now
	}
	f.fading.Apply(errs, bulk.MaxAbs(errs), 1, nil)
	return min(now, now/mostFading+s.norm(f, errs))
}

// norm returns the size of a field's errors over the tolerance.
func (s *scheme) norm(f *field, errs []float64) float64 {
	largest, squares, u := 0.0, 0.0, f.of(s.next)
	for part := range slices.Chunk(errs, len(s.piece)) {
		relative := s.piece[:len(part)]
		f64.Abs(relative, u[:len(part)])
		f64.AddScalar(relative, relative, s.tolerance.absolute/s.tolerance.relative)
		f64.Div(relative, part, relative)
		largest, squares, u = max(largest, f64.Max(part)), squares+f64.SumOfSquares(relative), u[len(part):]
	}
	// The mean over the elements alone would overlook a thin front.
	return max(largest/s.tolerance.of(max(f.scale, f.nextScale)), math.Sqrt(squares/float64(f.Size))/s.tolerance.relative)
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
