package heat

import (
	"context"
	"fmt"

	"github.com/triexp/triexp/internal/lib/solver"
)

// A System is u_t = (each field's Problem or Body) + Reaction(t, u). u holds the fields' grids one after
// another. They need not be alike.
//
// Fields with different kinds of wall lie on different points: a Dirichlet wall is a whole spacing from the nearest, and
// any other half a spacing. A Reaction that couples them element by element is then only of first order in the spacing.
// Robin(math.Inf(1), g) in place of Dirichlet(g) holds the same value on the points of the others.
//
// The tolerance of an element follows the largest in its field. So unknowns of very different size need a field each.
type System struct {
	Fields []Problem
	// Bodies have their grids after those of Fields. Reaction adds to u_t, so it is not divided by Capacity.
	Bodies []Body
	// Reaction sets all of dst, which is laid out like u. It may be nil, and it may be stiff. It must not change
	// or keep u, which is often a trial state, and t need not increase from call to call. If u is outside
	// its domain it may return NaN in dst, and the step is tried again, shorter. If that is only because
	// a value has fallen below 0, where the reaction would hold it, the value counts as 0. A value that is
	// above the domain by less than the promised error, as in (1 − u)ⁿ, counts as its top.
	//
	// A step sees Reaction only at a few states. So a peak that is narrower in u than about a third of the
	// field's size, such as that of a capacity with latent heat, can be stepped over with no error. MaxStep prevents that.
	Reaction func(dst []float64, t float64, u []float64) error
	// Stop ends Solve, with no error, at the first time that its sign changes. u is then the solution at or
	// just past that time, so a new Solve goes on to the next change. A zero at the start does not count.
	// It may be nil, and must not change or keep u. It is asked after each step, and at least a hundred times in
	// a run; two changes within one step are missed, which MaxStep prevents. It may give NaN once it is
	// past its zero.
	Stop func(t float64, u []float64) float64
	_    struct{}
}

// SolverSettings are the options of [NewSolver]. A nil *SolverSettings, and each zero field, means
// the default.
type SolverSettings struct {
	// RelTol and AbsTol allow each element the error AbsTol + RelTol·|u|, in the root mean square
	// over a field. No element gets more than AbsTol + RelTol·max|u|. The default RelTol is 1e-6, and one
	// below 1e-13 counts as that. The default AbsTol is 1e-9·min(1, the largest magnitude that the field has had),
	// for each field, so small units lose nothing.
	RelTol, AbsTol float64
	// MaxStep limits the step, so that it cannot jump over a very short pulse. The default is none.
	MaxStep float64
	// FixedStep, if positive, turns off the control of the error: for noise, and for studies of
	// convergence. Each interval between the times is cut into equal steps no longer than this, of the
	// exponential scheme of order 4. Reaction is called four times in each, and once at each of the times.
	//
	// The scheme is explicit in Reaction and in Exchange walls, so FixedStep times their fastest rate must stay below
	// about 2.7. An instability ends the run with ErrStalled once it has grown. The order can fall to 3 where the reaction is rough or
	// does not fit the walls, and nothing keeps the sign of u.
	FixedStep float64
	// MaxSteps limits the steps of one Solve, but for those that end at one of its times. The default is 1e6
	// plus 1000 for each time between the first and the last, and 1e5 for Steady.
	MaxSteps int
	// Workers is as in [Settings].
	Workers int
	// DenseOutput lets steps pass over the times, and interpolates there within the tolerance. observe must then
	// change neither u nor what Reaction returns. Reaction is called four times at each, to look for forcing. With FixedStep it is expm.ErrUnsupported.
	DenseOutput bool
	_           struct{}
}

// Stats say how far [Solver.Solve] got, and what that took.
type Stats struct {
	Time        float64 // of u
	Steps       int     // that were accepted
	Rejected    int     // steps that were tried again, shorter
	Evaluations int     // calls of Reaction
	Stopped     bool    // by System.Stop
	_           struct{}
}

func statsOf(s solver.Stats) Stats {
	return Stats{Time: s.Time, Steps: s.Steps, Rejected: s.Rejected, Evaluations: s.Evaluations, Stopped: s.Stopped}
}

// ErrStalled means that a [Solver] cannot go on: u blows up, chatters or does not settle, a FixedStep is unstable, Reaction or a wall is not finite, or
// MaxSteps is used up. The message gives the time, the likely cause with its field and element, and what to try.
// It stands beside the four errors of package expm.
var ErrStalled = solver.ErrStalled

