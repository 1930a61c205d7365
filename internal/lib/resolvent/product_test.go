package resolvent

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/triexp/triexp/internal/test/oracle"
	"github.com/triexp/triexp/internal/test/trial"
)

// closedAxis returns an axis through whose walls nothing flows. The rates should differ exactly.
func closedAxis(n int, lower, upper float64) *Axis {
	return uniform(n, lower, upper, [2]float64{1 - upper/lower, 1 - lower/upper})
}

func TestProductAgainstEntries(t *testing.T) {
	rng := trial.NewRand()
	record := trial.NewRecord(t, "Add")
	for range trial.Cases(1600) {
		o := Operator{Decay: trial.Pick(rng, 0, rng.Uniform(-1, 1))}
		for range 1 + rng.IntN(3) {
			o.Axes = append(o.Axes, trial.Pick(rng, randomAxis(rng, 6), closedAxis(1+rng.IntN(5), 4, 1), ring(1+rng.IntN(5), 1, 2)))
		}
		if rng.IntN(3) == 0 {
			o.Axes[0] = layered(rng, o.Axes[0].N, rng.IntN(2) == 0)
			o.Axes[0].IsLayered = true
		}
		u := trial.Vector[float64](rng, o.Size())
		got := trial.Vector[float64](rng, o.Size())
		want := slices.Clone(got)
		o.Entries(func(row, column int, value float64) { want[row] += value * u[column] })
		var dense mat.VecDense
		dense.MulVec(assemble(o.Axes, 0), mat.NewVecDense(len(u), u))
		assembled := dense.RawVector().Data
		floats.AddScaled(assembled, -o.Decay, u)
		floats.Add(assembled, got)
		o.NewProduct().Add(got, u)
		record.Check(t, max(trial.MaxDiff(got, want), trial.MaxDiff(got, assembled)), 1e-14*(1+o.Radius()), o)
	}
}

func TestDifferencesKeepAConstant(t *testing.T) {
	o := Operator{Axes: []*Axis{uniform(9, 0.7, 0.1, [2]float64{}), ring(4, 0.3, 1.1)}}
	got := make([]float64, o.Size())
	for _, level := range trial.Vector[float64](trial.NewRand(), 20) {
		o.NewProduct().Add(got, slices.Repeat([]float64{level}, o.Size()))
	}
	if floats.Norm(got, 1) != 0 {
		t.Errorf("the slope of a constant is %v", got)
	}
}

// Near the steady state the flows are far smaller than the terms in differences, and so is their rounding.
func TestFlowsKeepTheTotal(t *testing.T) {
	const n, lower, upper = 30, 1.75, 1.25
	rng := trial.NewRand()
	pile := uniform(n, lower, upper, [2]float64{})
	pile.At(0).Loss = lower - upper
	pile.At(0).ColumnLoss = 0
	pile.At(n - 1).Loss = upper - lower
	pile.At(n - 1).ColumnLoss = 0
	for _, axes := range [][]*Axis{{pile}, {ring(1, 1, 1), pile}} {
		u := make([]float64, n)
		for i := range u {
			u[i] = math.Pow(lower/upper, float64(i-n)) * (1 + 1e-9*rng.Float64())
		}
		slope := make([]float64, n)
		Operator{Axes: axes}.NewProduct().Add(slope, u)
		total := oracle.NewReal(0)
		for _, v := range slope {
			total = total.Add(oracle.NewReal(v))
		}
		if size := floats.Norm(slope, 1); size == 0 || !(math.Abs(total.Float()) <= 0x1p-52*size) {
			t.Errorf("%d axes: the total changes by %v, and the elements by %v", len(axes), total.Float(), size)
		}
	}
}

func TestAddMagnitudes(t *testing.T) {
	held := uniform(3, 2, 2, [2]float64{1, 1})
	for name, c := range map[string]struct {
		axes []*Axis
		want []float64
	}{
		"differences": {[]*Axis{held}, []float64{6 + 2, 6 + 12, 12 + 8}},
		"second axis": {[]*Axis{ring(1, 1, 1), held}, []float64{6 + 2, 6 + 12, 12 + 8}},
		"flows":       {[]*Axis{closedAxis(3, 4, 1)}, []float64{6, 6 + 12, 12}},
	} {
		got := []float64{1, 1, 1}
		Operator{Axes: c.axes, Decay: 10}.NewProduct().AddMagnitudes(got, []float64{1, -2, 4})
		floats.Add(c.want, []float64{1 + 10, 1 + 20, 1 + 40})
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}
