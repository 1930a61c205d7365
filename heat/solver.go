package heat

import (
	"context"

	"github.com/triexp/triexp/internal/lib/box"
	"github.com/triexp/triexp/internal/lib/solver"
)

// A System is u_t = (each field's Problem) + Reaction(t, u). u holds the fields' grids one after
// another. They need not be alike.
type System struct {
	Fields []Problem
	// Reaction sets all of dst, which is laid out like u. It may be nil. It must not change or keep
	// u, which is often a trial state, and t need not increase from call to call. If u is outside
	// its domain it may return NaN in dst, and the step is tried again, shorter.
	Reaction func(dst []float64, t float64, u []float64) error
	_        struct{}
}

// SolverSettings are the options of [NewSolver]. A nil *SolverSettings, and each zero field, means
// the default.
type SolverSettings struct {
	// RelTol and AbsTol allow each element the error AbsTol + RelTol·|u|, in the root mean square
	// over a field. No element gets more than AbsTol + RelTol·max|u|. The defaults are 1e-6 and
	// 1e-9, and a RelTol below 1e-13 counts as that.
	RelTol, AbsTol float64
	// MaxStep limits the step, so that it cannot jump over a short pulse. The default is none.
	MaxStep float64
	// FixedStep, if positive, turns off the control of the error: for noise, and for studies of
	// convergence. Each interval between the times is cut into equal steps no longer than this.
	FixedStep float64
	// MaxSteps limits the steps of one Solve. The default is 1e6.
	MaxSteps int
	// Workers is as in [Settings].
	Workers int
	_       struct{}
}

// Stats say how far [Solver.Solve] got, and what that took.
type Stats struct {
	Time        float64 // of u
	Steps       int     // that were accepted
	Rejected    int     // steps that were tried again, shorter
	Evaluations int     // calls of Reaction
	_           struct{}
}

// ErrStalled means that the step has shrunk to nothing, as at a blow-up, or that MaxSteps is used
// up. The message gives the time. It stands beside the four errors of package expm.
var ErrStalled = solver.ErrStalled

// A Solver integrates a [System] by an adaptive exponential Runge–Kutta method of order 4.
//
// Diffusion, drift, Decay, Source and the walls are integrated exactly or to the tolerance, so a
// finer grid does not shorten the step. The reaction is explicit: a step cannot be much longer than
// its fastest time scale, so put a fast linear loss in Decay. With no reaction and no Varying
// wall, each interval is one exact step. Otherwise drift limits a step to carrying the data about a
// hundred times as far as it spreads it, or a hundred points.
//
// On a problem that does not amplify errors, the result is within 10·(AbsTol + RelTol·max|u|) of
// the semi-discrete solution. A wall or a source that switches on abruptly is resolved by short
// steps; list the moment among the times to save them. A pulse that ends within one step can be
// missed: list it, or set MaxStep.
//
// A step takes four evaluations and typically 10 to 30 sweeps, and allocates nothing while its
// length stays the same. A Solve keeps at most 16 copies of the state, plus about 2 MB for each field
// and worker. A Solver is immutable, and safe for concurrent use if its functions are.
type Solver struct{ core *solver.Solver }

// NewSolver returns the solver for sys. It keeps no slice of sys.
func NewSolver(sys System, s *SolverSettings) (*Solver, error) {
	if s == nil {
		s = new(SolverSettings)
	}
	fields := make([]box.Problem, len(sys.Fields))
	for i, p := range sys.Fields {
		fields[i] = p.internal()
	}
	core, err := solver.New(fields, sys.Reaction, solver.Settings{
		RelTol: s.RelTol, AbsTol: s.AbsTol, MaxStep: s.MaxStep, FixedStep: s.FixedStep, MaxSteps: s.MaxSteps, Workers: s.Workers,
	})
	if err != nil {
		return nil, err
	}
	return &Solver{core}, nil
}

// Solve advances u in place from times[0] through the rest, which increase. It calls observe,
// unless nil, at each of them, the first too; observe may change u.
//
// Bad arguments are refused before u is touched. An error from Reaction or observe, or the end of
// ctx, is returned wrapped. After any error u is the solution at Stats.Time, and a new Solve can go
// on from there.
func (s *Solver) Solve(ctx context.Context, u, times []float64, observe func(t float64, u []float64) error) (Stats, error) {
	stats, err := s.core.Solve(ctx, u, times, observe)
	return Stats{Time: stats.Time, Steps: stats.Steps, Rejected: stats.Rejected, Evaluations: stats.Evaluations}, err
}
