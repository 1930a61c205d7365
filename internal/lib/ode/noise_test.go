package ode

import (
	"math"
	"slices"
	"testing"

	"github.com/triexp/triexp/internal/lib/box"
	"github.com/triexp/triexp/internal/lib/fault"
)

func TestNoiseOfADifferenceOfEqualFields(t *testing.T) {
	const n = 64
	e := kinetics(3, n, func(dst []float64, _ float64, u []float64) {
		for i := range n {
			dst[2*n+i] = 0x1p-40 + (u[i] - u[n+i])
		}
	})
	u := slices.Concat(slices.Repeat([]float64{1}, 2*n), make([]float64, n))
	first := e.NewState()
	second := e.NewState()
	fault.Must(0, e.StateNoise(first, 0, u, 1))
	fault.Must(0, e.StateNoise(second, 0, u, 2))
	if size := Magnitude(first); size < 0x1p-52 || size > 7*0x1p-52 || slices.Equal(first, second) {
		t.Errorf("the noise is %v, and with another seed %v", size, Magnitude(second))
	}
	for absolute, matters := range map[float64]bool{0: true, 1e-6: false} {
		tolerance := started(e, 1e-6, absolute, u...)
		tolerance.Noise = second
		fault.Must(0, tolerance.GaugeNoise(0, 1, u, nil, 1))
		if (tolerance.Noise != nil) != matters {
			t.Fatalf("at the absolute tolerance %v the noise is %v", absolute, tolerance.Noise)
		}
		if matters {
			expect(t, "the noise", Magnitude(tolerance.Noise), 4*Magnitude(first))
		}
	}
}

func TestNoiseOfAStair(t *testing.T) {
	const height = 0x1p-60
	wall := closed.WithProfile(func(t float64, _ []float64) float64 { return height * math.Floor(t) }, true)
	share := 2.0
	e := New([]*box.System{line(1, closed, wall, 1, 1)}, []string{"a"}, func(dst []float64, t float64, _ []float64) error {
		dst[0] = 0
		if t >= 1 {
			dst[0] = share * height
		}
		return nil
	})
	u := []float64{1}
	stairs := []Stair{{math.Nextafter(1, 0), 1}}
	tolerance := started(e, 1e-6, 1e-20, u...)
	fault.Must(0, tolerance.GaugeNoise(0, 1, u, stairs, 1))
	expect(t, "the noise", Magnitude(tolerance.Noise), 4*3*height)
	share = math.Inf(1)
	fault.Must(0, tolerance.GaugeNoise(0, 1, u, stairs, 1))
	if tolerance.Noise != nil {
		t.Errorf("the noise is %v", tolerance.Noise)
	}
}

func TestStepMayErrByTheNoise(t *testing.T) {
	u := []float64{1}
	errs := []float64{1e-3}
	tolerance := started(kinetics(1, 1, nil), 1e-6, 1e-6, u...)
	tolerance.AllowNoise(u, 1e-3)
	expect(t, "the norm with noise", tolerance.Measure(errs, u, 1), 1)
	tolerance.Accept(1, 1)
	expect(t, "the share after an error that is all noise", tolerance.Share(), 0.5)
	tolerance.Noise = u
	tolerance.AllowNoise(u, 1e-12)
	expect(t, "the norm without noise", tolerance.Measure(errs, u, 1), 1000)
	if tolerance.Noise != nil {
		t.Error("a noise that does not matter is kept")
	}
}

func TestLinearRounding(t *testing.T) {
	varying := closed.WithProfile(func(float64, []float64) float64 { return -5 }, true)
	sys := line(2, box.NewBoundary(box.Flux, 0, -3), varying, 1, 0)
	e := New([]*box.System{sys, sys}, []string{"a", "b"}, func(dst []float64, _ float64, _ []float64) error {
		copy(dst, []float64{1, 1, -1, -2})
		return nil
	})
	got := e.NewState()
	fault.Must(0, e.LinearRounding(got, 1, 0, []float64{1, 2, 3, 5}))
	for i, terms := range []float64{0, 0, 1 + 6 + 8, 2 + 10 + 8} { // of N, the wall and L
		expect(t, "the bound", got[i], 0x1p-51*terms)
	}
}
