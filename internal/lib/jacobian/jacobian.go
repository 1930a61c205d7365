// Package jacobian solves the linear systems of Newton's method for an implicit step,
//
//	(I − γ·(L + J))·x = b,
//
// where J is the Jacobian of the nonlinear part, found from its values alone.
//
// It guesses that the reaction couples fields of one shape at one point, or within a reach of one or two. Points
// that are further apart are then perturbed together (Curtis, Powell and Reid, 1974), so a few evaluations give J.
// One more, in a random direction, shows whether the guess holds. A wrong guess costs time and never accuracy, since
// Newton's method converges on the true residual.
//
//	Case                                    Solver                                          File
//	a narrow band, as on a line; or small   LU                                              band.go
//	J couples only at one point             GMRES, with the resolvent of L                  split.go
//	J couples neighbours                    GMRES, with an incomplete LU                    sparse.go
//	no guess holds                          GMRES on differences of N, with the resolvent   free.go
package jacobian

import (
	"cmp"
	"math"
	"slices"

	"github.com/triexp/triexp/internal/lib/ode"
	"github.com/triexp/triexp/internal/lib/resolvent"
	"github.com/triexp/triexp/internal/lib/scratch"
)

// A Solver has the Jacobian at one state, and the factors for one γ.
type Solver struct {
	eq        *ode.Equation
	tolerance *ode.Tolerance
	workers   int
	groups    []*group
	reach     int       // of the guess
	isUnknown bool      // no guess has held
	dense     []float64 // J by columns, if so and it is small
	updates   int       // how often J has been found
	method    method
	choice    [2]int              // the bandwidth and the kind that method was made for
	costs     [matrixFree]float64 // of each kind, when it was last used
	grids     []*resolvent.Grid
	remainder []float64
}

// A Point is where Newton's method is: the solver's time, the step and the state.
type Point struct {
	Time, Step float64
	State      []float64
}

// A method is one way to solve the systems.
type method interface {
	// factor prepares for a γ, after each Update too. It reports false if the matrix is singular.
	factor(gamma float64) bool
	// solve replaces b by x. It reports false if it has not converged.
	solve(b []float64, at Point) (bool, error)
	// cost is about the nanoseconds that an element takes in a step.
	cost() float64
}

const (
	// mostReach is that of five-point differences.
	mostReach = 2
	// mostDense is the size up to which a Jacobian of no known pattern is found column by column.
	mostDense = 200
)

// New returns the solver for an equation. It has no Jacobian yet.
func New(eq *ode.Equation, tolerance *ode.Tolerance, workers int) *Solver {
	return &Solver{eq: eq, tolerance: tolerance, workers: workers, groups: newGroups(eq)}
}

// Update finds J at a point. work is a state of scratch.
func (s *Solver) Update(at Point, work []float64) error {
	if !s.eq.IsLinear() {
		ws := scratch.Get()
		defer ws.Put()
		d := differences{Solver: s, at: at, base: work}
		d.state = scratch.Take[float64](ws, s.eq.Size)
		d.values = scratch.Take[float64](ws, s.eq.Size)
		if err := d.find(); err != nil {
			return err
		}
	}
	s.updates++
	s.choose()
	return nil
}

// The kinds of method.
const (
	banded = iota + 1
	split
	sparse
	matrixFree
)

// cheapest returns the kind of method for a J of a known pattern, with a band of the given width. How well a preconditioner
// serves shows only in use, so each iterative method counts at the cost that it last had, and at first as cheap.
// That memory fades, since the steps change.
func (s *Solver) cheapest(width int) (kind int) {
	const narrow, small = 24, 3e6 // a band's width and its multiply-adds, up to which LU beats GMRES
	const mostStored = 1 << 25    // entries of a band
	const untried, worth, fading = 250, 0.7, 0.95
	if s.dense != nil || width <= narrow || float64(width)*float64(width)*float64(s.eq.Size) <= small {
		return banded
	}
	current := s.choice[1]
	if current == split || current == sparse {
		s.costs[split] *= fading
		s.costs[sparse] = max(fading*s.costs[sparse], untried)
		s.costs[current] = s.method.cost()
	}
	s.costs[banded] = math.Inf(1)
	if float64(width)*float64(s.eq.Size) <= mostStored/2 {
		s.costs[banded] = bandCost(width)
	}
	s.costs[sparse] = cmp.Or(s.costs[sparse], untried)
	if s.reach > 0 || !s.hasResolvents() {
		s.costs[split] = math.Inf(1)
	}
	kind = split
	if current == banded || current == sparse {
		kind = current
	}
	for _, other := range [...]int{split, sparse, banded} {
		if s.costs[other] < worth*s.costs[kind] {
			kind = other
		}
	}
	return kind
}

