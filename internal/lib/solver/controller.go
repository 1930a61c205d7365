package solver

import "math"

// A controller chooses the length of each step, by the elementary rule of Hairer, Nørsett and Wanner (1993, section
// II.4). A new length needs new plans or factors, so it keeps the old one unless the scheme gains enough.
type controller struct {
	wanted   float64
	current  float64
	failures int // in a row
}

const (
	safety     = 0.85
	mostShrink = 0.1
	// afterFailure is the factor after a step that gave no estimate.
	afterFailure = 0.25
)

// begin sets the first step from the time in which the slope would change u by its own size, or that to the
// next output if it is less.
func (c *controller) begin(timeScale, tolerance float64, t traits) {
	c.wanted = timeScale * math.Pow(tolerance, 1/float64(t.power))
	c.failures = 0
}

// divide returns the step towards a target that is left ahead, and whether it gets there. The steps up to there are
// equal. The current one is kept if that misses the target by no more than slack.
func (c *controller) divide(left, longest, slack float64) (h float64, arrives bool) {
	steps := max(1, math.Ceil(left/min(c.wanted, longest)*(1-1e-9)))
	switch {
	case steps > 1<<40:
		c.current = min(c.wanted, longest)
	case !(math.Abs(steps*c.current-left) <= min(slack, 1e-6*left)):
		c.current = left / steps
	}
	return c.current, steps == 1
}

func factorFor(ratio float64, t traits) float64 { return safety * math.Pow(ratio, -1/float64(t.power)) }

// reject shortens a step whose error is the given multiple of the tolerance, or NaN.
func (c *controller) reject(ratio float64, t traits) {
	c.failures++
	if math.IsNaN(ratio) {
		c.wanted = c.current * afterFailure
		return
	}
	// An estimate that fails again does not fall with its power, and a first guess may be decades off.
	factor := max(factorFor(ratio, t), mostShrink)
	if c.failures > 2 {
		factor = min(factor, 0.5)
	}
	c.wanted = c.current * factor
}

// accept plans the step after one that has passed.
func (c *controller) accept(next outlook, t traits) {
	factor := min(factorFor(next.ratio, t), t.mostGrowth)
	switch {
	case factor < 0.9 || factor < 1 && t.worthGrowth == 1: // the next would be likely to fail
		c.wanted = c.current * factor
	case next.holds || c.failures > 0:
	case factor >= t.worthGrowth:
		c.wanted = max(c.wanted, c.current*factor)
	case c.wanted > t.worthGrowth*c.current: // a target cut this step short
		c.wanted = max(c.current, min(c.wanted, c.current*factor))
	}
	c.failures = 0
}
