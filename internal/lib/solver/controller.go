package solver

import (
	"errors"
	"math"

	"github.com/triexp/triexp/internal/lib/bulk"
	"github.com/triexp/triexp/internal/lib/ode"
	"github.com/triexp/triexp/internal/lib/scratch"
)

// A controller chooses the length of each step, by the elementary rule of Hairer, Nørsett and Wanner (1993, section
// II.4). A new length needs new plans or factors, so it keeps the old one unless the scheme gains enough.
type controller struct {
	wanted   float64
	failures int // in a row
}

const (
	safety     = 0.85
	mostShrink = 0.1
	// afterFailure is the factor after a step that gave no estimate.
	afterFailure = 0.25
)

// begin sets the first step from the time scale of the solution.
func (c *controller) begin(timeScale, tolerance float64, t traits) {
	c.wanted = timeScale * math.Pow(tolerance, 1/float64(t.power))
	c.failures = 0
}

func factorFor(ratio float64, t traits) float64 { return safety * math.Pow(ratio, -1/float64(t.power)) }

// reject shortens a step of length h whose error is the given multiple of the tolerance, or NaN.
func (c *controller) reject(h, ratio float64, t traits) {
	c.failures++
	if math.IsNaN(ratio) {
		c.wanted = h * afterFailure
		return
	}
	// An estimate that fails again does not fall with its power, and a first guess may be decades off.
	factor := max(factorFor(ratio, t), mostShrink)
	if c.failures > 2 {
		factor = min(factor, 0.5)
	}
	c.wanted = h * factor
}

// accept plans the step after one of length h that has passed.
func (c *controller) accept(h float64, next outlook, t traits) {
	factor := min(factorFor(next.ratio, t), t.mostGrowth)
	switch {
	case factor < 0.9 || factor < 1 && t.worthGrowth == 1: // the next would be likely to fail
		c.wanted = h * factor
	case next.holds || c.failures > 0:
	case factor >= t.worthGrowth:
		c.wanted = max(c.wanted, h*factor)
	case c.wanted > t.worthGrowth*h: // a target cut this step short
		c.wanted = max(h, min(c.wanted, h*factor))
	}
	c.failures = 0
}

// timeScale returns the time in which u, or its slope, would change by its own size; or span, if that is less. The
// change in the slope comes from a short step of Euler's (Hairer, Nørsett and Wanner, 1993, section II.4).
//
// An estimate of the error sees only the stages of its step, and a transient that is over before the first of them
// leaves no trace there. Steps that start below this time and grow by a bounded factor pass over none.
func timeScale(eq *ode.Equation, tolerance *ode.Tolerance, s float64, u []float64, span float64) (float64, error) {
	const probeShare = 1e-4
	ws := scratch.Get()
	defer ws.Put()
	slope := scratch.Take[float64](ws, eq.Size)
	if err := finiteSlope(eq, slope, s, u); err != nil {
		return 0, err
	}
	// A field that is 0, or all but 0, has no scale yet.
	unscaled := min(span, 1/eq.Radius, 1)
	scale := span
	for i, f := range eq.Fields {
		speed := bulk.MaxAbs(f.Of(slope))
		if size := tolerance.Size(i); size > 0 {
			size = max(size, tolerance.Absolute/tolerance.Relative)
			scale = min(scale, max(size/speed, 1e-9*unscaled))
		} else if speed > 0 {
			scale = min(scale, unscaled)
		}
	}
	probe := scratch.Take[float64](ws, eq.Size)
	probeSlope := scratch.Take[float64](ws, eq.Size)
	bulk.Copy(probe, u)
	bulk.AddScaled(probe, probeShare*scale, slope)
	var outside *ode.DomainError
	if err := eq.Slope(probeSlope, s, probe); errors.As(err, &outside) {
		return probeShare * scale, nil
	} else if err != nil {
		return 0, err
	}
	rate := tolerance.Lipschitz(probe, u, probeSlope, slope)
	return max(min(scale, 1/rate), 0x1p-900), nil
}

// finiteSlope sets dst to the slope, or returns an *ode.DomainError that says where that is not finite.
func finiteSlope(eq *ode.Equation, dst []float64, s float64, u []float64) error {
	if err := eq.Slope(dst, s, u); err != nil || ode.FirstNotFinite(dst) < 0 {
		return err
	}
	eq.Careful = true
	if err := eq.Slope(dst, s, u); err != nil {
		return err
	}
	return eq.CheckState(dst)
}