func (s *Solver) choose() {
	width := s.bandwidth()
	kind := matrixFree
	if !s.isUnknown || s.dense != nil {
		kind = s.cheapest(width)
	}
	choice := [2]int{width, kind}
	if choice == s.choice {
		return
	}
	s.choice = choice
	switch kind {
	case banded:
		s.method = s.newBand(width)
	case split:
		s.method = s.newSplit()
	case sparse:
		s.method = s.newSparse()
	case matrixFree:
		s.method = s.newMatrixFree()
	}
}

// hasResolvents reports whether every field has one. It builds them the first time.
func (s *Solver) hasResolvents() bool {
	for _, f := range s.eq.Fields[len(s.grids):] {
		s.grids = append(s.grids, f.Operator.NewGrid(s.workers))
	}
	return !slices.Contains(s.grids, nil)
}

// Factor prepares for a γ, and reports whether the matrix is regular.
func (s *Solver) Factor(gamma float64) bool { return s.method.factor(gamma) }

// Solve replaces b by x, well within the tolerance. It reports false if it has not converged.
func (s *Solver) Solve(b []float64, at Point) (bool, error) {
	s.remainder = nil
	return s.method.solve(b, at)
}

// Remainder returns what the x of the last Solve lacks in order to keep every linear invariant, or nil for nothing. With
// it, the residual is orthogonal to them. It is small but rough, so it is for the last iteration of Newton's method alone.
func (s *Solver) Remainder() []float64 { return s.remainder }

// Cost returns about the nanoseconds that an element takes in a step.
func (s *Solver) Cost() float64 { return s.method.cost() }

// entries calls add with terms that add up to each entry of L + J.
func (s *Solver) entries(add func(row, column int, value float64)) {
	for _, f := range s.eq.Fields {
		f.Operator.Entries(func(row, column int, value float64) { add(f.First+row, f.First+column, value) })
	}
	s.nonlinearEntries(add)
}

// nonlinearEntries calls add with the entries of J.
func (s *Solver) nonlinearEntries(add func(row, column int, value float64)) {
	for k, v := range s.dense {
		add(k%s.eq.Size, k/s.eq.Size, v)
	}
	if s.dense != nil {
		return
	}
	for _, g := range s.groups {
		g.entries(add)
	}
}

// AddRounding adds to dst a bound on the rounding of one field's part of J·x, which the factors have too.
func (s *Solver) AddRounding(dst, x []float64, field int) {
	const roundings = 0x1p-50
	f := &s.eq.Fields[field]
	s.nonlinearEntries(func(row, column int, value float64) {
		if row >= f.First && row < f.First+f.Size {
			dst[row] += roundings * math.Abs(value*x[column])
		}
	})
}

// Diagonal returns that of J in a field, or nil if it is 0. The caller must not change it.
func (s *Solver) Diagonal(field int) []float64 {
	f := &s.eq.Fields[field]
	if s.dense != nil {
		diagonal := make([]float64, f.Size)
		for k := range diagonal {
			diagonal[k] = s.dense[(f.First+k)*(s.eq.Size+1)]
		}
		return diagonal
	}
	for _, g := range s.groups {
		if row := slices.Index(g.indices, field); row >= 0 {
			return g.couplings[0][row][row]
		}
	}
	return nil
}

// Radius estimates the largest magnitude of an eigenvalue of J.
func (s *Solver) Radius() (radius float64) {
	if s.dense != nil {
		for k := range s.eq.Size {
			radius = max(radius, 2*math.Abs(s.dense[k*(s.eq.Size+1)]))
		}
		return radius
	}
	for _, g := range s.groups {
		radius = max(radius, g.radius())
	}
	return radius
}
