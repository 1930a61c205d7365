package solver

import "math"

// A controller chooses the length of each step. A new length needs new plans, which cost about as much
// as a step, so it keeps the old one unless much can be gained.
type controller struct {
	wanted, longest float64
	current         float64
	cautious        bool // the last attempt failed
}

const (
	safety      = 0.85
	worthGrowth = 1.3
	mostGrowth  = 6
	mostShrink  = 0.1
)

// resolution returns the shortest step that t can tell from none.
func resolution(t float64) float64 { return max(0x1p-50*math.Abs(t), 0x1p-1000) }

// next returns the step from t, and whether it reaches the target. The steps up to there are equal.
func (c *controller) next(t, target float64) (h float64, arrives bool) {
	left, slack := target-t, 4*resolution(max(math.Abs(t), math.Abs(target)))
	steps := max(1, math.Ceil(left/min(c.wanted, c.longest)*(1-1e-9)))
	if math.Abs(steps*c.current-left) > min(slack, 1e-6*left) {
		c.current = left / steps
	}
	return c.current, steps == 1
}

// judge reports whether to accept a step whose error is the given multiple of the tolerance.
func (c *controller) judge(ratio float64) (accepted bool) {
	factor := min(mostGrowth, max(mostShrink, safety/math.Sqrt(math.Sqrt(ratio))))
	switch accepted = ratio <= 1; {
	case math.IsNaN(ratio):
		c.wanted = c.current / 4
	case !accepted:
		c.wanted = c.current * factor
	case factor >= worthGrowth && !c.cautious:
		c.wanted = max(c.wanted, c.current*factor)
	case c.wanted > worthGrowth*c.current: // a target cut this step short
		c.wanted = max(c.current, min(c.wanted, c.current*factor))
	}
	c.cautious = !accepted
	return accepted
}
