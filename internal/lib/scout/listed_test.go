package scout

import (
	"math"
	"slices"
	"testing"
)

// follow returns the scout of one channel for a run from 0 to the last of the times.
func follow(f func(t float64) float64, times ...float64) *Scout {
	return New(func(channels []float64, t float64) { channels[0] = f(t) }, []float64{0}, times, 0, 1e-6)
}

// jumpsUpTo walks through one interval from 0, and returns its jumps. It gives up after 5000 steps.
func jumpsUpTo(s *Scout, end float64) (jumps []float64, steps int) {
	s.Enter(end)
	for t := 0.0; t < end && steps < 5000; steps++ {
		limit := s.Limit(t, end)
		t = limit.End
		if limit.IsJump {
			jumps = append(jumps, t)
		}
	}
	return jumps, steps
}

func TestTimesAroundListedOnes(t *testing.T) {
	s := follow(math.Sin, 0, 1, 2, 4, 8)
	got := slices.Collect(s.aroundListed(1.6, 3.5))
	if want := []float64{math.Nextafter(2, 0), math.Nextafter(2, 4), 3}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestLagrangeWeightsReproduceAPolynomial(t *testing.T) {
	for _, x := range []float64{0, 0.013, nodes[3], 0.77, 1} {
		got := 0.0
		for j, weight := range lagrangeWeights(x) {
			got += weight * math.Pow(nodes[j]-0.2, degree)
		}
		if want := math.Pow(x-0.2, degree); !(math.Abs(got-want) < 1e-15) {
			t.Errorf("at %v: got %v, want %v", x, got, want)
		}
	}
}

func TestShortPulseAtAListedTimeIsFound(t *testing.T) {
	const from, to = 0.6, 0.6 + 1e-7
	for _, listed := range [][]float64{{from}, {to}, {from, to}, {from - 1e-7, to + 1e-7}} {
		times := slices.Concat([]float64{0}, listed, []float64{1})
		jumps, _ := jumpsUpTo(follow(func(t float64) float64 { return math.Sin(5*t) + 0.01*on(t > from && t < to) }, times...), 1)
		if len(jumps) != 2 || math.Abs(jumps[0]-from) > 3e-16 || math.Abs(jumps[1]-to) > 3e-16 {
			t.Errorf("the times %v give the jumps %v", times, jumps)
		}
	}
}

func TestListedTimesCostASmoothSignalNoSteps(t *testing.T) {
	f := func(t float64) float64 { return math.Sin(40 * t) }
	var times []float64
	for i := range 501 {
		times = append(times, float64(i)/500)
	}
	_, want := jumpsUpTo(follow(f, 0, 1), 1)
	if _, got := jumpsUpTo(follow(f, times...), 1); got != want {
		t.Errorf("%d steps, and %d without the times", got, want)
	}
}

func TestJumpEndsAtTheListedTime(t *testing.T) {
	for _, at := range []float64{0.5, math.Nextafter(0.5, 1)} {
		for _, isClosed := range []bool{false, true} {
			jumps, _ := jumpsUpTo(follow(func(t float64) float64 { return on(t > at || isClosed && t == at) }, 0, at, 1), 1)
			if !slices.Equal(jumps, []float64{at}) {
				t.Errorf("a jump at %v is put at %v", at, jumps)
			}
		}
	}
}

func TestChangeAround(t *testing.T) {
	s := follow(func(t float64) float64 { return on(t >= 2 && t < 2.001) }, 0, 1, 2, 3)
	if found, ok := s.ChangeAround(0.5, 1.9); ok {
		t.Errorf("a constant changes at %v", found)
	}
	for _, from := range []float64{0.5, 2} {
		if found, ok := s.ChangeAround(from, 3); !ok || found != math.Nextafter(2, 3) {
			t.Errorf("from %v: got %v and %v", from, found, ok)
		}
	}
	if c := s.channels[0]; c.lo <= c.hi {
		t.Errorf("the range has become %+v", c)
	}
	if found, ok := follow(func(t float64) float64 { return on(t < 0) }, 0, 1).ChangeAround(0, 1); ok {
		t.Errorf("what precedes the run gives a change at %v", found)
	}
}
