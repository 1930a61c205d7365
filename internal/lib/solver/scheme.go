package solver

import (
	"errors"
	"math"

	"github.com/triexp/triexp/internal/lib/vec"
)

// A scheme takes steps from a state of its own. Its times are those of the equation's Clock.
type scheme interface {
	traits() traits
	vectors() vectors
	// start makes u the state, and forgets the past.
	start(u []float64)
	// fit returns a step of at most the wanted length, towards a target that is left ahead. It may miss the target by slack.
	fit(wanted, left, slack float64) step
	// attempt tries the step last fitted, and returns its error over the tolerance. It may fail with an
	// *ode.DomainError or a failure that a shorter step cures.
	attempt(s step) (ratio float64, err error)
	// valueAt sets dst to the solution at the time elapsed within the step attempted.
	valueAt(dst []float64, elapsed float64) error
	// accept makes the end of the step attempted the state.
	accept() outlook
}

// vectors are what a scheme shows of its memory.
type vectors struct {
	state, trial []float64 // the solution so far, and the end of the step attempted
	spare        []float64 // free between the calls of a scheme; after attempt it holds the errors
}

// A step is one attempt of a scheme.
type step struct {
	length  float64
	arrives bool // at the target
	// span is the length that the error belongs to. It is more than length if the scheme counts from an earlier state.
	span float64

	time     float64 // of the state
	failures int     // of the attempts just before
	isStale  bool    // the right side at the state may have changed since the scheme evaluated it
}

// traits are what the controller and the chooser need to know of a scheme.
type traits struct {
	// power is that of the step in the estimate of its error.
	power int
	// weight is about the error that the step last fitted passes on to later ones, over that estimate.
	weight float64
	// worthGrowth is the least factor that repays a new length, and mostGrowth the most that is safe.
	worthGrowth, mostGrowth float64
	// longest is the step beyond which the scheme is surely unstable.
	longest float64
	// interpolates says that valueAt costs far less than a step, and keeps the attempt.
	interpolates bool
	// cost is about the nanoseconds for an element in a step.
	cost float64
}

// An outlook is what a step says about the next one.
type outlook struct {
	ratio  float64 // the error that the next step would have at the same length
	holds  bool    // the next step must not be longer
	isPeek bool    // the scheme has kept nothing of this step, which says nothing of the next
}

// The failures that a shorter step cures.
var (
	// errTooLong means that no rule serves a step, as when drift carries the data far within it.
	errTooLong = errors.New("drift or growth allows no longer step")
	errNewton  = errors.New("the implicit equations do not converge")
)

// equalSteps is the method fit of a one-step scheme. Equal steps share their plans.
type equalSteps struct{ last float64 }

func (e *equalSteps) fit(wanted, left, slack float64) step {
	count := max(1, math.Ceil(left/wanted*(1-1e-9)))
	switch {
	case count > 1<<40:
		e.last = wanted
	case !(math.Abs(count*e.last-left) <= min(slack, 1e-6*left)):
		e.last = left / count
	}
	return step{length: e.last, span: e.last, arrives: count == 1}
}

// A combination is a weighted sum of states. It keeps its slices, so that it allocates nothing.
type combination struct {
	weights []float64
	sources [][]float64
}

func (c *combination) add(weight float64, source []float64) {
	if weight != 0 {
		c.weights = append(c.weights, weight)
		c.sources = append(c.sources, source)
	}
}

// into stores the sum, and starts a new one.
func (c *combination) into(dst []float64) {
	if len(c.weights) == 0 {
		clear(dst)
		return
	}
	vec.Combine(dst, c.weights, c.sources)
	c.weights = c.weights[:0]
	c.sources = c.sources[:0]
}
