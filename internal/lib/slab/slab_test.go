package slab

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/triexp/triexp/internal/lib/box"
	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/test/trial"
)

func (p Partition) share(problem box.Problem, u []float64) []float64 {
	planes := problem.Axes[len(problem.Axes)-1].N
	first, count := p.Slab(planes)
	return slices.Clone(u[len(u)/planes*first:][:len(u)/planes*count])
}

// randomProblem has the spacing 1, about.
func randomProblem(rng trial.Rand, mostPlanes float64, isForced bool) (p box.Problem, size int) {
	planes := int(trial.Pick(rng, rng.LogUniform(1, 12), rng.LogUniform(12, mostPlanes), rng.LogUniform(mostPlanes/4, mostPlanes)))
	sizes := []int{planes}
	for range rng.IntN(3) {
		sizes = slices.Insert(sizes, 0, int(rng.LogUniform(1, 1+math.Sqrt(mostPlanes/float64(planes)))))
	}
	wall := func() box.Boundary {
		kind := trial.Pick(rng, box.Dirichlet, box.Dirichlet, box.Neumann, box.Flux, box.Robin)
		b := box.NewBoundary(kind, rng.LogUniform(1e-3, 30), 0)
		if isForced && rng.IntN(2) == 0 {
			return b.WithProfile(func(_ float64, x []float64) float64 { return math.Sin(floats.Sum(x)) }, false)
		}
		return b
	}
	p.Diffusivity = 1
	size = 1
	for _, n := range sizes {
		a := box.Axis{Max: float64(n), N: n, Ends: [2]box.Boundary{wall(), wall()}}
		a.Velocity = trial.Pick(rng, 0, rng.Uniform(-1, 1)*rng.LogUniform(1, 60)/float64(n))
		if rng.IntN(5) == 0 {
			ring := box.NewBoundary(box.Periodic, 0, 0)
			a.Ends = [2]box.Boundary{ring, ring}
		}
		p.Axes = append(p.Axes, a)
		size *= n
	}
	if isForced {
		p.Source = trial.Vector[float64](rng, size)
	}
	return p, size
}

func step(p box.Problem, dt float64, s box.Settings, partition box.Partition, u []float64) error {
	stepper, err := box.NewStepper(p, dt, s, partition)
	if err != nil {
		return err
	}
	return stepper.Step(u)
}

func TestStepsLikeOneProcess(t *testing.T) {
	rng := trial.NewRand()
	for range trial.Cases(100) {
		isForced := rng.IntN(4) == 0
		mostPlanes := 60000.0
		if isForced {
			mostPlanes = 1000
		}
		p, size := randomProblem(rng, mostPlanes, isForced)
		planes := float64(p.Axes[len(p.Axes)-1].N)
		dt := trial.Pick(rng, rng.LogUniform(0.01, 100), rng.LogUniform(1e-5, 1)*planes*planes)
		u := trial.Vector[float64](rng, size)
		want := slices.Clone(u)
		wantErr := step(p, dt, box.Settings{}, box.Whole{}, want)
		limit := 1e-13 * max(1, floats.Norm(want, math.Inf(1)))
		if isForced {
			limit *= 100
		}
		together(2+rng.IntN(4), func(partition Partition) {
			own, got := p, partition.share(p, u)
			own.Source = partition.share(p, p.Source)
			err := step(own, dt, box.Settings{}, partition, got)
			if diff := trial.MaxDiff(got, partition.share(p, want)); (err == nil) != (wantErr == nil) || !(diff <= limit) {
				t.Errorf("%+v, dt = %v, rank %d of %d: off by %v, with %v", p.Axes, dt, partition.Rank(), partition.Size(), diff, err)
			}
		})
	}
}

func TestWholeJobsLikeOneProcess(t *testing.T) {
	rng := trial.NewRand()
	for range trial.Cases(60) {
		p, _ := randomProblem(rng, 400, true)
		p.Decay = trial.Pick(rng, 0, rng.LogUniform(1e-9, 1))
		want, wantErr := box.Steady(p, box.Settings{}, box.Whole{})
		var x []float64
		for _, a := range p.Axes {
			x = append(x, a.Max*trial.Pick(rng, 0, 1, rng.Float64(), rng.Float64()))
		}
		axis, size := rng.IntN(len(x)), floats.Norm(want, math.Inf(1))
		together(2+rng.IntN(4), func(partition Partition) {
			own := p
			own.Source = partition.share(p, p.Source)
			u, err := box.Steady(own, box.Settings{}, partition)
			if (err == nil) != (wantErr == nil) {
				t.Errorf("%+v: got the error %v, want %v", p.Axes, err, wantErr)
			}
			if err != nil || wantErr != nil {
				return
			}
			miss := math.Abs(fault.Must(p.Interpolate(u, 0, x, partition)) - fault.Must(p.Interpolate(want, 0, x, box.Whole{})))
			inflows, wantInflows := fault.Must(p.Inflow(partition.share(p, want), 0, axis, partition)), fault.Must(p.Inflow(want, 0, axis, box.Whole{}))
			miss = max(miss, trial.MaxDiff(inflows[:], wantInflows[:]))
			miss = max(miss, trial.MaxDiff(p.Tabulate(floats.Sum, partition), partition.share(p, p.Tabulate(floats.Sum, box.Whole{}))))
			if all := fault.Must(partition.Collect(u)); partition.Rank() == 0 {
				miss = max(miss, trial.MaxDiff(all, want))
			}
			if !(miss <= 1e-11*size) {
				t.Errorf("%+v, Decay %v, rank %d of %d: off by %v", p.Axes, p.Decay, partition.Rank(), partition.Size(), miss/size)
			}
		})
	}
}

func TestAgreeTellsTheOthers(t *testing.T) {
	together(3, func(p Partition) {
		var own error
		if p.Rank() == 1 {
			own = box.Fail(fault.ErrOverflow, "too hot")
		}
		err := p.Agree(own)
		if !errors.Is(err, fault.ErrOverflow) || !strings.Contains(err.Error(), "too hot") || own == nil && !strings.Contains(err.Error(), "rank 1") {
			t.Errorf("rank %d got %v", p.Rank(), err)
		}
		if err := p.CheckAlike(strings.Repeat("a", p.Rank()/2)); !errors.Is(err, fault.ErrInvalid) {
			t.Errorf("rank %d got %v for unlike descriptions", p.Rank(), err)
		}
	})
}
