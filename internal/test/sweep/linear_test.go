package sweep

import (
	"slices"
	"testing"

	"github.com/triexp/triexp/heat"
	"github.com/triexp/triexp/internal/test/reference"
	"github.com/triexp/triexp/internal/test/trial"
)

// keepLinearPart leaves p only its first field, with no reaction and with walls that a Stepper takes.
func (p *Problem) keepLinearPart() {
	p.start = p.field(p.start, 0)
	p.fields = 1
	p.model = reference.Model{Fields: p.frozen().Fields[:1]}
	for k := range p.counts {
		for side := range 2 {
			if w := &p.model.Fields[0].Axes[k].Walls[side]; w.Kind == reference.Exchange {
				*w = reference.Wall{Kind: reference.Flux}
			}
		}
	}
}

// A failure here means that the reference and package heat differ in space, which voids the sweep.
func TestReferenceAgreesWithExactSteps(t *testing.T) {
	record := trial.NewRecord(t, "the reference against a Stepper")
	seed := trial.NewRand().Uint64()
	for index := range min(trial.Cases(150), 1000) {
		p := Draw(seed, index)
		if p.model.Cost() > 2e5 {
			continue
		}
		p.keepLinearPart()
		dt := min(p.slowest, diffusionTime(p.model.Fields[0])) / 10
		if p.longest > 0 {
			dt = min(dt, p.longest)
		}
		var stepper *heat.Stepper
		var err error
		if sys := p.system(); p.isBody {
			stepper, err = sys.Bodies[0].NewStepper(dt, nil)
		} else {
			stepper, err = heat.New(sys.Fields[0], dt, nil)
		}
		if err != nil {
			t.Fatal(p, err)
		}
		u := p.expand(p.start)
		if err := stepper.Step(u); err != nil {
			t.Fatal(p, err)
		}
		result := reference.Solve(p.model, p.start, []float64{dt}, reference.Options{Tol: 1e-7, Budget: 1e10})
		if !result.Finished {
			t.Fatal(p, "is unfinished")
		}
		got := result.Outputs[0]
		record.Check(t, trial.MaxDiff(p.expand(got.State), u)/max(got.Peaks[0], 1e-300), 2e-8, p)
	}
}

func TestDrawRepeats(t *testing.T) {
	for index := range 100 {
		p, q := Draw(1, index), Draw(1, index)
		if p.String() != q.String() || !slices.Equal(p.start, q.start) {
			t.Fatalf("%v differs from %v", p, q)
		}
	}
}
