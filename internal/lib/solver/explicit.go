package solver

import (
	"github.com/triexp/triexp/internal/lib/bulk"
	"github.com/triexp/triexp/internal/lib/ode"
)

// explicit is the Runge–Kutta pair of orders 5 and 4 of Dormand and Prince (1980), with Shampine's (1986)
// interpolant. It wins where ‖h·L‖ is small, since a stage costs one pass over the grid. Its last two stages
// have the same time, and so give the stiffness for nothing (Hairer and Wanner, 1996, section IV.2).
type explicit struct {
	equalSteps
	eq        *ode.Equation
	tolerance *ode.Tolerance
	sum       combination

	now, stage, next []float64
	slopes           [stages][]float64
	step, ratio      float64
	attempts         int
	isFirst          bool // no step has been accepted since the start
}

const stages = 7

var (
	stageTimes   = [stages]float64{0, 1.0 / 5, 3.0 / 10, 4.0 / 5, 8.0 / 9, 1, 1}
	stageWeights = [stages][]float64{
		{},
		{1.0 / 5},
		{3.0 / 40, 9.0 / 40},
		{44.0 / 45, -56.0 / 15, 32.0 / 9},
		{19372.0 / 6561, -25360.0 / 2187, 64448.0 / 6561, -212.0 / 729},
		{9017.0 / 3168, -355.0 / 33, 46732.0 / 5247, 49.0 / 176, -5103.0 / 18656},
		{35.0 / 384, 0, 500.0 / 1113, 125.0 / 192, -2187.0 / 6784, 11.0 / 84},
	}
	errorWeights = [stages]float64{71.0 / 57600, 0, -71.0 / 16695, 71.0 / 1920, -17253.0 / 339200, 22.0 / 525, -1.0 / 40}
	// bulgeWeights give what the interpolant adds to Hermite's cubic, times θ²·(1 − θ)².
	bulgeWeights = [stages]float64{
		-12715105075.0 / 11282082432, 0, 87487479700.0 / 32700410799, -10690763975.0 / 1880347072,
		701980252875.0 / 199316789632, -1453857185.0 / 822651844, 69997945.0 / 29380423,
	}
)

const (
	// explicitReach is the h·‖L‖ that a step may have. Stability ends at 3.3, and here rough data still dies quickly.
	explicitReach = 3.1
	explicitCost  = 12
	// singularStart is about how far the estimate falls short for a slope like √t, as a fractional power has from 0.
	singularStart = 20
)

func newExplicit(eq *ode.Equation, tolerance *ode.Tolerance) *explicit {
	e := &explicit{eq: eq, tolerance: tolerance, now: eq.NewState(), stage: eq.NewState(), next: eq.NewState()}
	for i := range e.slopes {
		e.slopes[i] = eq.NewState()
	}
	return e
}

func (e *explicit) traits() traits {
	return traits{
		power: 5, weight: 0.05, worthGrowth: 1, mostGrowth: 6,
		longest: explicitReach / e.eq.Radius, interpolates: true, cost: explicitCost,
	}
}

// vectors gives a stage that the result does not use as the spare one.
func (e *explicit) vectors() vectors { return vectors{e.now, e.next, e.slopes[1]} }

func (e *explicit) start(u []float64) {
	bulk.Copy(e.now, u)
	e.isFirst = true
}

func (e *explicit) attempt(step step) (float64, error) {
	const last = stages - 1
	s, h := step.time, step.length
	if step.isStale {
		if err := e.eq.Slope(e.slopes[0], s, e.now); err != nil {
			return 0, err
		}
	}
	for i := 1; i <= last; i++ {
		at := e.stage
		if i == last {
			at = e.next
		}
		for j, weight := range stageWeights[i] {
			e.sum.add(h*weight, e.slopes[j])
		}
		e.sum.add(1, e.now)
		e.sum.into(at)
		if err := e.eq.Slope(e.slopes[i], s+stageTimes[i]*h, at); err != nil {
			return 0, err
		}
	}
	for j, weight := range errorWeights {
		e.sum.add(h*weight, e.slopes[j])
	}
	errs := e.vectors().spare
	e.sum.into(errs)
	e.tolerance.Try(e.next)
	if e.attempts%4 == 0 || step.failures > 0 { // it changes slowly, and takes a pass over four states
		whole := e.tolerance.Lipschitz(e.next, e.stage, e.slopes[last], e.slopes[last-1])
		e.tolerance.Stiffness = max(0, whole-e.eq.Radius)
	}
	e.attempts++
	if noise := e.tolerance.Noise; noise != nil {
		e.tolerance.AllowNoise(noise, h)
	}
	e.step = h
	e.ratio = e.tolerance.Norm(errs, e.next, h)
	if e.isFirst {
		e.ratio *= singularStart
	}
	return e.ratio, nil
}

func (e *explicit) valueAt(dst []float64, elapsed float64) error {
	x := elapsed / e.step
	rest := 1 - x
	for j, bulge := range bulgeWeights {
		weight := bulge * x * x * rest * rest
		if j < stages-1 {
			weight += x * x * (3 - 2*x) * stageWeights[stages-1][j]
		}
		switch j {
		case 0:
			weight += x * rest * rest
		case stages - 1:
			weight -= x * x * rest
		}
		e.sum.add(e.step*weight, e.slopes[j])
	}
	e.sum.add(1, e.now)
	e.sum.into(dst)
	return nil
}

func (e *explicit) accept() outlook {
	e.isFirst = false
	e.now, e.next = e.next, e.now
	e.slopes[0], e.slopes[stages-1] = e.slopes[stages-1], e.slopes[0]
	return outlook{ratio: e.ratio}
}
