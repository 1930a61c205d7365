package scout

import (
	"math"
	"testing"
)

func TestRoundingIsNotSteppedTo(t *testing.T) {
	for name, f := range map[string]func(t float64) float64{
		"float32":      func(t float64) float64 { return float64(float32(300 + 0.02*t)) },
		"cancellation": func(t float64) float64 { return 1 - math.Cos(5e-7*t) },
	} {
		s := follow(f, 0, 1)
		if jumps, steps := jumpsUpTo(s, 1); len(jumps) > 0 || steps > 200 {
			t.Errorf("%s: %d jumps in %d steps", name, len(jumps), steps)
		}
	}
}

func TestStairOfFloat32(t *testing.T) {
	f := func(t float64) float64 { return float64(float32(300 - t)) }
	s := New(func(channels []float64, t float64) { copy(channels, []float64{f(t), f(t), 1}) }, make([]float64, 3), []float64{0, 1}, 0, 1e-6)
	s.Enter(1)
	stairs := s.Stairs(0.5, 0.6)
	if len(stairs) != 1 || f(stairs[0].Before)-f(stairs[0].After) != 0x1p-15 || stairs[0].After-stairs[0].Before > 3e-16 {
		t.Errorf("got %+v, want one stair of one rounding", stairs)
	}
	if stairs := s.Stairs(0.5, 0.5+1e-9); stairs != nil {
		t.Errorf("a step within one stair has %+v", stairs)
	}
}

func TestStairsOfTheTimeItself(t *testing.T) {
	for _, jump := range []float64{0, 1} {
		s := follow(func(t float64) float64 { return 1e6*max(t-0.75, 0) + jump*on(t > 0.75) }, 0, 0.75+1e-9)
		s.Enter(0.75 + 1e-9)
		if stairs := s.Stairs(0.75, 0.75); (len(stairs) == 1) != (jump == 0) {
			t.Errorf("a ramp that starts with the jump %v has the stairs %+v", jump, stairs)
		}
	}
}

func TestTrueJumpsAreNotTakenForRounding(t *testing.T) {
	phase := func(t float64) float64 { return math.Mod(20*t, 1) }
	for name, c := range map[string]struct {
		f     func(t float64) float64
		jumps int
	}{
		"staircase":               {func(t float64) float64 { return math.Floor(20*t + 0.5) }, 20},
		"tiny staircase":          {func(t float64) float64 { return 1e-14 * math.Floor(20*t+0.5) }, 20},
		"staircase on a level":    {func(t float64) float64 { return 1e5 + math.Floor(20*t+0.5) }, 20},
		"square wave":             {func(t float64) float64 { return on(phase(t) > 0.25 && phase(t) < 0.75) }, 40},
		"weak pulse on a level":   {func(t float64) float64 { return 1e8 + on(phase(t) > 0.4 && phase(t) < 0.6) }, 40},
		"two weak steps and back": {func(t float64) float64 { return 1e8 + on(t > 0.2) + on(t > 0.4) - 2*on(t > 0.6) }, 3},
	} {
		s := follow(c.f, 0, 1)
		jumps, _ := jumpsUpTo(s, 1)
		if stairs := s.Stairs(0.1, 1); len(jumps) != c.jumps || stairs != nil {
			t.Errorf("%s: %d jumps, want %d; the stairs are %+v", name, len(jumps), c.jumps, stairs)
		}
	}
}
