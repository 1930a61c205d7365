package solver

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/tphakala/simd/f64"

	"github.com/triexp/triexp/internal/lib/box"
	"github.com/triexp/triexp/internal/lib/bulk"
	"github.com/triexp/triexp/internal/lib/scout"
)

// A steady state is found by pseudo-transient continuation (Kelley and Keyes, 1998): implicit steps that grow as u
// settles, until they are those of Newton's method. They keep what the system conserves. The path need not be
// accurate, but it must end where the true one does, so each step's error is held to a small share of its own
// motion. A disturbance that grows is then followed however small it is, and u does not settle where it is unstable.

const (
	motionShare = 2e-2
	// u has settled if it stays within this share of the tolerance over a step that is settlingTimes as long as the
	// time scale of the reaction, or of diffusion across the grid. In a longer one rounding would look like a drift.
	restShare, settlingTimes = 0.1, 1e7
	// At this h·‖L‖ the matrix of a closed box is about to be singular in float64.
	singularTimes = 1e13
	// A path that is so many times as long as it is wide goes round and round.
	mostWinding = 300
	steadySteps = 20_000
)

// Steady is heat.Solver.Steady.
func (s *Solver) Steady(ctx context.Context, u []float64, t float64) (Stats, error) {
	if err := cmp.Or(s.checkState(ctx, u), box.CheckFinite("t", []float64{t})); err != nil {
		return Stats{Time: t}, err
	}
	own := *s
	own.stop = nil
	own.settings.FixedStep = 0
	own.settings.MaxStep = math.Inf(1)
	r := own.newRun(ctx, u, []float64{t})
	err := r.settle()
	if err == nil {
		r.isInU = false
		r.publish()
	}
	r.stats.Evaluations = r.eq.Evaluations
	return r.stats, err
}

// A path is what a run to a steady state remembers of its steps: their sum, and the furthest from the start.
type path struct {
	length, width float64
}

func (r *run) settle() error {
	r.eq.Clock.Earliest, r.eq.Clock.Latest = r.stats.Time, r.stats.Time
	multistep := newImplicit(r.eq, r.tolerance, r.settings.Workers)
	r.scheme = multistep
	if err := r.restart(math.Inf(1)); err != nil {
		return err
	}
	r.controller.wanted = min(r.controller.wanted*100, 1/r.eq.Radius, 1)
	// Diffusion across a grid is n² times as slow as between its points.
	slowest := 0.0
	for _, f := range r.eq.Fields {
		n := float64(slices.MaxFunc(f.Axes, func(a, b box.Axis) int { return a.N - b.N }).N)
		slowest = max(slowest, f.Operator.Radius()/(n*n))
	}
	var travelled path
	r.tolerance.Slack = motionShare * motionShare
	for r.stats.Steps < cmp.Or(r.settings.MaxSteps, steadySteps) {
		h := r.controller.wanted
		if err := r.checkContext(); err != nil {
			return err
		}
		if h < max(0x1p-50*r.base, 0x1p-1000) {
			return r.shrunk(h)
		}
		r.controller.current = h
		passed, err := r.try(plan{length: h, elapsed: h, limit: scout.Limit{End: math.Inf(1)}})
		if err != nil {
			return err
		}
		if !passed {
			continue
		}
		isAtRest := r.follow(&travelled)
		r.tolerance.Accept(h, 0)
		r.controller.accept(r.scheme.accept(), r.scheme.traits())
		if isAtRest && h >= r.base/10 {
			multistep.hurry()
			r.controller.wanted = 30 * h
		}
		r.base += h
		r.now = r.base
		r.stats.Steps++
		isLong := h*(r.tolerance.Stiffness+slowest) >= settlingTimes || h*r.eq.Radius >= singularTimes || h > 1e100
		switch {
		case isAtRest && isLong && h >= r.base/10:
			return nil
		case travelled.length > mostWinding*travelled.width && !isAtRest:
			return r.stalled("u does not settle: it oscillates; use Solve")
		case r.base*(r.tolerance.Stiffness+slowest) > 1e30 || r.base > 1e200:
			return r.stalled("u does not settle: it keeps growing, as when more flows in than out")
		}
	}
	return r.stalled("u does not settle within %d steps: it may keep growing or oscillate; else raise MaxSteps", r.stats.Steps)
}

// follow adds the step that has passed to the path, sets the error allowed to the next, and reports whether u was at rest.
func (r *run) follow(p *path) (isAtRest bool) {
	isAtRest = true
	motion := 0.0
	moved := r.scheme.spare()
	f64.Sub(moved, r.scheme.trial(), r.scheme.state())
	for i, f := range r.eq.Fields {
		largest := bulk.MaxAbs(f.Of(moved))
		isAtRest = isAtRest && largest <= restShare*r.tolerance.Allowed(i)
		motion = max(motion, largest/max(r.tolerance.Had(i), largest, 0x1p-1000))
	}
	r.tolerance.Slack = motionShare * motion
	p.length += math.Sqrt(f64.SumOfSquares(moved))
	p.width = max(p.width, f64.EuclideanDistance(r.scheme.trial(), r.u))
	return isAtRest
}
