package solver

import (
	"fmt"
	"math"

	"github.com/triexp/triexp/internal/lib/box"
	"github.com/triexp/triexp/internal/lib/bulk"
	"github.com/triexp/triexp/internal/lib/ode"
)

// exact takes the steps of heat.New, for an equation with no reaction and no wall that changes.
type exact struct {
	equalSteps
	eq        *ode.Equation
	workers   int
	now, next []float64
	free      []float64
	step      float64
	steppers  []*box.Stepper // for that step
}

func newExact(eq *ode.Equation, workers int) *exact {
	return &exact{eq: eq, workers: workers, now: eq.NewState(), next: eq.NewState(), free: eq.NewState()}
}

func (e *exact) traits() traits {
	return traits{power: 1, worthGrowth: 1, mostGrowth: math.Inf(1), longest: math.Inf(1)}
}

func (e *exact) vectors() vectors  { return vectors{e.now, e.next, e.free} }
func (e *exact) start(u []float64) { bulk.Copy(e.now, u) }

func (e *exact) attempt(s step) (float64, error) { return 0, e.valueAt(e.next, s.length) }

func (e *exact) valueAt(dst []float64, elapsed float64) error {
	if elapsed != e.step {
		e.step = 0
		e.steppers = e.steppers[:0]
		for _, f := range e.eq.Fields {
			stepper, err := f.NewStepper(elapsed, box.Settings{Workers: e.workers})
			if err != nil {
				return fmt.Errorf("%w, in %s", err, f.Name)
			}
			e.steppers = append(e.steppers, stepper)
		}
		e.step = elapsed
	}
	bulk.Copy(dst, e.now)
	for i, f := range e.eq.Fields {
		if err := e.steppers[i].Step(f.Of(dst)); err != nil {
			return fmt.Errorf("%w, in %s", err, f.Name)
		}
	}
	return nil
}

func (e *exact) accept() outlook {
	e.now, e.next = e.next, e.now
	return outlook{}
}
