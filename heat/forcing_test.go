package heat_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/triexp/triexp/heat"
	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/test/trial"
)

// closedBox is a grid on which uniform data stays so. Its fineness decides which scheme the solver takes.
func closedBox(sizes ...int) heat.Problem {
	p := heat.Problem{Diffusivity: 1}
	for _, n := range sizes {
		p.Axes = append(p.Axes, heat.Axis{Max: 1, N: n, Low: heat.Flux(0), High: heat.Flux(0)})
	}
	return p
}

func uniformState(p heat.Problem, value float64) []float64 {
	return p.Tabulate(func([]float64) float64 { return value })
}

// eachScheme calls test with a box for the explicit, the implicit and the exponential scheme.
func eachScheme(t *testing.T, test func(t *testing.T, p heat.Problem)) {
	still := closedBox(2)
	still.Diffusivity = 0
	for name, p := range map[string]heat.Problem{"point": still, "line": closedBox(30), "grid": closedBox(12, 12)} {
		t.Run(name, func(t *testing.T) { t.Parallel(); test(t, p) })
	}
}

// promise returns what the default settings allow to a field of that size.
func promise(size float64) float64 { return 10 * (1e-9*min(1, size) + 1e-6*size) }

func indicator(isOn bool) float64 {
	if isOn {
		return 1
	}
	return 0
}

// A forcing is a rate with its integral from 0.
type forcing struct{ rate, integral func(t float64) float64 }

func fraction(t float64) float64 { return t - math.Floor(t) }

// pulses returns a wave of period 1 that is on for a share of it, from a phase on.
func pulses(shape string, phase, share float64) forcing {
	within := func(t float64) float64 { return fraction(t-phase) / share }
	rate, area := func(x float64) float64 { return 1 }, func(x float64) float64 { return x }
	switch shape {
	case "saw":
		rate, area = func(x float64) float64 { return x }, func(x float64) float64 { return x * x / 2 }
	case "arch":
		rate, area = func(x float64) float64 { return math.Sin(math.Pi * x) }, func(x float64) float64 { return (1 - math.Cos(math.Pi*x)) / math.Pi }
	case "bell":
		rate, area = func(x float64) float64 { return 1 - math.Cos(2*math.Pi*x) }, func(x float64) float64 { return x - math.Sin(2*math.Pi*x)/(2*math.Pi) }
	}
	total := func(t float64) float64 { return share * (math.Floor(t-phase)*area(1) + area(min(1, within(t)))) }
	return forcing{
		func(t float64) float64 { return indicator(within(t) < 1) * rate(within(t)) },
		func(t float64) float64 { return total(t) - total(0) },
	}
}

// driven returns the system in which the mean of u has the given rate, by a reaction or through a wall.
func driven(p heat.Problem, byWall bool, rate func(t float64) float64) heat.System {
	if !byWall {
		return pointwise(p, func(t, _ float64) float64 { return rate(t) })
	}
	p.Axes = slices.Clone(p.Axes)
	p.Axes[0].Low = heat.Flux(0).Varying(func(t float64, _ []float64) float64 { return rate(t) })
	return heat.System{Fields: []heat.Problem{p}}
}

func mean(u []float64) float64 { return floats.Sum(u) / float64(len(u)) }

