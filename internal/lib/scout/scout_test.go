package scout

import (
	"math"
	"slices"
	"testing"
)

// walk takes the longest steps that the scout allows through a run from 0 to 1, and returns where they end.
func walk(f func(t float64) float64) (ends, jumps []float64, samples int) {
	s := New(func(channels []float64, t float64) {
		channels[0] = f(t)
		samples++
	}, []float64{0}, []float64{0, 1}, 0, 1e-6)
	s.Enter(1)
	for t := 0.0; t < 1; {
		limit := s.Limit(t, 1)
		t = limit.End
		ends = append(ends, t)
		if limit.IsJump {
			jumps = append(jumps, t)
		}
	}
	return ends, jumps, samples
}

func on(isOn bool) float64 {
	if isOn {
		return 1
	}
	return 0
}

func TestConstantCostsLittle(t *testing.T) {
	if ends, _, samples := walk(func(float64) float64 { return 3 }); len(ends) != 1 || samples < 101 || samples > 140 {
		t.Errorf("%d steps and %d samples", len(ends), samples)
	}
}

func TestEveryJumpIsLocated(t *testing.T) {
	for start := 0.001; start < 0.99; start += 0.0031 {
		_, jumps, _ := walk(func(t float64) float64 { return math.Sin(5*t) + 0.01*on(t >= start && t < start+0.01) })
		if len(jumps) != 2 || math.Abs(jumps[0]-start) > 2e-16 || math.Abs(jumps[1]-start-0.01) > 3e-16 {
			t.Fatalf("a pulse from %v gives the jumps %v", start, jumps)
		}
	}
	for _, periods := range []float64{3, 97, 100, 128, 987, 5000} {
		_, jumps, _ := walk(func(t float64) float64 { return on(math.Abs(math.Mod(t*periods, 1)-0.7) < 0.05) })
		if float64(len(jumps)) != 2*periods {
			t.Errorf("%v periods give %d jumps", periods, len(jumps))
		}
	}
}

// A pulse far shorter than is promised may be missed, but not once the search has hit it.
func TestPanelsKeepWhatTheSearchFinds(t *testing.T) {
	hits := 0
	for start := 0.001; start < 0.99; start += 0.00037 {
		isHit := false
		_, jumps, _ := walk(func(t float64) float64 {
			isOn := t >= start && t < start+2e-4
			isHit = isHit || isOn
			return on(isOn)
		})
		if isHit {
			hits++
		}
		if isHit && len(jumps) != 2 {
			t.Fatalf("a pulse from %v gives the jumps %v", start, jumps)
		}
	}
	if hits == 0 {
		t.Error("no pulse was hit")
	}
}

func TestStepsResolveASmoothPulse(t *testing.T) {
	ends, jumps, _ := walk(func(t float64) float64 { return math.Exp(-math.Pow((t-0.6)/0.002, 2)) })
	within := slices.DeleteFunc(slices.Clone(ends), func(t float64) bool { return math.Abs(t-0.6) > 0.004 })
	if jumps != nil || len(within) < 5 || len(ends) > 100 {
		t.Errorf("%d steps, %d of them in the pulse, and the jumps %v", len(ends), len(within), jumps)
	}
}

func TestLaterIntervals(t *testing.T) {
	// A cycle that is longer than the first interval, and on for far less than a hundredth of the run.
	level, limit := 0.0, 0.0
	s := New(func(channels []float64, at float64) {
		if at > limit {
			t.Fatalf("reads at %v, past %v", at, limit)
		}
		channels[0] = level + on(math.Mod(at, 3.3) > 2.9 && math.Mod(at, 3.3) < 3.25)
	}, []float64{0}, []float64{0, 1, 2, 6, 1000}, 0, 1e-6)
	for _, limit = range []float64{1, 2, 6} {
		level = on(limit > 1)
		if hasJumped := s.Enter(limit); hasJumped != (limit == 2) || s.IsChanging() != (limit == 6) {
			t.Errorf("up to %v: jumped %v, changing %v", limit, hasJumped, s.IsChanging())
		}
	}
}
