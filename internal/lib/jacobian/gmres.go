package jacobian

import (
	"math"
	"slices"

	"github.com/tphakala/simd/f64"

	"github.com/triexp/triexp/internal/lib/bulk"
	"github.com/triexp/triexp/internal/lib/resolvent"
	"github.com/triexp/triexp/internal/lib/vec"
)

// gmres is the flexible, restarted method of Saad (1993), in units of the tolerance of each element.
type gmres struct {
	*Solver
	weights []float64
	// The orthonormal basis, and the preconditioned vectors. Each is allocated when it is first needed.
	basis, directions [][]float64
	// iterations is a running mean of those of a solve.
	iterations float64
	// precondition, unless nil, turns a residual into about the error that it stands for. In a long step that is far
	// less, and the iteration may stop on it, as one that is preconditioned from the left does.
	precondition func(x []float64)
}

const (
	// restart keeps the two sets of vectors within twenty states.
	restart = 9
	// A solve goes on while each cycle leaves less than mostLeft of the residual, which is cheaper than shorter steps.
	leastRestarts, mostRestarts, mostLeft = 8, 100, 0.9
	// The residual must fall below this share of the tolerance, in the root mean square, or by this factor.
	smallResidual, mostReduction = 0.02, 1e-13
	// leeway is the factor by which a solve that has used up its restarts may miss that.
	leeway = 10
)

// An operator sets direction to the preconditioned v, and product to the matrix times that.
type operator func(product, direction, v []float64) error

func (s *Solver) newGMRES() *gmres {
	return &gmres{Solver: s, weights: s.eq.NewState(), basis: [][]float64{s.eq.NewState()}}
}

// solveWith replaces b by the solution, and keeps the last residual of I − γ·(L + J) as the remainder.
//
// The next step multiplies the remainder by γL. Where that is large, it is spread evenly over its field, which keeps the
// totals. Diffusion then soon evens out an invariant that held at each point.
func (g *gmres) solveWith(b []float64, at Point, gamma float64, apply operator) (ok bool, err error) {
	const mostMagnified = 1e5
	if g.remainder, ok, err = g.iterate(b, at, apply); err != nil {
		return false, err
	}
	for i := range g.eq.Fields {
		if f := &g.eq.Fields[i]; gamma*f.Radius > mostMagnified {
			spreadEvenly(f.Of(g.remainder), f.Operator.Axes[0])
		}
	}
	return ok && !g.isLarge(g.remainder), nil
}

// spreadEvenly replaces a grid by its mean, weighted by the masses of its first axis.
func spreadEvenly(x []float64, first *resolvent.Axis) {
	var total, mass float64
	for row := range slices.Chunk(x, first.N) {
		for i, v := range row {
			total += first.At(i).Mass * v
			mass += first.At(i).Mass
		}
	}
	clear(x)
	bulk.AddScalar(x, total/mass)
}

// isLarge reports whether a residual is far beyond smallResidual, in the weights of the last solve.
func (g *gmres) isLarge(residual []float64) bool {
	squares := 0.0
	for i, v := range residual {
		share := v / g.weights[i]
		squares += share * share
	}
	return !(math.Sqrt(squares/float64(len(residual))) <= leeway*smallResidual)
}

// iterate replaces b by the solution, and returns the residual. It reports false if that is not small.
func (g *gmres) iterate(b []float64, at Point, apply operator) (residual []float64, ok bool, err error) {
	g.tolerance.Weights(g.weights, at.State, at.Step)
	residual = g.basis[0]
	f64.Div(residual, b, g.weights)
	clear(b)
	// A field of zeros has next to no tolerance yet, and its squares would overflow.
	if largest := bulk.MaxAbs(residual); largest > 1e100 {
		for i, v := range residual {
			excess := max(1, math.Abs(v)/1e100)
			residual[i], g.weights[i] = v/excess, g.weights[i]*excess
		}
	}
	norm := math.Sqrt(f64.SumOfSquares(residual))
	// However small b is, it must be reduced: an error that no step corrects would add up.
	goal := min(max(smallResidual*math.Sqrt(float64(len(b))), mostReduction*norm), 0.1*norm)
	first := norm
	count := 0
	before := math.Inf(1)
	for restarts := range mostRestarts {
		if !(norm > goal) || restarts >= leastRestarts && norm > mostLeft*before {
			break
		}
		before = norm
		steps, err := g.cycle(b, norm, goal, apply)
		if err != nil {
			return nil, false, err
		}
		count += steps
		norm = math.Sqrt(f64.SumOfSquares(residual))
		if norm > goal && norm <= 0.1*first && g.hasSmallError(residual) {
			goal = norm
		}
	}
	if !(norm <= goal) { // the step may fail, and several shorter ones take its place
		count *= 4
	}
	g.iterations += (float64(count) - g.iterations) / 8
	f64.Mul(residual, residual, g.weights)
	return residual, norm <= min(leeway*goal, first/2), nil
}

