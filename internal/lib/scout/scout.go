// Package scout looks ahead of a solver for what time alone does to the right side of an equation: pulses,
// jumps and cycles. No estimate of a step's error can see what falls between its stages.
//
// It reads a Signal, a few numbers that follow the forcing, which costs far less than a step.
//
// # Search
//
// While the signal has been constant, each interval is sampled at uneven times, which alias with no cycle. The
// gaps are below 1/100 of the run, so a pulse of that length is found. The first interval gets over a hundred samples,
// so a cycle shorter than it, and on for a tenth of its period, is missed with a chance of about 1e-6. A longer cycle that
// has not shown yet has pulses longer than a tenth of the time so far, and the gaps stay below that.
//
// # Panels
//
// Once it has changed, the signal is followed by piecewise Chebyshev interpolation with edge detection, as in
// Pachón, Platte and Trefethen (2010). A panel on which the interpolant has not converged is cut at a jump, if
// bisection finds one, and else halved. Panels grow so slowly that their gaps stay below a tenth of the time since
// the last pulse. The solver stops at each jump, and enters a panel only with steps that resolve it.
//
// # Listed times and rounding
//
// The signal is also read on both sides of each time that the caller has listed, and halfway to the next (listed.go).
// Jumps that are only its rounding are not stepped to (stairs.go).
package scout

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/triexp/triexp/internal/lib/scalar"
)

// A Signal sets each channel to its value at the time t, or to NaN if it has none.
type Signal func(channels []float64, t float64)

// A Scout follows one signal through one run.
type Scout struct {
	signal    Signal
	times     []float64 // that the caller has listed
	start     float64   // of the run
	widestGap float64
	accuracy  float64 // of a panel, relative to the range of its channel
	rng       *rand.Rand
	channels  []channel

	from, to   float64   // the current interval
	last       []float64 // the signal just before to, once that is known
	nextSample float64   // of the search
	isChanging bool
	found      float64 // a time at which the search saw a change

	panels   []panel // those that the solver has not passed
	covered  float64 // their end
	earliest float64 // where the next one reads the signal first
	width    float64 // of the next one
	samples  [degree + 1][]float64
	middle   []float64 // of a bisection
	ends     []end     // for each channel; zero if the last panel says nothing of the next
}

// A channel has the range of the values so far, and their rounding.
type channel struct{ lo, hi, noise float64 }

// shortestPulse is the share of the run for which a pulse is surely found.
const shortestPulse = 0.01

// New returns the scout for a run from start to the last of the times. noise has the rounding of each channel, and
// tolerance is the solver's relative one.
func New(signal Signal, noise, times []float64, start, tolerance float64) *Scout {
	s := &Scout{signal: signal, times: times, start: start, to: start, rng: rand.New(rand.NewPCG(2011, 2295))}
	s.widestGap = shortestPulse * (times[len(times)-1] - start)
	s.accuracy = min(max(30*tolerance, 1e-11), 1e-3) // a pulse that hides below it adds less than the promise
	for _, rounding := range noise {
		s.channels = append(s.channels, channel{math.Inf(1), math.Inf(-1), rounding})
	}
	for i := range s.samples {
		s.samples[i] = make([]float64, len(noise))
	}
	s.last, s.middle = make([]float64, len(noise)), make([]float64, len(noise))
	s.ends = make([]end, len(noise))
	return s
}

func (s *Scout) read(dst []float64, t float64) {
	s.signal(dst, t)
	for i, v := range dst {
		if c := &s.channels[i]; scalar.Finite(v) {
			c.lo, c.hi = min(c.lo, v), max(c.hi, v)
		}
	}
}

// negligible returns the change in a channel that does not count.
func (s *Scout) negligible(i int) float64 {
	c := s.channels[i]
	if c.lo > c.hi {
		return 0
	}
	return s.accuracy*(c.hi-c.lo) + c.noise + 0x1p-48*max(-c.lo, c.hi)
}

