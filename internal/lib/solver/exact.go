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
	return traits{kind: exactKind, power: 1, worthGrowth: 1, mostGrowth: math.Inf(1), longest: math.Inf(1)}
}

func (e *exact) state() []float64 { return e.now }
func (e *exact) trial() []float64 { return e.next }
func (e *exact) spare() []float64 { return e.free }

func (e *exact) start(_ float64, u []float64) ([]float64, error) {
	bulk.Copy(e.now, u)
	clear(e.free)
	return e.free, nil
}

func (e *exact) attempt(_, h float64) (float64, error) { return 0, e.valueAt(e.next, h) }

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

func (e *exact) refresh(float64) error     { return nil }
func (e *exact) reject(float64, int) error { return nil }
