package sweep

import (
	"slices"

	"github.com/triexp/triexp/internal/test/reference"
)

// frozen returns the model with its walls as they are at the time of Steady.
func (p *Problem) frozen() reference.Model {
	m := reference.Model{Reactions: p.reactions}
	for _, f := range p.model.Fields {
		f.Axes = slices.Clone(f.Axes)
		for k := range f.Axes {
			for side := range f.Axes[k].Walls {
				if w := &f.Axes[k].Walls[side]; w.Varying != nil {
					w.Value *= w.Varying(p.frozenAt)
					w.Varying = nil
				}
			}
		}
		m.Fields = append(m.Fields, f)
	}
	return m
}

// decades returns times from the fastest to far beyond the slowest, each ten times the last.
func (p *Problem) decades() (times []float64) {
	for t := 10 * p.fastest; t < 1e15*p.slowest; t *= 10 {
		times = append(times, t)
	}
	return times
}

// hasSettled reports whether the last decade, long after the slowest time, changed next to nothing. A very slow
// part shows as a change that grows from one decade to the next.
func (p *Problem) hasSettled(outputs []reference.Output) bool {
	n := len(outputs)
	if n < 3 || outputs[n-1].Time < 1e4*p.slowest {
		return false
	}
	last := p.distance(outputs[n-2].State, outputs[n-1])
	before := p.distance(outputs[n-3].State, outputs[n-2])
	return last < 1e-5 || last < 0.05 && last < before/2
}

// isGrowing reports whether a field still rises about as fast as time, long after the slowest time.
func (p *Problem) isGrowing(outputs []reference.Output) bool {
	n := len(outputs)
	if n < 2 || outputs[n-1].Time < 1e6*p.slowest {
		return false
	}
	for f := range p.fields {
		if outputs[n-1].Peaks[f] > max(2*outputs[n-2].Peaks[f], 1e2*p.unit) {
			return true
		}
	}
	return false
}

// settle runs the reference until it settles. Steps of 1e16 fastest times make the matrix of a closed box singular,
// so the run goes on beyond 1e10 of them only while it has to.
func (p *Problem) settle(o reference.Options) answer {
	o.Breaks = nil
	o.Enough = func(outputs []reference.Output) bool {
		now := outputs[len(outputs)-1].Time
		return now > 1e10*p.fastest && (p.hasSettled(outputs) || now > 1e8*p.slowest && p.isGrowing(outputs))
	}
	result := reference.Solve(p.frozen(), p.start, p.decades(), o)
	outputs := result.Outputs
	a := answer{Steps: result.Steps}
	switch n := len(outputs); {
	case p.hasSettled(outputs):
		a.Outputs = outputs[n-1:]
	case p.isGrowing(outputs):
		a.Restive = true
	case p.decay < 0:
		a.Restive = n > 0 && slices.Max(outputs[n-1].Peaks[:]) > 1e3*p.unit
	case p.oscillates && !result.Finished && n > 1:
		a.Restive = outputs[n-1].Time > p.longest && p.distance(outputs[n-2].State, outputs[n-1]) > 1e3
	}
	return a
}

// leaves reports whether the reference moves far away from a state on the solver's grid, after a flat kick.
func (p *Problem) leaves(state []float64) bool {
	// Expanding the indices tells which element of the model each one of the solver stands for.
	at := reference.Output{State: make([]float64, len(p.start))}
	for i := range at.State {
		at.State[i] = float64(i)
	}
	for i, source := range p.expand(at.State) {
		at.State[int(source)] = state[i]
	}
	for f := range p.fields {
		at.Peaks[f] = max(p.unit, largest(p.field(at.State, f)))
	}
	isFar := false
	o := p.options()
	o.Breaks = nil
	o.Kick = p.kick(0)
	o.Enough = func(outputs []reference.Output) bool {
		isFar = p.distance(outputs[len(outputs)-1].State, at) > 1e3
		return isFar
	}
	reference.Solve(p.frozen(), at.State, p.decades(), o)
	return isFar
}
