// Package solver integrates the equation of package ode. Package heat documents it.
//
//	Part         What it does                                           File
//	scheme       takes one step, and estimates its error                scheme.go, and one file for each
//	controller   turns that error into the length of the next step      controller.go
//	chooser      turns the cost of the steps into a choice of scheme    chooser.go
//	run          drives those from output to output                     run.go, output.go, stop.go, noise.go
//	lookout      shows the forcing to package scout                     lookout.go
//	progress     tells why a run cannot go on                           stall.go, chatter.go, stability.go
//	Steady       runs until u is at rest                                steady.go, rest.go
package solver

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/triexp/triexp/internal/lib/box"
	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/lib/ode"
	"github.com/triexp/triexp/internal/lib/scalar"
)

// Settings are heat.SolverSettings.
type Settings struct {
	RelTol, AbsTol, MaxStep, FixedStep float64
	MaxSteps, Workers                  int
	DenseOutput                        bool
}

// Stats are heat.Stats.
type Stats struct {
	Time                         float64
	Steps, Rejected, Evaluations int
	Stopped                      bool
}

// A System is a heat.System.
type System struct {
	Fields   []box.Problem
	Names    []string // of the fields, in errors
	Reaction ode.Reaction
	Stop     func(t float64, u []float64) float64
}

// ErrStalled is heat.ErrStalled.
var ErrStalled = errors.New("solver stalled")

// A Solver is a heat.Solver. It is immutable.
type Solver struct {
	settings Settings
	systems  []*box.System
	names    []string
	size     int
	reaction ode.Reaction
	stop     func(t float64, u []float64) float64
}

const (
	defaultRelTol = 1e-6
	// roundingLevel is the least relative tolerance that the sums of a step can meet.
	roundingLevel = 1e-13
	// The default MaxSteps grows with the listed times: after a kink in the forcing the implicit scheme takes about 150 steps.
	defaultMaxSteps, stepsPerTime = 1_000_000, 1000
)

// New is heat.NewSolver.
func New(system System, s Settings) (*Solver, error) {
	if err := s.check(); err != nil {
		return nil, err
	}
	if len(system.Fields) == 0 {
		return nil, box.Fail(fault.ErrInvalid, "Fields is empty, and so is Bodies")
	}
	s.RelTol = max(cmp.Or(s.RelTol, defaultRelTol), roundingLevel)
	s.MaxStep = cmp.Or(s.MaxStep, math.Inf(1))
	solver := &Solver{settings: s, names: system.Names, reaction: system.Reaction, stop: system.Stop}
	for i, p := range system.Fields {
		p.Source = slices.Clone(p.Source)
		sys, err := box.NewSystem(p, box.Whole{})
		if err == nil && sys.Size > math.MaxInt-solver.size {
			err = box.Fail(fault.ErrTooLarge, "more points than an int can count")
		}
		if err != nil {
			return nil, fmt.Errorf("%w, in %s", err, system.Names[i])
		}
		sys.Lean = true
		solver.systems = append(solver.systems, sys)
		solver.size += sys.Size
	}
	return solver, nil
}

func (s Settings) check() error {
	for _, setting := range []struct {
		name  string
		value float64
	}{
		{"AbsTol", s.AbsTol}, {"FixedStep", s.FixedStep}, {"MaxStep", min(s.MaxStep, math.MaxFloat64)},
		{"MaxSteps", float64(s.MaxSteps)}, {"Workers", float64(s.Workers)},
	} {
		if !(setting.value >= 0 && scalar.Finite(setting.value)) {
			return box.Fail(fault.ErrInvalid, "%s = %v, want a finite number, 0 or more", setting.name, setting.value)
		}
	}
	if !(s.RelTol >= 0 && s.RelTol < 1) {
		return box.Fail(fault.ErrInvalid, "RelTol = %v, want 0 ≤ RelTol < 1", s.RelTol)
	}
	if s.DenseOutput && s.FixedStep > 0 {
		return box.Fail(fault.ErrUnsupported, "DenseOutput is set, but FixedStep = %v ends a step at each of the times", s.FixedStep)
	}
	return nil
}

func (s *Solver) checkState(ctx context.Context, u []float64) error {
	if ctx == nil {
		return box.Fail(fault.ErrInvalid, "ctx is nil, want context.Background() at least")
	}
	return cmp.Or(box.CheckLength("u", u, s.size), box.CheckFinite("u", u))
}

func checkTimes(times []float64) error {
	if err := box.CheckFinite("times", times); err != nil {
		return err
	}
	for i, t := range times[1:] {
		if t < times[i] {
			return box.Fail(fault.ErrInvalid, "times[%d] = %v after %v, want them not to decrease", i+1, t, times[i])
		}
	}
	if span := times[len(times)-1] - times[0]; !scalar.Finite(span) {
		return box.Fail(fault.ErrInvalid, "times go from %v to %v, want a finite span", times[0], times[len(times)-1])
	}
	return nil
}

// Solve is heat.Solver.Solve.
func (s *Solver) Solve(ctx context.Context, u, times []float64, observe func(t float64, u []float64) error) (Stats, error) {
	if len(times) == 0 {
		return Stats{}, box.Fail(fault.ErrInvalid, "times is empty, want at least the time of u")
	}
	if err := cmp.Or(s.checkState(ctx, u), checkTimes(times)); err != nil {
		return Stats{Time: times[0]}, err
	}
	r := s.newRun(ctx, u, times)
	r.observe = observe
	r.progress.maxSteps = cmp.Or(s.settings.MaxSteps, defaultMaxSteps+stepsPerTime*min(max(0, len(times)-2), (math.MaxInt-defaultMaxSteps)/stepsPerTime))
	err := r.solve()
	r.stats.Evaluations = r.eq.Evaluations
	return r.stats, err
}
