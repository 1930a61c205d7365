package heat_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/triexp/triexp/expm"
	"github.com/triexp/triexp/heat"
	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/test/trial"
)

// layersBetween returns the plane body of some layers between two walls.
func layersBetween(low, high end, layers ...heat.Layer) bodySpec {
	return bodySpec{Body: heat.Body{Layers: layers, Low: low.boundary(), High: high.boundary()}, ends: [2]end{low, high}}
}

// errorOfStep returns that of a step from start, relative to what the magnitudes would give; or 0 if that may overflow.
func errorOfStep(t rapid.TB, b bodySpec, dt float64, start []float64) float64 {
	u := slices.Clone(start)
	stepper, err := b.NewStepper(dt, nil)
	if err == nil {
		err = stepper.Step(u)
	}
	if errors.Is(err, expm.ErrOverflow) && second(b.Steady(nil)) != nil {
		return 0
	}
	if err != nil {
		t.Fatalf("%+v, dt = %v: %v", b.Body, dt, err)
	}
	want, size := b.exact().Step(dt, start)
	size = max(size, floats.Norm(start, math.Inf(1)))
	if size == 0 {
		return 0
	}
	return trial.MaxDiff(u, want) / size
}

func TestAnEmptyLayerThatGrowsChangesNothing(t *testing.T) {
	for _, growth := range []float64{5, 30, 200, 700} {
		for _, across := range [][]heat.Axis{nil, {{Max: 1, N: 3, Low: heat.Flux(0), High: heat.Flux(0)}}} {
			for _, source := range []float64{0, 2} {
				b := layersBetween(end{'F', 0}, end{'F', 0},
					heat.Layer{Thickness: 1, N: 100, Conductivity: 1}, heat.Layer{Thickness: 1, N: 2, Decay: -growth}).Body
				b.Across = across
				inFirst := func(v float64) []float64 {
					return b.Tabulate(func(x []float64) float64 { return v * indicator(x[0] < 1) })
				}
				b.Source = inFirst(source)
				u := inFirst(1)
				fault.Must(0, fault.Must(b.NewStepper(1, nil)).Step(u))
				if diff := trial.MaxDiff(u, inFirst(1+source)) / (1 + source); !(diff < 1e-11) {
					t.Errorf("growth %v, source %v, %d further axes: off by %v", growth, source, len(across), diff)
				}
			}
		}
	}
}

// Some layers grow, behind contacts that pass little or nothing, and the data and the source are in one layer only.
func TestPromiseBodyWithGrowingLayers(t *testing.T) {
	t.Parallel()
	record := trial.NewRecord(t, "steps of a Body with growing layers")
	trial.Check(t, 30, func(t *rapid.T, rng trial.Rand) {
		b, points := randomBody(rng, 12, rng.IntN(2) == 0)
		dt := rng.LogUniform(1e-2, 1e4)
		var holds []bool
		filled := rng.IntN(len(b.Layers))
		for k := range b.Layers {
			l := &b.Layers[k]
			if k != filled || rng.IntN(3) == 0 {
				l.Decay = -rng.LogUniform(3, 650) * max(l.Capacity, 1) / dt
				l.Conductivity *= trial.Pick(rng, 0, 1, rng.LogUniform(1e-30, 1))
			}
			holds = append(holds, slices.Repeat([]bool{k == filled}, l.N)...)
		}
		inFilled := func() []float64 {
			x := trial.Vector[float64](rng, points)
			for i := range x {
				x[i] *= indicator(holds[i%len(holds)])
			}
			return x
		}
		b.Source = trial.Pick(rng, nil, inFilled())
		record.Check(t, errorOfStep(t, b, dt, trial.Pick(rng, make([]float64, points), inFilled(), inFilled())), 1e-11, b.Body, dt)
	})
}

// Squaring cannot restore sums that grow, and here it would be off by 1.4e-11.
func TestASourceBesideAGrowingLayer(t *testing.T) {
	b := layersBetween(end{'R', 0}, end{'F', 1.7477711218023444},
		heat.Layer{Thickness: 0.03443925118262917, N: 4, Conductivity: 10.064284801954622},
		heat.Layer{Thickness: 0.08060503685590292, N: 2, Conductivity: 5.087126417795951e-22, Decay: -646.7134019563395},
		heat.Layer{Thickness: 0.013539729738798405, N: 1, Conductivity: 0.020770664449737356, Capacity: 66864.95863790448, Decay: -1.088211414988927e7})
	b.Shape = heat.Sphere
	b.Source = []float64{0.145, 0.166, 0.014, -0.485, 0, 0, 0}
	if diff := errorOfStep(t, b, 0.11501495443657943, make([]float64, 7)); !(diff < 5e-12) {
		t.Errorf("off by %v", diff)
	}
}

func TestStrongDriftThroughUnlikeLayers(t *testing.T) {
	t.Parallel()
	layers := []heat.Layer{
		{Thickness: 1.79e-4, N: 6, Conductivity: 0.00241, Capacity: 1.38, Velocity: -64.8},
		{Thickness: 0.656, N: 11, Conductivity: 0.029, Capacity: 44.6, Velocity: -64.8},
		{Thickness: 0.108, N: 1, Conductivity: 0.676, Capacity: 3.84, Velocity: -64.8, Resistance: 25.6},
		{Thickness: 0.938, N: 8, Conductivity: 0.0134, Capacity: 3.42, Velocity: -64.8},
	}
	b := layersBetween(end{'D', 0}, end{'D', 0}, layers...)
	if diff := errorOfStep(t, b, 0.2, trial.Vector[float64](trial.NewRand(), 26)); !(diff < 1e-11) {
		t.Errorf("off by %v", diff)
	}
}