func TestForcingIsNotMissed(t *testing.T) {
	t.Parallel()
	once := forcing{func(t float64) float64 { return indicator(t > 5 && t < 6) }, func(float64) float64 { return 1 }}
	eachScheme(t, func(t *testing.T, p heat.Problem) {
		for name, c := range map[string]struct {
			forcing
			end float64
		}{
			"half waves": {pulses("arch", 0.25, 0.5), 30}, "a cycle that even samples miss": {pulses("bell", 0, 1), 194},
			"one pulse": {once, 10}, "a sawtooth": {pulses("saw", 0, 1), 100}, "a square wave": {pulses("square", 0, 0.5), 100},
		} {
			for _, byWall := range []bool{false, true} {
				if c.end > 30 && (testing.Short() || len(p.Axes) > 1) {
					c.end = 12
				}
				u, stats := solve(t, driven(p, byWall, c.rate), heat.SolverSettings{}, uniformState(p, 0), 0, c.end)
				if want := c.integral(c.end); !(math.Abs(mean(u)-want) <= promise(want)) {
					t.Errorf("%s, by a wall: %v: got %.9g, want %.9g, after %+v", name, byWall, mean(u), want, stats)
				}
			}
		}
		p.Decay = 0.5
		u, _ := solve(t, driven(p, false, once.rate), heat.SolverSettings{}, uniformState(p, 0), 0, 10)
		if want := 2 * (math.Exp(-2) - math.Exp(-2.5)); !(math.Abs(u[0]-want) <= promise(want)) {
			t.Errorf("a pulse with Decay: got %v, want %v", u[0], want)
		}
	})
}

func TestPromiseForcingInAnyUnits(t *testing.T) {
	t.Parallel()
	record := trial.NewRecord(t, "forcing, over the promise")
	trial.Check(t, 100, func(t *rapid.T, rng trial.Rand) {
		unit, period := trial.Pick(rng, 1, rng.LogUniform(1e-40, 1e10)), trial.Pick(rng, 1, 86400, rng.LogUniform(1e-9, 1e6))
		start, periods := trial.Pick(rng, 0, period*rng.Uniform(-3, 3), 1e5*period), trial.Pick(rng, 1, float64(1+rng.IntN(40)), rng.Uniform(1, 30))
		share := trial.Pick(rng, 0.1, rng.Uniform(0.1, 0.9))
		if periods == 1 {
			share = rng.LogUniform(0.01, 0.5)
		}
		shape, phase, background := trial.Pick(rng, "square", "saw", "arch", "bell"), rng.Float64(), trial.Pick(rng, 0, 0, 1.0)
		f, byWall := pulses(shape, phase, share), rng.IntN(2) == 0
		p := trial.Pick(rng, closedBox(1), closedBox(20), closedBox(20), closedBox(9, 8))
		p.Diffusivity = trial.Pick(rng, 1, 1e-3) / period
		times := []float64{start, start + periods*period}
		for range trial.Pick(rng, 0, 0, 3, 200) {
			times = append(times, start+rng.Float64()*periods*period)
		}
		slices.Sort(times)
		sys := driven(p, byWall, func(t float64) float64 {
			x := (t - start) / period
			return unit / period * (f.rate(x) + background*(1+math.Sin(x)))
		})
		u, stats := solve(t, sys, heat.SolverSettings{DenseOutput: rng.IntN(3) == 0}, uniformState(p, 0), times...)
		want := unit * (f.integral(periods) + background*(periods+1-math.Cos(periods)))
		record.Check(t, math.Abs(mean(u)-want)/promise(slices.Max(u)), 1, shape, phase, share, periods, background, byWall, unit, period, start, len(times), p, stats)
	})
}

func TestSolverInAnyUnits(t *testing.T) {
	t.Parallel()
	eachScheme(t, func(t *testing.T, p heat.Problem) {
		n := len(uniformState(p, 0))
		for _, unit := range []float64{1, 1e-9, 1e-40} {
			// Logistic growth in each of two units, and the start of a chain that grows from nothing as t, t², t³.
			sys := heat.System{Fields: slices.Repeat([]heat.Problem{p}, 5), Reaction: func(dst []float64, _ float64, u []float64) error {
				for i := range n {
					dst[i], dst[n+i] = 1e-3*u[i]*(1-u[i]), 3*u[n+i]*(1-u[n+i]/(2*unit))
					dst[2*n+i], dst[3*n+i], dst[4*n+i] = unit, u[2*n+i], u[3*n+i]
				}
				return nil
			}}
			u, _ := solve(t, sys, heat.SolverSettings{}, slices.Concat(uniformState(p, 1), uniformState(p, unit/2), make([]float64, 3*n)), 0, 2)
			for field, want := range map[int]float64{1: 2 * unit / (1 + 3*math.Exp(-6)), 4: unit * 8 / 6} {
				if !(math.Abs(u[field*n]-want) <= promise(want)) {
					t.Errorf("field %d in units of %v: got %v, want %v", field, unit, u[field*n], want)
				}
			}
		}
	})
}