// hasSmallError reports whether the error that a residual stands for is small. The residual is in units of the weights.
func (g *gmres) hasSmallError(residual []float64) bool {
	const margin = 100 // for a preconditioner that damps too much where J is stiffest
	if g.precondition == nil {
		return false
	}
	errs := g.basis[1]
	f64.Mul(errs, residual, g.weights)
	g.precondition(errs)
	f64.Div(errs, errs, g.weights)
	return margin*math.Sqrt(f64.SumOfSquares(errs)/float64(len(errs))) <= smallResidual
}

// cycle adds to x, and leaves the new residual in basis[0], where it finds the old.
func (g *gmres) cycle(x []float64, norm, goal float64, apply operator) (steps int, err error) {
	var (
		upper         [restart][restart + 1]float64 // the columns of Hessenberg's matrix, made triangular
		cosines, sins [restart]float64              // of Givens's rotations
		right         = [restart + 1]float64{norm}
	)
	bulk.Scale(g.basis[0], g.basis[0], 1/norm)
	for ; steps < restart && math.Abs(right[steps]) > goal; steps++ {
		column := &upper[steps]
		if err := g.extend(column[:steps+2], apply); err != nil {
			return steps, err
		}
		for k := range steps {
			column[k], column[k+1] = cosines[k]*column[k]+sins[k]*column[k+1], cosines[k]*column[k+1]-sins[k]*column[k]
		}
		length := math.Hypot(column[steps], column[steps+1])
		cosines[steps], sins[steps] = column[steps]/length, column[steps+1]/length
		column[steps] = length
		right[steps], right[steps+1] = cosines[steps]*right[steps], -sins[steps]*right[steps]
	}
	var shares [restart + 1]float64
	for k := steps - 1; k >= 0; k-- {
		shares[k] = right[k]
		for j := k + 1; j < steps; j++ {
			shares[k] -= upper[j][k] * shares[j]
		}
		shares[k] /= upper[k][k]
		bulk.AddScaled(x, shares[k], g.directions[k])
	}
	shares[steps] = right[steps] // the residual is what the rotations make of the last element
	for k := steps - 1; k >= 0; k-- {
		shares[k], shares[k+1] = -sins[k]*shares[k+1], cosines[k]*shares[k+1]
	}
	vec.Combine(g.basis[0], shares[:steps+1], g.basis)
	return steps, nil
}

// extend adds a vector to the basis by Arnoldi's process, and fills its column.
func (g *gmres) extend(column []float64, apply operator) error {
	last := len(column) - 2
	if last == len(g.directions) {
		g.basis, g.directions = append(g.basis, g.eq.NewState()), append(g.directions, g.eq.NewState())
	}
	v, next := g.basis[last], g.basis[last+1]
	f64.Mul(v, v, g.weights)
	err := apply(next, g.directions[last], v)
	f64.Div(v, v, g.weights)
	f64.Div(next, next, g.weights)
	for k, earlier := range g.basis[:last+1] {
		column[k] = f64.DotProduct(next, earlier)
		bulk.AddScaled(next, -column[k], earlier)
	}
	column[last+1] = math.Sqrt(f64.SumOfSquares(next))
	if column[last+1] > 0 {
		bulk.Scale(next, next, 1/column[last+1])
	}
	return err
}
