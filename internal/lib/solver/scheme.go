package solver

import (
	"errors"

	"github.com/triexp/triexp/internal/lib/vec"
)

// A scheme takes steps from a state of its own. Its times are those of the equation's Clock.
type scheme interface {
	traits() traits
	// start makes u the state at the time s, and forgets the past. It returns the part of u′ that limits a first step.
	start(s float64, u []float64) (slope []float64, err error)
	// refresh is for a right side that may have changed a little at the time s of the state.
	refresh(s float64) error
	// attempt tries the step of length h from the time s of the state, and returns its error over the tolerance.
	// It may fail with an *ode.DomainError or a failure that a shorter step cures.
	attempt(s, h float64) (ratio float64, err error)
	// valueAt sets dst to the solution at the time elapsed within the step attempted.
	valueAt(dst []float64, elapsed float64) error
	// accept makes the end of that step the state.
	accept() outlook
	// reject takes note of a step that has failed so many times in a row.
	reject(s float64, failures int) error

	state() []float64
	trial() []float64
	// spare returns memory that is free between the calls above. After attempt it holds the errors.
	spare() []float64
}

// traits are what the controller and the chooser need to know of a scheme.
type traits struct {
	kind kind
	// power is that of the step in the estimate of its error.
	power int
	// weight is about the true error of a step over that estimate.
	weight float64
	// worthGrowth is the least factor that repays a new length, and mostGrowth the most that is safe.
	worthGrowth, mostGrowth float64
	// longest is the step beyond which it is surely unstable.
	longest float64
	// interpolates says that valueAt costs far less than a step, and keeps the attempt.
	interpolates bool
	// cost is about the nanoseconds for an element in a step.
	cost float64
}

type kind int

const (
	explicitKind kind = iota
	exponentialKind
	implicitKind
	exactKind
)

// An outlook is what a step says about the next one.
type outlook struct {
	ratio float64 // the error that it would have at the same length
	holds bool    // it must not be longer
}

// The failures that a shorter step cures.
var (
	// errTooLong means that no rule serves a step, as when drift carries the data far within it.
	errTooLong = errors.New("drift or growth allows no longer step")
	errNewton  = errors.New("the implicit equations do not converge")
)

// A combination is a weighted sum of states. It keeps its slices, so that it allocates nothing.
type combination struct {
	weights []float64
	sources [][]float64
}

func (c *combination) add(weight float64, source []float64) {
	if weight != 0 {
		c.weights, c.sources = append(c.weights, weight), append(c.sources, source)
	}
}

// into stores the sum, and starts a new one.
func (c *combination) into(dst []float64) {
	if len(c.weights) == 0 {
		clear(dst)
		return
	}
	vec.Combine(dst, c.weights, c.sources)
	c.weights, c.sources = c.weights[:0], c.sources[:0]
}