// A field that is nothing but the rounding of the others has no digits to get right.
func TestFieldOfRounding(t *testing.T) {
	sys := heat.System{Fields: slices.Repeat([]heat.Problem{closedBox(1)}, 3), Reaction: func(dst []float64, _ float64, u []float64) error {
		dst[0], dst[1], dst[2] = -u[0], -u[1], u[0]*3-u[1]
		return nil
	}}
	if u, stats := solve(t, sys, heat.SolverSettings{MaxSteps: 1000}, []float64{0.1, 0.3, 0}, 0, 5); !(math.Abs(u[2]) < 1e-12) {
		t.Errorf("got %v after %+v", u, stats)
	}
}

func TestSolverOnALateClock(t *testing.T) {
	t.Parallel()
	const epoch = 1.7e9
	eachScheme(t, func(t *testing.T, p heat.Problem) {
		for _, byWall := range []bool{false, true} {
			u, _ := solve(t, driven(p, byWall, func(t float64) float64 { return indicator(t >= epoch+3600) }), heat.SolverSettings{}, uniformState(p, 0), epoch, epoch+3610)
			if !(math.Abs(mean(u)-10) <= promise(10)) {
				t.Errorf("a switch, by a wall: %v: got %v", byWall, mean(u))
			}
		}
		var times []float64
		for i := range 1000 {
			times = append(times, epoch+0.0013*float64(i))
		}
		decaying := p
		decaying.Decay = 3
		for _, sys := range []heat.System{pointwise(p, func(_, u float64) float64 { return -3 * u }), {Fields: []heat.Problem{decaying}}} {
			fault.Must(fault.Must(heat.NewSolver(sys, nil)).Solve(context.Background(), uniformState(p, 1), times, func(now float64, u []float64) error {
				if want := math.Exp(-3 * (now - epoch)); !(math.Abs(u[0]-want) <= promise(want)) {
					return fmt.Errorf("got %v, want %v", u[0], want)
				}
				return nil
			}))
		}
	})
}

func TestOutputsAreFreeAndMayRepeat(t *testing.T) {
	t.Parallel()
	eachScheme(t, func(t *testing.T, p heat.Problem) {
		rng, times := trial.NewRand(), []float64{0, 0, 1, 1}
		for range 1000 {
			times = append(times, rng.Float64())
		}
		slices.Sort(times)
		for _, dense := range []bool{false, true} {
			seen := 0
			sys := pointwise(p, func(now, u float64) float64 {
				if !dense && (now < times[seen-1] || now > times[seen]) {
					t.Fatalf("Reaction at %v, in the interval from %v to %v", now, times[seen-1], times[seen])
				}
				return -u * u
			})
			solver := fault.Must(heat.NewSolver(sys, &heat.SolverSettings{MaxSteps: 500, DenseOutput: dense}))
			stats, err := solver.Solve(context.Background(), uniformState(p, 1), times, func(now float64, u []float64) error {
				if now != times[seen] || !(math.Abs(u[0]-1/(1+now)) <= promise(0.5)) {
					return fmt.Errorf("got %v at %v", u[0], now)
				}
				seen++
				return nil
			})
			if err != nil || seen != len(times) || stats.Steps > 1200 || dense && len(p.Axes) == 1 && stats.Steps > 150 {
				t.Errorf("DenseOutput = %v: %v after %d outputs and %+v", dense, err, seen, stats)
			}
		}
	})
}