// A Solver integrates a [System] in adaptive steps. It chooses among three schemes, and switches as the run goes:
// an explicit Runge–Kutta pair where the grid is coarse, an exponential one on fine grids, and implicit
// multistep formulas on lines and for stiff reactions. With no reaction, no Stop and no wall that changes, each
// interval is one exact step.
//
// # Accuracy
//
// On a problem that does not amplify errors, the result is within 10·(AbsTol + RelTol·max|u|) of
// the semi-discrete solution. Where nothing decays, the errors of more than 30 periods may add up to ten times that.
// Linear invariants of the reaction are kept to rounding.
//
// A field that starts at 0 or above, and that its equation cannot take below 0, never ends a step further below 0
// than AbsTol + RelTol·max|u|. If errors have gathered to half of that, its negative values are set to 0, which changes an
// invariant by as much.
//
// # Forcing
//
// The solver looks ahead for what time alone does, with about 130 calls of Reaction and of each Varying wall, and more
// if they do change. It steps to each jump. A source or a wall value that is on for 1/100 of the run is never
// missed, nor is any repeat of a periodic one that is on for a tenth of its period.
//
// Nor is a change at one of the times, or between two that it fills, also with DenseOutput. What can still be missed is a
// shorter pulse, the first repeats of a fast cycle that starts late, and a switch in time that acts only at states far
// from the first. List such moments among the times, or set MaxStep below their length. For that last kind
// beside other forcing, leave DenseOutput off.
//
// Forcing that climbs in stairs of rounding is taken as smooth, and u is then right only to the effect of one stair.
// Those are stairs below 2.4e-7 of its size, as float32 leaves; or below both 1e-12 and 1/256 of its size, as in 1 − cos t.
// The same holds for the stairs that the rounding of t makes on a late clock.
//
// A reaction may jump at a value of u. But if it drives u back from both sides, as a thermostat with no dead band
// does, the run soon ends with [ErrStalled].
//
// # Stiff reactions
//
// The Jacobian comes from differences of Reaction. That is fast if it couples fields of one shape at one point, or
// within two points along each axis, as a gradient term or a diffusivity that depends on u does. Any other coupling
// is solved as accurately, but may take many more calls.
//
// # Memory
//
// A Solve keeps at most 16 copies of the state, or 40 for a stiff reaction on a grid. Beside those come the Jacobian with
// its factors, about 2 MB for each field and worker, and with FixedStep the Steppers of some tens of lengths for each Body.
//
// A Solver is immutable, and safe for concurrent use if its functions are.
type Solver struct{ core *solver.Solver }

// NewSolver returns the solver for sys. It keeps no slice of sys.
func NewSolver(sys System, s *SolverSettings) (*Solver, error) {
	if s == nil {
		s = new(SolverSettings)
	}
	system := solver.System{Reaction: sys.Reaction, Stop: sys.Stop}
	for i, p := range sys.Fields {
		system.Fields = append(system.Fields, p.internal())
		system.Names = append(system.Names, fmt.Sprintf("Fields[%d]", i))
	}
	for i, b := range sys.Bodies {
		p, err := b.internal()
		if err != nil {
			return nil, fmt.Errorf("%w, in Bodies[%d]", err, i)
		}
		system.Fields = append(system.Fields, p)
		system.Names = append(system.Names, fmt.Sprintf("Bodies[%d]", i))
	}
	core, err := solver.New(system, solver.Settings{
		RelTol: s.RelTol, AbsTol: s.AbsTol, MaxStep: s.MaxStep, FixedStep: s.FixedStep,
		MaxSteps: s.MaxSteps, Workers: s.Workers, DenseOutput: s.DenseOutput,
	})
	if err != nil {
		return nil, err
	}
	return &Solver{core}, nil
}

// Solve advances u in place from times[0] through the rest, which must not decrease. It calls observe,
// unless nil, at each of them, the first too. observe may change u, and what Reaction and the walls return
// from then on: those are called only with t inside the current interval.
//
// Bad arguments are refused before u is touched. An error from Reaction or observe, or the end of
// ctx, is returned wrapped. After any error u is the solution at Stats.Time, and a new Solve can go
// on from there.
func (s *Solver) Solve(ctx context.Context, u, times []float64, observe func(t float64, u []float64) error) (Stats, error) {
	stats, err := s.core.Solve(ctx, u, times, observe)
	return statsOf(stats), err
}

// Steady replaces u by the state that it settles at, with the walls and the reaction as they are at
// time t. What the system conserves is kept. If it does not settle, the error wraps [ErrStalled]. After
// any error u is as it was.
//
// The state is the one that a long Solve reaches, within the same promise, however slow the slowest part is. Only a
// process that is lost in the rounding of a far faster one goes unseen. Without a Reaction or an Exchange wall it is a
// direct solve. Otherwise it takes the steps of such a Solve, with no end time to guess, and ends with Newton's method.
// An oscillation is reported only when MaxSteps is used up. Stop, MaxStep and FixedStep do not apply, and Stats.Time is t.
func (s *Solver) Steady(ctx context.Context, u []float64, t float64) (Stats, error) {
	stats, err := s.core.Steady(ctx, u, t)
	return statsOf(stats), err
}
