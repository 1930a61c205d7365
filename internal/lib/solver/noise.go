package solver

import "github.com/triexp/triexp/internal/lib/ode"

// A noiseGauge says when the rounding of the right side was last measured: see ode.Tolerance.GaugeNoise.
type noiseGauge struct {
	steps, rejected int
	length          float64 // of the step then
}

// A measurement costs a few evaluations. Rounding that matters shows in failed steps, or in steps that do not grow.
const (
	rejectionsPerGauge = 4
	stepsPerGauge      = 64
	// A measurement that lets the steps err more is repeated sooner, and whenever they have grown by this factor.
	stepsPerRenewal, growthPerRenewal = 16, 4
)

// gaugeNoise measures the rounding of the right side before the step p, if that is due.
func (r *run) gaugeNoise(p plan) error {
	if r.isFixed() {
		return nil
	}
	g := &r.gauge
	steps := r.stats.Steps - g.steps
	isDue := r.stats.Rejected-g.rejected >= rejectionsPerGauge || steps >= stepsPerGauge
	if r.tolerance.Noise != nil {
		isDue = isDue || steps >= stepsPerRenewal || p.span > growthPerRenewal*g.length
	}
	if !isDue {
		return nil
	}
	*g = noiseGauge{r.stats.Steps, r.stats.Rejected, p.span}
	var stairs []ode.Stair
	if r.scout != nil {
		for _, stair := range r.scout.Stairs(max(r.stats.Time, r.eq.Clock.Earliest), r.stats.Time+p.length) {
			stairs = append(stairs, ode.Stair{Before: stair.Before, After: stair.After})
		}
	}
	err := r.tolerance.GaugeNoise(r.now, p.span, r.scheme.vectors().state, stairs, uint64(r.stats.Steps))
	return unlessOutside(err)
}

// unlessOutside drops a failure at a state that the solver has only made up.
func unlessOutside(err error) error {
	if _, isOutside := err.(*ode.DomainError); isOutside {
		return nil
	}
	return err
}
