package solver

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/tphakala/simd/f64"

	"github.com/triexp/triexp/internal/lib/box"
	"github.com/triexp/triexp/internal/lib/bulk"
)

// The steady state of a linear system is a direct solve. Any other is found by a run like that of Solve, at the same
// tolerance, since a looser path may end on another branch. Whenever u has hardly moved while the time has doubled,
// rest.go asks whether any longer time would move it, and ends with a step of Newton's method if not.

const (
	steadySteps = 100_000
	// A run to a steady state heads for the time endless, and gives up at longest.
	endless, longest = 1e300, 1e200
)

// Steady is heat.Solver.Steady.
func (s *Solver) Steady(ctx context.Context, u []float64, t float64) (Stats, error) {
	if err := cmp.Or(s.checkState(ctx, u), box.CheckFinite("t", []float64{t})); err != nil {
		return Stats{Time: t}, err
	}
	own := *s
	own.stop = nil
	own.settings.FixedStep = 0
	own.settings.DenseOutput = false
	own.settings.MaxStep = math.Inf(1)
	r := own.newRun(ctx, slices.Clone(u), []float64{0, endless})
	r.progress.maxSteps = cmp.Or(s.settings.MaxSteps, steadySteps)
	r.eq.Clock.Earliest = t
	r.eq.Clock.Latest = t
	r.isSteady = true
	isSolved, err := r.solveDirectly(t)
	if err == nil && !isSolved {
		bulk.Copy(r.u, u)
		err = r.settle()
	}
	if err == nil {
		bulk.Copy(u, r.u)
	}
	r.stats.Time = t
	r.stats.Evaluations = r.eq.Evaluations
	return r.stats, err
}

// solveDirectly makes u the steady state with the walls as they are at the time t, if the system is linear and each field
// has a direct solve.
func (r *run) solveDirectly(t float64) (isSolved bool, err error) {
	if err := r.checkContext(); err != nil || !r.eq.IsLinear() {
		return false, err
	}
	for _, f := range r.eq.Fields {
		outcome, err := f.Settle(f.Of(r.u), t, r.settings.Workers)
		switch {
		case err != nil:
			return false, fmt.Errorf("%w, in %s", err, f.Name)
		case outcome == box.Unbalanced:
			return false, r.stalled("u does not settle: more flows into %s than out of it, or less", f.Name)
		case outcome == box.Unsolved:
			return false, nil
		}
	}
	return true, nil
}

// A leg is the part of a path since the time was half of what it is, or over calmSteps.
type leg struct {
	start []float64
	time  float64 // at its start
	steps int     // before it
	width float64 // the furthest that u has been from its start, in units of the fields
}

// settle follows u until it is at rest.
func (r *run) settle() error {
	multistep := r.chooser.forSteady()
	r.scheme = multistep
	if err := r.restart(0); err != nil {
		return err
	}
	r.controller.wanted = min(r.controller.wanted, math.Sqrt(longest))
	slope := multistep.vectors().spare
	if err := r.eq.Slope(slope, 0, r.u); err != nil || bulk.MaxAbs(slope) == 0 {
		return r.atState(err)
	}
	current := leg{start: slices.Clone(r.u)}
	movedBefore := 0.0
	for r.stats.Time < longest {
		if err := r.step(endless); err != nil {
			return err
		}
		state := r.scheme.vectors().state
		current.width = max(current.width, r.distance(state, current.start))
		moved := current.width / r.settings.RelTol // about in tolerances
		isCalm := moved <= 1 && r.stats.Steps > current.steps+calmSteps
		if r.stats.Time <= 2*current.time && !isCalm {
			continue
		}
		// A disturbance that grows must be followed, however small it is.
		isSlowing := moved <= movedBefore || current.width < roundingLevel || isCalm
		if moved <= 1 && isSlowing {
			isAtRest, err := r.finishIfAtRest(&multistep.newton)
			if isAtRest || err != nil {
				return r.atState(err)
			}
		}
		movedBefore = moved
		current = leg{start: current.start, time: r.stats.Time, steps: r.stats.Steps}
		bulk.Copy(current.start, state)
	}
	return r.stalled("u does not settle: it keeps growing, as when more flows in than out")
}

// calmSteps end a leg on which u is at rest but the steps do not grow.
const calmSteps = 200

// distance returns the largest difference of two states, in units of the size of each field.
func (r *run) distance(x, y []float64) (largest float64) {
	difference := r.scheme.vectors().spare
	f64.Sub(difference, x, y)
	for i, f := range r.eq.Fields {
		size := r.tolerance.Allowed(i) / r.settings.RelTol
		largest = max(largest, bulk.MaxAbs(f.Of(difference))/size)
	}
	return largest
}
