package solver

import (
	"cmp"
	"math"

	"github.com/triexp/triexp/internal/lib/bulk"
	"github.com/triexp/triexp/internal/lib/jacobian"
	"github.com/triexp/triexp/internal/lib/ode"
	"github.com/triexp/triexp/internal/lib/scratch"
)

// newton solves the equation of an implicit step, d + ψ = γ·F(p + d). It keeps its matrix I − γ·(L + J) from step to
// step, as CVODE does (Hindmarsh and others, 2005). Where that fails it finds J again, first at p and then at each
// iterate, which is Newton's method proper.
//
// In a field that is held at 0 or above, each iteration starts from the iterate with its negative values raised. The
// result is not raised, and so keeps every linear invariant.
type newton struct {
	eq        *ode.Equation
	tolerance *ode.Tolerance
	linear    *jacobian.Solver
	sum       combination

	next, correction []float64 // p + d, and d + ψ
	change           []float64 // of the last iteration
	previous, lift   []float64 // the change before it, and what raised the iterate; each is nil until needed

	largest    []float64 // max|u| of each field over the iterates
	slow       []shift
	noise      *float64 // identifies the sample of the noise that these factors have been applied to
	at         jacobian.Point
	gamma      float64 // of the factors, or 0 if there are none
	rate       float64 // of the convergence with them
	age        int     // of J in steps, or −1 if there is none
	stepAtJ    float64
	isUnsolved bool // the linear solver failed in the last iteration
	isExactJ   bool // J was found at the iterate that the next iteration starts from
}

const (
	mostIterations = 4 // with one J
	mostJacobians  = 6 // in one step
	// closeEnough is the share of the tolerance that the iteration may leave, and negligible a change that needs no second look.
	closeEnough, negligible = 0.15, 1e-4
)

func newNewton(eq *ode.Equation, tolerance *ode.Tolerance, workers int) newton {
	n := newton{eq: eq, tolerance: tolerance, linear: jacobian.New(eq, tolerance, workers), age: -1}
	n.largest = make([]float64, len(eq.Fields))
	n.next = eq.NewState()
	n.correction = eq.NewState()
	n.change = eq.NewState()
	return n
}

// forget makes the next solve find J again.
func (n *newton) forget() { n.age = -1 }

// cost returns about the nanoseconds for an element in a step, or 0 before the first.
func (n *newton) cost() float64 {
	if n.gamma == 0 {
		return 0
	}
	return n.linear.Cost()
}

// solve finds next and correction at the given time, for a step of length h. predict sets them to p and ψ.
func (n *newton) solve(time, h, gamma float64, predict func()) error {
	const oldest, oldAtNewFactors, mostGrowth = 50, 20, 30
	n.at = jacobian.Point{Time: time, Step: h, State: n.next}
	isOld := n.age > oldest || gamma != n.gamma && (n.age > oldAtNewFactors || h > mostGrowth*n.stepAtJ)
	if isOld && !n.eq.IsLinear() {
		n.forget()
	}
	predict()
	clear(n.largest)
	for range mostJacobians {
		isNewJ := n.age < 0
		n.isUnsolved = false
		err := n.iterate(gamma)
		if err == nil && n.hasStrayed() {
			return errNewton
		}
		if err != errNewton || n.eq.IsLinear() {
			return err
		}
		n.forget()
		if !isNewJ {
			predict()
			clear(n.largest)
		}
		if isNewJ { // a value may be negative, or outside the domain
			n.eq.Guarded = true
			n.eq.Careful = true
		}
		if n.gamma == 0 || n.isUnsolved && isNewJ { // another J would not help
			break
		}
	}
	return errNewton
}

// hasStrayed reports whether an iterate was so large that its rounding has parted next from correction.
func (n *newton) hasStrayed() bool {
	const rounding = 0x1p-52
	for i, largest := range n.largest {
		if rounding*largest > n.tolerance.StepAllowed(i, n.at.Step) {
			return true
		}
	}
	return false
}

// raise lifts the iterate to 0 where it is held, and reports whether that has moved it.
func (n *newton) raise() bool {
	if !n.eq.Guarded {
		return false
	}
	if n.lift == nil {
		n.lift = n.eq.NewState()
	}
	if !n.eq.Lift(n.lift, n.next) {
		return false
	}
	n.move(1, n.lift)
	return true
}

func (n *newton) move(factor float64, change []float64) {
	bulk.AddScaled(n.next, factor, change)
	bulk.AddScaled(n.correction, factor, change)
}

