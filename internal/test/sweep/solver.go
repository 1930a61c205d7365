package sweep

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/triexp/triexp/heat"
	"github.com/triexp/triexp/internal/test/reference"
)

const (
	maxSteps = 50_000
	// patience ends a solver that hangs. The limits on steps and calls come first, and do not depend on the machine.
	patience = 10 * time.Minute
)

var errTooManyCalls = errors.New("too many calls of Reaction")

func boundary(w reference.Wall) heat.Boundary {
	var b heat.Boundary
	switch w.Kind {
	case reference.Dirichlet:
		b = heat.Dirichlet(w.Value)
	case reference.Neumann:
		b = heat.Neumann(w.Value)
	case reference.Robin:
		b = heat.Robin(w.Coefficient, w.Value)
	case reference.Flux:
		b = heat.Flux(w.Value)
	case reference.Periodic:
		b = heat.Periodic()
	case reference.Exchange:
		b = heat.Exchange(func(_ float64, _ []float64, u float64) float64 {
			inflow, _ := w.Inflow(u)
			return inflow
		})
	}
	along := func(x []float64) float64 {
		if w.Along == nil {
			return w.Value
		}
		return w.Value * w.Along(x)
	}
	switch {
	case w.Varying != nil:
		return b.Varying(func(t float64, x []float64) float64 { return along(x) * w.Varying(t) })
	case w.Along != nil:
		return b.Along(along)
	}
	return b
}

// system returns the linear part of p on the solver's grid.
func (p *Problem) system() (sys heat.System) {
	for _, f := range p.model.Fields {
		var axes []heat.Axis
		for k, a := range f.Axes {
			low, high := boundary(a.Walls[0]), boundary(a.Walls[1])
			axes = append(axes, heat.Axis{Min: a.Min, Max: a.Max, N: p.counts[k], Low: low, High: high, Velocity: a.Velocity})
		}
		source := p.expand(f.Source)
		if !p.isBody {
			sys.Fields = append(sys.Fields, heat.Problem{Axes: axes, Diffusivity: f.Diffusivity, Decay: f.Decay, Source: source})
			continue
		}
		first := axes[0]
		body := heat.Body{Shape: heat.Shape(f.Shape), Min: first.Min, Low: first.Low, High: first.High, Across: axes[1:], Source: source}
		for _, l := range f.Layers {
			body.Layers = append(body.Layers, heat.Layer{
				Thickness: l.Thickness, N: l.N, Conductivity: l.Conductivity, Capacity: l.Capacity,
				Decay: l.Decay, Velocity: first.Velocity, Resistance: l.Resistance,
			})
		}
		sys.Bodies = append(sys.Bodies, body)
	}
	return sys
}

// react sets dst to the reaction as a user would write it, with its poles and its NaN below 0.
func (p *Problem) react(dst, u []float64) {
	clear(dst)
	points := len(u) / p.fields
	for i := range points {
		var at point
		for f := range p.fields {
			at[f] = u[f*points+i]
		}
		for k := range p.reactions {
			r := &p.reactions[k]
			rate := r.Rate(at[0], at[1], at[2])
			for f := range p.fields {
				if r.Change[f] != 0 {
					dst[f*points+i] += r.Change[f] * rate
				}
			}
		}
	}
}

// An attempt is what the solver made of a problem.
type attempt struct {
	states [][]float64 // at the outputs that it reached
	stats  heat.Stats
	err    error
}

// attempt runs the solver, for at most the given steps. A panic becomes an error.
func (p *Problem) attempt(steps int) (a attempt) {
	defer func() {
		if cause := recover(); cause != nil {
			a.err = fmt.Errorf("panic: %v", cause)
		}
	}()
	u := p.expand(p.start)
	sys := p.system()
	callsLeft := min(10*steps, max(steps, 100_000_000/len(u)))
	if p.reactions != nil {
		sys.Reaction = func(dst []float64, _ float64, u []float64) error {
			callsLeft--
			if callsLeft < 0 {
				return errTooManyCalls
			}
			p.react(dst, u)
			return nil
		}
	}
	solver, err := heat.NewSolver(sys, &heat.SolverSettings{RelTol: p.relTol, MaxSteps: steps, Workers: 1, DenseOutput: p.dense})
	if err != nil {
		return attempt{err: err}
	}
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	if p.steady {
		a.stats, a.err = solver.Steady(ctx, u, p.frozenAt)
		if a.err == nil {
			a.states = [][]float64{u}
		}
		return a
	}
	a.stats, a.err = solver.Solve(ctx, u, append([]float64{0}, p.times...), func(t float64, u []float64) error {
		if t > 0 {
			a.states = append(a.states, slices.Clone(u))
		}
		return nil
	})
	return a
}
