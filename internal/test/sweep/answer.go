package sweep

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/triexp/triexp/internal/test/reference"
)

// An answer is what the reference knows about a problem. Its fields are exported for the cache.
type answer struct {
	Outputs []reference.Output // at each time, or the steady state; nil if the reference did not get there
	Restive bool               // the problem clearly grows or oscillates for ever
	Steps   int

	Tightened     bool    // a run with a tighter tolerance has been tried
	Kicks         int     // perturbed runs so far
	Amplification []point // of each output and field, by those runs
	Doubtful      bool    // one of those runs did not finish
}

func (p *Problem) relativeTolerance() float64 { return cmp.Or(p.relTol, 1e-6) }

// field returns one field of a state.
func (p *Problem) field(state []float64, f int) []float64 {
	points := len(state) / p.fields
	return state[f*points : (f+1)*points]
}

func largest(u []float64) float64 { return floats.Norm(u, math.Inf(1)) }

// absoluteTolerance returns the solver's default AbsTol. Values near underflow may be flushed to 0.
func absoluteTolerance(o reference.Output, f int) float64 {
	return max(1e-9*min(1, o.Peaks[f]), 1e-140)
}

// tolerance returns AbsTol + RelTol·max|u| of one field.
func (p *Problem) tolerance(o reference.Output, f int) float64 {
	return absoluteTolerance(o, f) + p.relativeTolerance()*largest(p.field(o.State, f))
}

// distances returns how many tolerances each field of state lies from want.
func (p *Problem) distances(state []float64, want reference.Output) (d point) {
	for f := range p.fields {
		for i, v := range p.field(want.State, f) {
			d[f] = max(d[f], math.Abs(p.field(state, f)[i]-v))
		}
		d[f] /= p.tolerance(want, f)
	}
	return d
}

func (p *Problem) distance(state []float64, want reference.Output) float64 {
	d := p.distances(state, want)
	return slices.Max(d[:])
}

// options returns the usual options of the reference.
func (p *Problem) options() reference.Options {
	budget := max(1.5e9, 2e3*p.model.Cost())
	if p.steady && p.oscillates {
		budget /= 3 // all of it is spent if the oscillation lasts
	}
	return reference.Options{Tol: min(1e-6, p.relativeTolerance()/10), Budget: budget, Breaks: p.breaks}
}

// consult runs the reference.
func (p *Problem) consult(o reference.Options) answer {
	if p.steady {
		return p.settle(o)
	}
	result := reference.Solve(p.model, p.start, p.times, o)
	if !result.Finished {
		return answer{Steps: result.Steps}
	}
	return answer{Outputs: result.Outputs, Steps: result.Steps}
}

// tighten replaces the outputs by those of a tighter run, so that the solver is not blamed for the reference's error.
func (p *Problem) tighten(a *answer) {
	o := p.options()
	o.Tol /= 30
	o.Budget *= 4
	a.Tightened = true
	if tight := p.consult(o); tight.Outputs != nil {
		a.Outputs = tight.Outputs
	}
}