// prepare makes the factors for γ, with J at the iterate if there is none.
func (n *newton) prepare(gamma float64) error {
	n.isExactJ = n.age < 0 || n.eq.IsLinear()
	if n.age < 0 {
		n.gamma = 0
		if err := n.linear.Update(n.at, n.change); err != nil {
			return err
		}
		n.age = 0
		n.stepAtJ = n.at.Step
		n.tolerance.Stiffness = n.linear.Radius()
	}
	if gamma != n.gamma {
		n.gamma = 0
		n.rate = 1
		n.noise = nil
		if !n.linear.Factor(gamma) {
			n.forget()
			return errNewton
		}
		n.gamma = gamma
	}
	if n.tolerance.Noise == nil || &n.tolerance.Noise[0] == n.noise {
		return nil
	}
	n.noise = &n.tolerance.Noise[0]
	bulk.Scale(n.change, n.tolerance.Noise, gamma)
	solved, err := n.linear.Solve(n.change, n.at)
	if !solved {
		clear(n.change)
	}
	n.tolerance.AllowNoise(n.change, 1)
	return err
}

// iterate improves the iterate with one J. If it returns errNewton, the iterate is the best to go on from.
func (n *newton) iterate(gamma float64) error {
	n.tolerance.Try(n.next)
	before := 0.0
	for iteration := range mostIterations {
		isRaised := n.raise()
		if iteration == 0 {
			if err := n.prepare(gamma); err != nil {
				return err
			}
		}
		if err := n.eq.Slope(n.change, n.at.Time, n.next); err != nil {
			return err
		}
		n.sum.add(gamma, n.change)
		n.sum.add(-1, n.correction)
		n.sum.into(n.change)
		if solved, err := n.linear.Solve(n.change, n.at); !solved {
			n.isUnsolved = true
			return cmp.Or(err, n.eq.CheckState(n.change), errNewton)
		}
		n.move(1, n.change)
		if isRaised {
			bulk.AddScaled(n.change, 1, n.lift)
		}
		size := n.tolerance.Measure(n.change, n.next, n.at.Step)
		for i, largest := range n.largest {
			n.largest[i] = max(largest, n.tolerance.TrialSize(i))
		}
		if math.IsNaN(size) {
			n.forget() // J may be what is not finite
			return cmp.Or[error](n.eq.CheckState(n.next), errNotFinite)
		}
		if iteration > 0 {
			n.rate = max(0.3*n.rate, size/before)
		}
		isSmall := size <= negligible || size*n.rate <= closeEnough*(1-min(n.rate, 0.9))
		if size == 0 || isSmall && n.isTrusted(iteration, size) {
			if remainder := n.linear.Remainder(); remainder != nil {
				n.move(1, remainder)
				n.tolerance.Try(n.next)
			}
			if iteration > 0 && n.isStiff() {
				return n.checkSlowElements()
			}
			return nil
		}
		if iteration > 0 && !isSmall && size > 0.9*before {
			n.move(-1, n.change)
			return errNewton
		}
		before = size
		if n.isStiff() {
			if n.previous == nil {
				n.previous = n.eq.NewState()
			}
			n.previous, n.change = n.change, n.previous
		}
	}
	return errNewton
}

func (n *newton) isStiff() bool { return n.gamma*n.tolerance.Stiffness > 1 }

// isTrusted reports whether a small change, of the given size, means that the iteration has converged. Too large a J
// makes the first change small too.
func (n *newton) isTrusted(iteration int, size float64) bool {
	return iteration > 0 || !n.isStiff() && (n.rate < 1 || n.isExactJ || size <= negligible)
}

// A shift moves one element of a field.
type shift struct {
	index int
	by    float64
}

// checkSlowElements returns errNewton if some element has not converged, and then moves it on.
//
// Where J is far stiffer than the reaction is a little further on, an element hardly moves, and the norm of the changes does
// not show that beside other elements. So each stiff element whose change has not halved is moved on by its tolerance.
// If its residual then still points on, by more than that, the root is beyond the tolerance.
func (n *newton) checkSlowElements() (err error) {
	ws := scratch.Get()
	defer ws.Put()
	for i, f := range n.eq.Fields {
		n.findSlowElements(i)
		if len(n.slow) == 0 {
			continue
		}
		ws.Release(0)
		probe := scratch.Take[float64](ws, n.eq.Size)
		slope := scratch.Take[float64](ws, n.eq.Size)
		bulk.Copy(probe, n.next)
		for _, s := range n.slow {
			f.Of(probe)[s.index] += s.by
		}
		if err := n.eq.Slope(slope, n.at.Time, probe); err != nil {
			return unlessOutside(err)
		}
		for _, s := range n.slow {
			k := f.First + s.index
			if residual := n.gamma*slope[k] - (n.correction[k] + s.by); residual/s.by > 1 {
				n.next[k] += s.by
				n.correction[k] += s.by
				err = errNewton
			}
		}
	}
	return err
}

func (n *newton) findSlowElements(field int) {
	f := &n.eq.Fields[field]
	allowed := n.tolerance.StepAllowed(field, n.at.Step)
	previous, change := f.Of(n.previous), f.Of(n.change)
	n.slow = n.slow[:0]
	for k, rate := range n.linear.Diagonal(field) {
		if n.gamma*rate < -1 && math.Abs(previous[k]-change[k]) < math.Abs(change[k]) {
			n.slow = append(n.slow, shift{k, math.Copysign(allowed, change[k])})
		}
	}
}