func TestObserveAsAController(t *testing.T) {
	t.Parallel()
	eachScheme(t, func(t *testing.T, p heat.Problem) {
		power, want := 0.0, 0.0
		solver := fault.Must(heat.NewSolver(pointwise(p, func(_, u float64) float64 { return power - u }), nil))
		fault.Must(solver.Solve(context.Background(), uniformState(p, 0), floats.Span(make([]float64, 41), 0, 4), func(_ float64, u []float64) error {
			if !(math.Abs(u[0]-want) <= promise(0.5)) {
				return fmt.Errorf("got %v, want %v", u[0], want)
			}
			power = indicator(want < 0.5)
			want = power + (want-power)*math.Exp(-0.1)
			return nil
		}))
	})
}

// At the start the pulse multiplies 0, so the look ahead has to move u a little.
func TestPulseThatMultipliesZero(t *testing.T) {
	pulse := pointwise(closedBox(3), func(t, u float64) float64 { return 1 - indicator(t > 50 && t < 51)*u })
	if u, _ := solve(t, pulse, heat.SolverSettings{}, uniformState(closedBox(3), 0), 0, 100); !(math.Abs(u[0]-50-49/math.E) < promise(70)) {
		t.Errorf("got %v, want %v", u[0], 50+49/math.E)
	}
}

// After observe has switched the reaction, the past of a scheme is of no use, and it starts afresh.
func TestASwitchByObserveCostsFewFailedSteps(t *testing.T) {
	eachScheme(t, func(t *testing.T, p heat.Problem) {
		power := 0.0
		solver := fault.Must(heat.NewSolver(pointwise(p, func(_, u float64) float64 { return power - u }), nil))
		stats := fault.Must(solver.Solve(context.Background(), uniformState(p, 1), floats.Span(make([]float64, 41), 0, 4), func(float64, []float64) error {
			power = 1 - power
			return nil
		}))
		if stats.Rejected > 80 { // two for each switch
			t.Errorf("got %+v", stats)
		}
	})
}

func TestReactionWithAFloorAtZero(t *testing.T) {
	t.Parallel()
	eachScheme(t, func(t *testing.T, p heat.Problem) {
		u, stats := solve(t, pointwise(p, func(_, u float64) float64 { return -math.Sqrt(u) }), heat.SolverSettings{}, uniformState(p, 1), 0, 3)
		if slices.Min(u) < 0 || slices.Max(u) > 1e-8 || stats.Steps > 2000 {
			t.Errorf("got %v after %+v", u[0], stats)
		}
		leaving := pointwise(p, func(_, u float64) float64 { return -1 - math.Sqrt(u) })
		_, err := fault.Must(heat.NewSolver(leaving, nil)).Solve(context.Background(), uniformState(p, 1), []float64{0, 3}, nil)
		if !errors.Is(err, heat.ErrStalled) || !strings.Contains(err.Error(), "NaN") || !strings.Contains(err.Error(), "of Fields[0]") {
			t.Errorf("a solution that leaves the domain: got %v", err)
		}
	})
}

// Nothing damps the errors of an oscillator, so they add up over its periods.
func TestPromiseOscillator(t *testing.T) {
	t.Parallel()
	eachScheme(t, func(t *testing.T, p heat.Problem) {
		n := len(uniformState(p, 0))
		sys := heat.System{Fields: []heat.Problem{p, p}, Reaction: func(dst []float64, _ float64, u []float64) error {
			copy(dst, u[n:])
			floats.ScaleTo(dst[n:], -1, u[:n])
			return nil
		}}
		for periods, allowed := range map[float64]float64{30: 1, 200: 10} {
			if periods > 30 && testing.Short() {
				continue
			}
			u, stats := solve(t, sys, heat.SolverSettings{}, slices.Concat(uniformState(p, 1), uniformState(p, 0)), 0, 2*math.Pi*periods)
			share := max(math.Abs(u[0]-1), math.Abs(u[n])) / promise(1)
			t.Logf("%v periods: %.2g of the promise for 30, after %+v", periods, share, stats)
			if !(share <= allowed) {
				t.Fail()
			}
		}
	})
}
