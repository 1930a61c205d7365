package solver

import (
	"cmp"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/tphakala/simd/f64"

	"github.com/triexp/triexp/internal/lib/bulk"
	"github.com/triexp/triexp/internal/lib/ode"
	"github.com/triexp/triexp/internal/lib/scout"
)

// A lookout is the signal of the scout: for each field a random sum of N at one fixed state, and for each varying wall
// one of its values.
type lookout struct {
	eq    *ode.Equation
	state []float64
	spare func() []float64
	// failure is the error that the caller's functions gave at the earliest time, failedAt. The run returns it
	// when it gets there.
	failure  error
	failedAt float64
}

// sumWeights has a prime length, which no grid's rows share.
var sumWeights = func() []float64 {
	rng := rand.New(rand.NewPCG(2011, 2295))
	weights := make([]float64, 1021)
	for i := range weights {
		weights[i] = 0.5 + rng.Float64()
	}
	return weights
}()

// randomSum returns a sum in which no two elements have the same weight, so that a source that moves changes it.
func randomSum(x []float64) (sum float64) {
	for k := 0; len(x) > 0; k++ {
		length := min(len(x), len(sumWeights))
		sum += sumWeights[k%len(sumWeights)] * f64.DotProduct(x[:length], sumWeights[:length])
		x = x[length:]
	}
	return sum
}

// postScout sends out a scout from the solution so far, with a lookout at about the state u.
func (r *run) postScout(u []float64) {
	spare := func() []float64 { return r.scheme.vectors().spare }
	earliest, _ := scout.Inside(r.stats.Time, r.end())
	var noise []float64
	r.lookout, noise = newLookout(r.eq, u, earliest, r.end()-r.stats.Time, spare)
	r.scout = scout.New(r.lookout.read, noise, r.times, r.stats.Time, r.settings.RelTol)
}

// lookAtListedTime looks for forcing at the listed time that u has reached and up to the next, which DenseOutput might
// pass over. It uses u itself, since a switch may have done nothing at the first state. If there is any, it sends out a new
// scout, and reports that. From then on the scout looks at the listed times.
func (r *run) lookAtListedTime() (isFound bool) {
	if !r.settings.DenseOutput || r.scout == nil || r.scout.IsChanging() {
		return false
	}
	if !r.eq.IsLinear() {
		r.lookout.state = r.u
	}
	found, isFound := r.scout.ChangeAround(r.stats.Time, r.times[r.shown])
	r.lookout.state = nil
	if isFound {
		r.postScout(r.u)
		r.scout.Expect(found)
		r.scout.Enter(r.end())
		r.eq.Clock.Earliest, r.eq.Clock.Latest = scout.Inside(r.stats.Time, r.end())
	}
	return isFound
}

// newLookout returns one at about the state u, and the rounding of its channels. t is the first time of the run.
func newLookout(eq *ode.Equation, u []float64, t, span float64, spare func() []float64) (l *lookout, noise []float64) {
	l = &lookout{eq: eq, spare: spare, failedAt: math.Inf(1)}
	if !eq.IsLinear() {
		l.state = slices.Clone(u)
		l.nudge(t, span)
		values := spare()
		if eq.NonlinearAt(values, t, l.state) != nil || ode.FirstNotFinite(values) >= 0 {
			copy(l.state, u)
			clear(values)
		}
		for _, f := range eq.Fields {
			noise = append(noise, 0x1p-50*math.Sqrt(float64(f.Size))*bulk.MaxAbs(f.Of(values)))
		}
	}
	for _, f := range eq.Fields {
		noise = append(noise, make([]float64, f.Walls.Varying())...)
	}
	return l, noise
}

// nudge moves the state off 0 and off any balance, where a rate that changes in time would multiply nothing.
func (l *lookout) nudge(t, span float64) {
	const share = 1e-4
	size := bulk.MaxAbs(l.state)
	if values := l.spare(); size == 0 && l.eq.NonlinearAt(values, t, l.state) == nil {
		size = bulk.MaxAbs(values) * span
	}
	for i, f := range l.eq.Fields {
		own := f.Of(l.state)
		bulk.Scale(own, own, 1-share*sumWeights[i%len(sumWeights)])
		bulk.AddScalar(own, share*share*cmp.Or(bulk.MaxAbs(own), size, 1e-100))
	}
}

func (l *lookout) read(channels []float64, t float64) {
	err := l.tryToRead(channels, t)
	if err == nil {
		return
	}
	for i := range channels {
		channels[i] = math.NaN()
	}
	var outside *ode.DomainError
	if !errors.As(err, &outside) && t < l.failedAt {
		l.failure, l.failedAt = err, t
	}
}

func (l *lookout) tryToRead(channels []float64, t float64) error {
	next := 0
	if l.state != nil {
		values := l.spare()
		if err := l.eq.NonlinearAt(values, t, l.state); err != nil {
			return err
		}
		for _, f := range l.eq.Fields {
			channels[next] = randomSum(f.Of(values))
			next++
		}
	}
	for _, f := range l.eq.Fields {
		for wall := range f.Walls.Varying() {
			values, err := f.Walls.VaryingValues(wall, t)
			if err != nil {
				return err
			}
			channels[next] = randomSum(values)
			next++
		}
	}
	return nil
}