// distance returns |x − y|. A value that is not finite equals only another such.
func distance(x, y float64) float64 {
	switch {
	case scalar.Finite(x) && scalar.Finite(y):
		return math.Abs(x - y)
	case scalar.Finite(x) || scalar.Finite(y):
		return math.Inf(1)
	}
	return 0
}

func (s *Scout) differ(x, y []float64) bool {
	for i := range x {
		if distance(x[i], y[i]) > s.negligible(i) {
			return true
		}
	}
	return false
}

// Inside returns the first and the last time between two others. Either end may belong to what lies beyond it.
func Inside(from, to float64) (earliest, latest float64) {
	return min(math.Nextafter(from, to), to), max(math.Nextafter(to, from), math.Nextafter(from, to))
}

// Enter begins the interval that ends at to, and reads the signal only within it. It reports whether that has
// jumped, or turned sharply, since the end of the one before.
func (s *Scout) Enter(to float64) (hasJumped bool) {
	isFirst := s.to == s.start
	s.from, s.to = s.to, to
	earliest, latest := Inside(s.from, to)
	first := s.samples[0]
	s.read(first, earliest)
	hasJumped = !isFirst && s.differ(first, s.last)
	s.panels = s.panels[:0]
	s.covered = s.from
	s.earliest = earliest
	if !s.isChanging || isFirst {
		s.search(first, latest, isFirst)
	}
	if hasJumped {
		clear(s.ends)
	}
	if s.isChanging && to > s.from {
		s.panels = append(s.panels, s.nextPanel())
		hasJumped = hasJumped || s.panels[0].hasKink
	}
	return hasJumped
}

// search samples the whole interval, so that the ranges are known too.
func (s *Scout) search(first []float64, latest float64, isFirst bool) {
	look := func(t float64) {
		s.read(s.last, t)
		if s.differ(first, s.last) {
			s.Expect(t)
		}
	}
	if isFirst {
		s.nextSample = s.from
	}
	for s.nextSample < latest {
		if s.nextSample > s.earliest {
			look(s.nextSample)
		}
		gap := min(s.widestGap, (s.nextSample-s.start)/11)
		if isFirst {
			gap = shortestPulse * (s.to - s.from)
		}
		gap *= 0.99 - 0.44*s.rng.Float64()
		s.nextSample = max(s.nextSample+gap, math.Nextafter(s.nextSample, math.Inf(1)))
	}
	look(max(s.earliest, min(s.from+(s.to-s.from)/2, latest)))
	look(latest)
	// A cycle may be of any length. From so narrow a start, some thirty panels reach their full width.
	s.width = 1e-6 * (s.to - s.from)
}

// Expect records that the signal has changed by the time t.
func (s *Scout) Expect(t float64) {
	if !s.isChanging || t < s.found {
		s.isChanging = true
		s.found = t
	}
}

// IsChanging reports whether the signal has changed. If not, Limit does not read it.
func (s *Scout) IsChanging() bool { return s.isChanging }

// A Limit says how far a step may go.
type Limit struct {
	End float64
	// If the signal or its slope jumps at End: the last time with the old value, and the first with the new.
	IsJump        bool
	Before, After float64
}

// Limit returns how far a step from the time t may go towards end.
func (s *Scout) Limit(t, end float64) Limit {
	if !s.isChanging {
		return Limit{End: end}
	}
	passed := 0
	for passed < len(s.panels) && s.panels[passed].End <= t {
		passed++
	}
	s.panels = slices.Delete(s.panels, 0, passed)
	for i := 0; ; i++ {
		if i == len(s.panels) {
			if s.covered >= min(end, s.to) && (i > 0 || s.covered >= s.to) {
				return Limit{End: end}
			}
			s.panels = append(s.panels, s.nextPanel())
		}
		p := s.panels[i]
		if p.hasKink && t < p.start && p.start <= end {
			return Limit{End: p.start, IsJump: true, Before: p.start, After: p.start}
		}
		if p.start < end {
			end = min(end, max(p.start, t+p.longestStep))
		}
		if p.IsJump && end >= p.End {
			return p.Limit
		}
	}
}
