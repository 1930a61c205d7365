package matfun

import (
	"math"

	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/line"
	"github.com/triexp/triexp/internal/lib/scalar"
)

// A form is what a constructor knows about its matrix without computing it.
type form[T scalar.Number] struct {
	size
	sources[T]
	shortcuts
}

// size is all that a constructor needs in order to accept or refuse a matrix. Every form has it.
type size struct {
	// bound is at least ln of the largest entry, and exceeds it by less than slack.
	bound dd.Real
	slack float64
	// stored is about how many coefficients build needs.
	stored float64
	// reach is the furthest that an image of the kernel carries.
	reach float64
}

// sources give the entries. A form has at least one of the two functions.
type sources[T scalar.Number] struct {
	// build returns the kernel divided by e^scale. Its entries are right relative to the norm, and it serves products too.
	build func() (k line.Kernel[T], scale dd.Real)
	// exact returns entries that are each right by themselves.
	exact func() source[T]

	keepTails bool // At returns even the entries of build that products may ignore
}

// shortcuts are other forms, for the product alone. Each may be nil. Matrix.scale says what they are divided by.
type shortcuts struct {
	diffusion  *line.Diffusion // only with build
	modes      *line.Modes
	smooth     *line.Smooth
	quotient   func(scale dd.Real) *line.Quotient // only with build
	resolvents []line.Resolvent
	composite  *line.Composite
	tilt       dd.Real // the s of line.Operator's Tilt, or 0

	conserves bool // every column sums to 1
	route     route
}

// A route says which forms a product may take.
type route uint8

const (
	_ route = iota // any
	// byModes: the modes give the entries too, and build is a last resort.
	byModes
	// byEntries: only all the entries give a product as good as promised.
	byEntries
	// byNone: and they are too many.
	byNone
)

func sized[T scalar.Number](s size) form[T] { return form[T]{size: s} }

// polynomialSlack allows for the factors, up to n³, that a bound leaves out.
const polynomialSlack = 150

// Vanishes is the LogBound below which no float64 has a nonzero product.
const Vanishes = -1500

// splitScale splits e^scale into a gain that can join the taps and a rest that
// has to wait until after the product.
func (p problem) splitScale(scale dd.Real) (gain float64, rest dd.Real) {
	if math.Abs(scale.Hi) > 200 || p.tol.IsEntrywise() {
		return 1, scale
	}
	return scale.Exp().Float(), dd.Real{}
}

const logMaxFloat = 709.78 // rounded down
