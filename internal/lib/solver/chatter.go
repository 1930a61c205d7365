package solver

import (
	"cmp"
	"math"

	"github.com/tphakala/simd/f64"

	"github.com/triexp/triexp/internal/lib/bulk"
	"github.com/triexp/triexp/internal/lib/ode"
	"github.com/triexp/triexp/internal/lib/scratch"
)

// A reaction that jumps at a value of u, and drives u back from both sides, switches at every step: a thermostat
// with no dead band. Each step is then as short as the tolerance. A run that is too slow to end within MaxSteps looks
// for such a jump ahead of its steps, and ends if one element meets it again and again.

// chatter is the state of that search.
type chatter struct {
	// The steps and the time at the last review of the pace.
	steps int
	time  float64

	probesLeft int
	switches   map[int]int // for each element, the steps that had a jump ahead
}

const (
	stepsPerReview, probesPerReview = 1000, 500
	// mostSwitches is several times the steps that it takes to close in on one jump.
	mostSwitches = 150
)

// checkChatter is told of each step p before it is attempted.
func (r *run) checkChatter(p plan) error {
	c := &r.progress.chatter
	// The reviews get rarer, so that the probes cost a long run little.
	if r.stats.Steps >= 2*c.steps+stepsPerReview {
		if c.steps == 0 {
			c.time = r.times[0]
		}
		needed := float64(r.stats.Steps-c.steps) * (r.end() - r.stats.Time) / (r.stats.Time - c.time)
		*c = chatter{steps: r.stats.Steps, time: r.stats.Time}
		if needed > float64(r.progress.maxSteps-r.progress.freeSteps) && !r.eq.IsLinear() && !r.isFixed() {
			c.probesLeft = probesPerReview
			c.switches = map[int]int{}
		}
	}
	if c.probesLeft == 0 || p.failures > 0 {
		return nil
	}
	c.probesLeft--
	index, jump, err := findSwitch(r.eq, r.now, r.scheme.vectors().state, 4*p.length)
	if err != nil || jump == 0 {
		return unlessOutside(err)
	}
	c.switches[index]++
	if c.switches[index] < mostSwitches {
		return nil
	}
	return r.stalled("u chatters: the rate of %s jumps back and forth by %.3g as u passes a threshold, in steps of %.3g; "+
		"smooth that switch over a small range of u, as with tanh, or give it a dead band and change it between runs that Stop ends",
		r.eq.Locate(index), math.Abs(jump), p.length)
}

// findSwitch bisects Euler's step of length h from u. It returns the element in which N jumps most, and the jump; or a
// jump of 0 if the change in N shrinks with the distance.
func findSwitch(eq *ode.Equation, s float64, u []float64, h float64) (index int, jump float64, err error) {
	const halvings = 16
	ws := scratch.Get()
	defer ws.Put()
	take := func() []float64 { return scratch.Take[float64](ws, eq.Size) }
	slope, state, before, middle, after := take(), take(), take(), take(), take()
	evaluate := func(dst []float64, elapsed float64) error {
		bulk.Copy(state, u)
		bulk.AddScaled(state, elapsed, slope)
		return eq.Nonlinear(dst, s, state)
	}
	if err := cmp.Or(eq.Slope(slope, s, u), evaluate(before, 0), evaluate(after, h)); err != nil {
		return 0, 0, err
	}
	f64.Sub(state, after, before)
	index = largestAt(state)
	whole := math.Abs(state[index])
	start := 0.0
	for range halvings {
		h /= 2
		if err := evaluate(middle, start+h); err != nil {
			return 0, 0, err
		}
		if math.Abs(middle[index]-before[index]) > math.Abs(after[index]-middle[index]) {
			after, middle = middle, after
		} else {
			before, middle = middle, before
			start += h
		}
		if !(math.Abs(after[index]-before[index]) > 0.9*whole) {
			return 0, 0, nil
		}
	}
	return index, after[index] - before[index], nil
}
