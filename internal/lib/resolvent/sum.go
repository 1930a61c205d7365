package resolvent

import (
	"github.com/triexp/triexp/internal/lib/parallel"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/scratch"
	"github.com/triexp/triexp/internal/lib/vec"
)

// A Pole is the term Re Weight·(Z − L)⁻¹ of a rational function of L.
type Pole struct{ Z, Weight complex128 }

// A Sum multiplies by a sum of such terms. It is immutable.
//
// On a grid the lanes are the modes, and the pivots are found again in each product, which takes no longer
// than reading them from memory would. On a single line the lanes are the poles, and the pivots are kept.
type Sum struct {
	*Grid
	poles []Pole
	// Of a single line: its factorisation for the kernels, or else one for each pole.
	shared *vec.Systems
	lines  []Line[complex128]
}

// sumNumbers is the scratch for a point of a lane: the input, the output, and two complex numbers.
const sumNumbers = 6

// mostSharedUniform keeps the pivots of a uniform line within 2 MB. As a Line it needs no memory for them.
const mostSharedUniform = 1 << 11

// mostStoredCells keeps the Lines of a layered axis, at 80 bytes for each cell and pole, within 300 MB.
const mostStoredCells = 1 << 16

// mostStoredPoles are those of the narrowest Parabola, in whole lanes. Wider ones have thousands, and keep no pivots.
const mostStoredPoles = 56

// Cost returns about the nanoseconds that a point takes in a Sum of so many poles along a layered axis, as
// measured in the benchmark's rows for a Body.
func (g *Grid) Cost(poles int) float64 {
	switch {
	case g.runs != nil && (len(g.rates) > 1 || poles <= mostStoredPoles):
		return float64(scalar.RoundUp(poles, vec.MinLanes)) * (0.3 + 20*g.set.MulAddCost)
	case len(g.line.Cells) <= mostStoredCells && poles <= mostStoredPoles:
		return float64(poles) * 8
	}
	return float64(poles) * 50
}

// NewSum returns the sum of the given terms. It keeps poles.
func (g *Grid) NewSum(poles []Pole) *Sum {
	s := &Sum{Grid: g, poles: poles}
	switch {
	case len(g.rates) > 1 || len(poles) > mostStoredPoles:
	case g.runs != nil && (len(g.line.Cells) == g.size || g.size <= mostSharedUniform):
		s.factorShared()
	case len(g.line.Cells) > mostStoredCells:
	default:
		s.lines = make([]Line[complex128], len(poles))
		var factors Line[complex128]
		for i, pole := range poles {
			factors.Factor(g.line, pole.Z, g.rates[0])
			s.lines[i] = factors
			s.lines[i].nodes, s.lines[i].reduced = nil, nil
			factors = Line[complex128]{nodes: factors.nodes, reduced: factors.reduced}
		}
	}
	return s
}

func (s *Sum) factorShared() {
	lanes := scalar.RoundUp(len(s.poles), vec.MinLanes)
	own := new(scratch.Stack) // aligned for the vector loads
	rows := func(count int) []float64 { return scratch.Take[float64](own, 2*count*lanes) }
	all := &systems{vec.Systems{Lanes: lanes, Complex: true, Shared: true}}
	all.Shifts, all.Share, all.Weights, all.Rates, all.Inverses = rows(1), rows(1), rows(1), rows(1), rows(s.size)
	fill(all.Rates, s.rates[0])
	fill(all.Shifts[lanes:], 1) // spare lanes have no weight, but must not be singular
	for k, pole := range s.poles {
		all.Shifts[k] = real(pole.Z)
		all.Shifts[lanes+k] = imag(pole.Z)
		all.Weights[k] = real(pole.Weight)
		all.Weights[lanes+k] = imag(pole.Weight)
	}
	s.factor(all)
	s.shared = &all.Systems
}

// Apply replaces u by its product with the sum.
func (s *Sum) Apply(u []float64) {
	ws := scratch.Get()
	defer ws.Put()
	s.ApplyWith(u, ws)
}

// ApplyWith is Apply for a caller who has scratch memory.
func (s *Sum) ApplyWith(u []float64, ws *scratch.Stack) {
	defer ws.Release(ws.Mark())
	if s.shared != nil {
		s.applyShared(u, ws)
		return
	}
	s.transform(toModes, u, ws)
	t := sumTask{s, s.Grid.lines(u, s.line.N, s.stride), s.lanesFor(sumNumbers)}
	parallel.Each(t, t.lines.parts(max(1, t.lanes)), s.workers, ws)
	s.transform(toPoints, u, ws)
}

func (s *Sum) applyShared(u []float64, ws *scratch.Stack) {
	all := systemsPool.Get().(*systems)
	defer all.release()
	all.Systems = *s.shared
	all.In, all.Out = u, u
	all.Unknowns = scratch.Take[float64](ws, (len(u)+2)*all.Width())
	clear(all.Unknowns[:all.Width()])
	clear(all.Unknowns[(len(u)+1)*all.Width():])
	s.substitute(all)
}

// sumTask sums for each block of modes, or for each mode if lanes is 0.
type sumTask struct {
	*Sum
	lines lineSet
	lanes int
}

func (t sumTask) Do(part int, ws *scratch.Stack) {
	if t.lanes == 0 {
		t.sumLine(t.lines.part(part, 1), ws)
		return
	}
	lines := t.lines.part(part, t.lanes)
	s := t.newSystems(lines, t.lanes, true, ws)
	defer s.release()
	s.In, s.Out = scratch.Take[float64](ws, lines.n*t.lanes), scratch.Take[float64](ws, lines.n*t.lanes)
	lines.gather(vec.Packed(s.In, lines.n, t.lanes))
	clear(s.Out)
	for _, pole := range t.poles {
		fill(s.Shifts[:t.lanes], real(pole.Z))
		fill(s.Shifts[t.lanes:], imag(pole.Z))
		fill(s.Weights[:t.lanes], real(pole.Weight))
		fill(s.Weights[t.lanes:], imag(pole.Weight))
		t.factor(s)
		t.substitute(s)
	}
	lines.scatter(vec.Packed(s.Out, lines.n, t.lanes))
}

func (t sumTask) sumLine(line lineSet, ws *scratch.Stack) {
	in := scratch.Panel[float64](ws, line.n, 1)
	out := scratch.Panel[float64](ws, line.n, 1)
	solution := scratch.Take[complex128](ws, line.n)
	line.gather(in)
	out.Clear()
	own := complexLines.Get().(*Line[complex128])
	defer complexLines.Put(own)
	for k, pole := range t.poles {
		factors := own
		if t.Sum.lines != nil {
			factors = &t.Sum.lines[k]
		} else {
			own.Factor(t.line, pole.Z, t.rates[line.first])
		}
		for i, v := range in.Data {
			solution[i] = complex(v, 0)
		}
		factors.Solve(solution)
		for i, v := range solution {
			out.Data[i] += real(pole.Weight * v)
		}
	}
	line.scatter(out)
}
