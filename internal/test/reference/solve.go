package reference

import (
	"math"
	"slices"
)

// Options steer Solve.
type Options struct {
	// Tol limits the estimate of each element's error in a step to Tol·(|u| + max|u|/1000 + min(1, peak)/10000),
	// with the maximum over the field and the peak over its past. The estimate is of order 3, so 1e-7 gives errors
	// of about 1e-9: it is what Hairer and Wanner's code makes of that tolerance.
	Tol float64
	// Budget limits the work, in units of about a nanosecond. It is counted, so results do not depend on the machine.
	Budget float64
	// Breaks are times at which a wall may jump. Walls are asked only strictly between them.
	Breaks []float64
	// Kick, unless nil, may change the state at KickTime.
	Kick     func(now Output)
	KickTime float64
	// Enough, unless nil, is asked after each output, and ends the run if it returns true.
	Enough func(outputs []Output) bool
}

// An Output is the solution at one time.
type Output struct {
	Time  float64
	State []float64
	Peaks [MaxFields]float64 // the largest magnitude that each field has had
}

// A Result is what Solve got to.
type Result struct {
	Outputs  []Output
	Finished bool // false if the budget ran out, or the solution blew up
	Steps    int
}

// A run controls the steps of one Solve.
type run struct {
	*radau
	Options
	peaks  [MaxFields]float64
	floors [MaxFields]float64 // stand in for the peaks of fields that have yet to grow
	step   float64            // the next to try, or 0 to start afresh
	steps  int
}

// Solve integrates m from start at time 0, and returns the solution at the times, which must be positive and increase.
func Solve(m Model, start, times []float64, o Options) Result {
	r := &run{radau: newRadau(newSystem(m)), Options: o}
	// No step is right relative to a field that grows from 0 like a high power of t. So its size at the outputs
	// is guessed, and the run starts again if that was too large.
	for f := range r.fields {
		r.floors[f] = 1e-2
	}
	for {
		result, isValid := r.pass(start, times)
		if isValid {
			result.Steps = r.steps
			return result
		}
	}
}

// pass is one attempt at Solve. It is not valid if it had to lower a floor.
func (r *run) pass(start, times []float64) (result Result, isValid bool) {
	r.peaks = [MaxFields]float64{}
	r.load(start)
	for f, peak := range r.peaks {
		if peak > 0 {
			r.floors[f] = min(r.floors[f], peak)
		}
	}
	stops := slices.Concat(times, r.Breaks)
	if r.Kick != nil {
		stops = append(stops, r.KickTime)
	}
	slices.Sort(stops)
	now := 0.0
	for _, stop := range slices.Compact(stops) {
		if stop > now && !r.advance(now, stop) {
			return result, true
		}
		now = stop
		if now == times[len(result.Outputs)] {
			if r.lowerFloors() {
				return result, false
			}
			result.Outputs = append(result.Outputs, r.output(now))
			if len(result.Outputs) == len(times) || r.Enough != nil && r.Enough(result.Outputs) {
				break
			}
		}
		if r.Kick != nil && now == r.KickTime {
			kicked := r.output(now)
			r.Kick(kicked)
			r.load(kicked.State)
		}
		if slices.Contains(r.Breaks, now) {
			r.step = 0
		}
	}
	result.Finished = true
	return result, true
}

func (r *run) lowerFloors() (lowered bool) {
	for f, peak := range r.peaks {
		if peak > 0 && peak < r.floors[f]/10 {
			r.floors[f] = peak
			lowered = true
		}
	}
	return lowered
}

func (r *run) load(state []float64) {
	for i, place := range r.places {
		r.u[place] = state[i]
	}
	r.step = 0
	r.weigh()
}

func (r *run) output(t float64) Output {
	state := make([]float64, len(r.u))
	for i, place := range r.places {
		state[i] = r.u[place]
	}
	return Output{t, state, r.peaks}
}

// weigh updates the peaks, and all that depends on the sizes of the fields.
func (r *run) weigh() {
	for f := range r.fields {
		largest := 0.0
		for i := f; i < len(r.u); i += r.fields {
			largest = larger(largest, math.Abs(r.u[i]))
		}
		r.peaks[f] = max(r.peaks[f], largest)
		r.scale[f] = min(1, max(r.peaks[f], r.floors[f]))
		least := 1e-3*largest + 1e-4*r.scale[f]
		for i := f; i < len(r.u); i += r.fields {
			r.weights[i] = 1 / (r.Tol * (math.Abs(r.u[i]) + least))
		}
	}
	r.chord = 1e-5 * r.Tol * r.scale[0]
}

// firstStep returns a step that resolves the fastest rate, so that no growing mode is damped unseen.
func (r *run) firstStep(span float64) float64 {
	fastest := 1 / span
	for i := range r.u {
		fastest = max(fastest, math.Abs(r.linear.entries[r.linear.at(i, i)]))
	}
	for _, v := range r.local {
		fastest = max(fastest, math.Abs(v))
	}
	return 0.01 / fastest
}

// advance steps from one time to another, and reports whether it got there. It counts time from
// the first, so that it can resolve what follows a late jump.
func (r *run) advance(from, to float64) bool {
	earliest, latest := math.Nextafter(from, to), math.Nextafter(to, from)
	r.clock = func(elapsed float64) float64 { return min(max(from+elapsed, earliest), latest) }
	span := to - from
	for t := 0.0; t < span; {
		r.derivative(r.slope, r.clock(t), r.u)
		r.localJacobian(r.local, r.u)
		r.work += 150 * float64(len(r.u))
		if r.step == 0 {
			r.step = r.firstStep(span)
			r.lastStep = 0
		}
		h := r.takeStep(t, span-t)
		r.weigh()
		if h == 0 || slices.Max(r.peaks[:]) > 1e60 {
			return false
		}
		if h == span-t {
			break
		}
		t += h
	}
	return true
}

// takeStep takes one step no longer than rest, and returns its length, or 0 if the budget is spent.
func (r *run) takeStep(t, rest float64) float64 {
	growth := 8.0
	for r.work < r.Budget {
		h := r.step
		if h*1.05 >= rest {
			h = rest
		}
		isFresh := h != r.factoredStep || r.isStale(h)
		if isFresh {
			r.factor(h)
		}
		iterations := r.collocate(t, h)
		if iterations == 0 || iterations > 3 {
			r.factoredStep = 0
		}
		if iterations == 0 {
			if isFresh {
				r.step = h / 3
				r.lastStep = 0
			}
			growth = 1
			continue
		}
		size := r.estimate(h, r.slope)
		if size > 1 && (growth == 1 || r.lastStep == 0) {
			size = r.refine(t, h)
		}
		ratio := min(growth, max(0.1, 0.85/math.Sqrt(math.Sqrt(size))))
		if size > 1 {
			r.step = h * min(ratio, 0.7)
			growth = 1
			continue
		}
		if ratio > 0.9 && ratio < 1.5 {
			ratio = 1 // keeps the factors
		}
		r.step = h * ratio
		r.accept(h)
		r.steps++
		return h
	}
	return 0
}
