package box

import (
	"cmp"
	"math"
	"slices"

	"github.com/triexp/triexp/internal/lib/bulk"
	"github.com/triexp/triexp/internal/lib/chain"
	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/lib/resolvent"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/vec"
)

// A body is cut into finite volumes. Cell i of its first axis obeys
//
//	Capacity·volume·u′ = (flow in through its two faces) + volume·(Source − Decay·u + Conductivity·(the other axes)·u).
//
// The flow up through a face is area·(up·uᵢ − down·uᵢ₊₁), with Scharfetter and Gummel's rates for the conductance of
// the face, which differ by its velocity. What one cell loses the next gains, so the columns balance. A wall
// is that of a plain box with the same half cell.

// A body is the operator of a layered axis.
type body struct {
	*stack
	axis *resolvent.Axis // for the time 1, in any unit of mass
	// radius bounds the eigenvalues, with the other axes.
	radius float64
}

func (sys *System) newBody() (*body, error) {
	a := sys.Axes[0]
	s := a.stack
	cells := make([]resolvent.Cell, a.N)
	carried := make([]dd.Real, a.N+1) // area·velocity of each face
	for k := range s.layers {
		l := &s.layers[k]
		var r faceRates
		for i := l.first; i < l.first+l.N; i++ {
			volume := s.volume(l, i)
			cells[i].Mass = l.Capacity * volume
			cells[i].Across = l.Conductivity * volume
			cells[i].ColumnLoss = l.Decay * volume
			switch {
			case i == l.first && k > 0:
				r = s.contactBelow(i, &s.layers[k-1], l).rates()
			case i == l.first+1 || i > l.first && s.isHollow(): // otherwise the faces within a layer are alike
				r = s.contactBelow(i, l, l).rates()
			}
			if area := s.area(l.place(float64(i - l.first))); i > 0 {
				cells[i].Lower = area * r.between[low].Hi
				cells[i-1].Upper = area * r.between[high].Hi
				carried[i] = dd.Prod(area, r.velocity)
			}
		}
	}
	// A row loses what its faces carry away on balance, and what a wall draws towards its own value. Neither loss is taken
	// from the other, beside which it may be tiny.
	var rowLosses, columnLosses [2]dd.Real // of the walls
	for side, b := range a.Ends {
		if b.kind == Flux {
			continue
		}
		uniform, conductivity := sys.uniformAt(0, side, side*(a.N-1))
		area := s.area(a.wall(side))
		carried[side*a.N] = dd.Prod(area, uniform.Velocity)
		columnLosses[side] = carried[side*a.N].Scale(float64(2*side - 1))
		if b.kind == Robin && b.coefficient > 0 {
			perArea := TimeOf(uniform.Spacing())
			r := newRates(uniform, conductivity, perArea).inRange()
			corner, loss := uniform.closure(side, r, perArea)
			rowLosses[side] = dd.Prod(loss, area)
			columnLosses[side] = r[1-side].Sub(corner).Scale(area)
		}
	}
	hasDrift := s.hasDrift()
	heaviest := 0.0
	for i := range cells {
		columnLoss := dd.Float(cells[i].ColumnLoss)
		rowLoss := carried[i+1].Sub(carried[i]).Add(columnLoss)
		for side := range a.Ends {
			if i == side*(a.N-1) {
				rowLoss = rowLoss.Add(rowLosses[side])
				columnLoss = columnLoss.Add(columnLosses[side])
			}
		}
		cells[i].Loss = rowLoss.Hi
		cells[i].ColumnLoss = columnLoss.Hi
		// One cell's row is its column. Beside a Flux wall, the row's sum cancels what the drift carries.
		switch {
		case a.N == 1 && (a.Ends[low].kind == Flux || a.Ends[high].kind == Flux):
			cells[i].Loss = columnLoss.Hi
		case a.N == 1 || !hasDrift:
			cells[i].ColumnLoss = rowLoss.Hi
		}
		heaviest = max(heaviest, cells[i].Mass)
	}
	_, exp := math.Frexp(heaviest)
	axis := (&resolvent.Axis{N: a.N, Cells: cells}).Scaled(scalar.One.Shift(-exp))
	unit := math.Ldexp(1, -exp)
	for i := range axis.Cells {
		c := &axis.Cells[i]
		c.Mass *= unit
		if !(c.Mass >= chain.LeastMass && c.Mass <= 1 && (c.Lower+c.Upper+math.Abs(c.Loss)+c.Across)/c.Mass < 1e290) {
			return nil, s.outOfRange(i)
		}
	}
	return &body{stack: s, axis: axis}, nil
}

func (s *stack) outOfRange(cell int) error {
	k := slices.Index(s.layers, *s.layerOf(cell))
	return Fail(fault.ErrUnsupported, "Layers[%d] = %+v has cells whose rates pass 1e290, or whose Capacity·volume is below %v of the largest",
		k, s.layers[k].Layer, chain.LeastMass)
}

// faceRates are those of a contact, per area.
type faceRates struct {
	between  rates
	velocity float64
}

func (c contact) rates() faceRates {
	unit := Axis{Max: 2, N: 1, Velocity: c.velocity} // of spacing 1
	return faceRates{newRates(unit, c.conductance, TimeOf(1)).inRange(), c.velocity}
}

func (s *stack) hasDrift() bool {
	return slices.ContainsFunc(s.layers, func(l placedLayer) bool { return l.Velocity != 0 })
}

// leastDecay returns that of Decay/Capacity.
func (s *stack) leastDecay() float64 {
	least := math.Inf(1)
	for _, l := range s.layers {
		least = min(least, l.Decay/l.Capacity)
	}
	return least
}

// divideByCapacity does that to a grid.
func (s *stack) divideByCapacity(f []float64) {
	last := s.layers[len(s.layers)-1]
	for row := range slices.Chunk(f, last.first+last.N) {
		for _, l := range s.layers {
			for i := l.first; i < l.first+l.N; i++ {
				row[i] /= l.Capacity
			}
		}
	}
}

// bodyWeights is System.weights.
func (sys *System) bodyWeights(w wall, t Time) []float64 {
	s := sys.body.stack
	weight := func(l *placedLayer, cell int) float64 {
		a, conductivity := sys.uniformAt(w.axis, w.side, cell)
		perCapacity := quotient(1, t, l.Capacity, 1)
		if w.axis == 0 {
			perCapacity.Mant *= s.area(sys.Axes[0].wall(w.side)) * a.Spacing() / s.volume(l, cell)
		}
		_, weight := a.closure(w.side, newRates(a, conductivity, perCapacity).inRange(), perCapacity)
		return weight
	}
	if w.axis == 0 {
		cell := sys.cellBeside(w, 0)
		return []float64{weight(s.layerOf(cell), cell)}
	}
	weights := make([]float64, 0, sys.Axes[0].N)
	for k, l := range s.layers {
		weights = append(weights, slices.Repeat([]float64{weight(&s.layers[k], l.first)}, l.N)...)
	}
	return weights
}

// chainError names the reason why package chain has no answer.
func (sys *System) chainError(problem chain.Problem, t Time) error {
	switch problem {
	case chain.Overflows:
		return Fail(fault.ErrOverflow, "the Decay of the Layers and the walls make u grow beyond float64 within dt = %v", t.Float())
	case chain.NoModes:
		return Fail(fault.ErrTooLarge, "Across has an axis with a Robin wall and over %d points", resolvent.MaxDenseModes)
	case chain.TooSlow:
		return Fail(fault.ErrTooLarge, "dt = %v is too long for the Velocity of the Layers, or 1e200 times their fastest rate", t.Float())
	}
	return nil
}

// bodyNeeds are those of a plan that serves many steps, or if it is lean a few.
func (sys *System) bodyNeeds(s Settings) chain.Needs {
	needs := chain.Needs{Products: 16, Workers: s.Workers}
	if sys.Lean {
		needs.Products = 4
	}
	return needs
}

func (sys *System) newBodyPropagator(t Time, s Settings) (*Propagator, error) {
	e, problem := chain.New(sys.Operator(TimeOf(1)), t, sys.bodyNeeds(s))
	if problem == chain.None && e.Growth() > math.Log(math.MaxFloat64) {
		problem = chain.Overflows
	}
	if problem == chain.None && sys.isCutShort(e, t) {
		problem = chain.TooSlow
	}
	if problem != chain.None {
		return nil, sys.chainError(problem, t)
	}
	p := &Propagator{sys: sys, logNorm: max(0, e.Growth()), substeps: 1}
	if !e.Vanishes() {
		p.sweeps = func() (Sweeps, scalar.Factor) { return e, scalar.One }
	}
	return p, nil
}

// isCutShort reports whether u is still piling up at the longest time that package chain counts.
func (sys *System) isCutShort(e *chain.Exp, t Time) bool {
	const logLongest, beyondContrasts = 660, 1e150
	if sys.logNorm(t) < logLongest || !sys.body.hasDrift() {
		return false
	}
	ones := slices.Repeat([]float64{1}, sys.Size)
	e.ApplyScaled(ones, 1, scalar.One, vec.Finisher{})
	return !(bulk.MaxAbs(ones) < beyondContrasts)
}

// bodyForcing is System.forcingIntegral.
func (sys *System) bodyForcing(t Time, s Settings) ([]float64, error) {
	unit := sys.unitTime()
	unit.Exp = min(unit.Exp, t.Exp)
	w := sys.Forcing(unit)
	problem := chain.Integrate(sys.Operator(TimeOf(1)), t, w, t.Shift(-unit.Exp), sys.bodyNeeds(s))
	return w, sys.chainError(problem, t)
}

// bodySteady returns −L⁻¹·f, or an error unless every eigenvalue of L is negative.
func (sys *System) bodySteady(s Settings) ([]float64, error) {
	unit := sys.unitTime()
	g := sys.Operator(unit).NewGrid(s.Workers)
	if g == nil {
		return nil, sys.chainError(chain.NoModes, unit)
	}
	if line := g.SlowestLine(); !line.IsAbove(-leastRate) {
		a := sys.Axes[0]
		walls := a.name(0, low) + ", " + a.name(0, high) + " and these Layers"
		if !line.IsAbove(leastRate) {
			return nil, Fail(fault.ErrInvalid, "no stable steady state: with %s, u grows", walls)
		}
		return nil, errNoSingleSteadyState(walls)
	}
	u := sys.Forcing(unit)
	inComfort(u, scalar.One, func(u []float64) { g.Solve(u, 0) })
	return u, nil
}

// spectrum is System.Spectrum, with the widest parabola that any cell would have.
func (b *body) spectrum(t float64) Spectrum {
	s := Spectrum{Top: -b.leastDecay() * t, Width: b.radius * t}
	for _, l := range b.layers {
		a := Axis{Max: 2 * l.spacing(), N: 1, Velocity: l.Velocity}
		if r := newRates(a, l.Conductivity, TimeOf(t/l.Capacity)).inRange(); r.drift() > 0 {
			s.Height = max(s.Height, r.drift())
			s.Opening = max(s.Opening, r.opening())
		}
	}
	return s
}

// Total is heat.Body.Total.
func (p Problem) Total(u []float64) (float64, error) {
	sys, err := p.newSlabFor(u, Whole{})
	if err != nil {
		return 0, err
	}
	s := p.Axes[0].stack
	var sum dd.Real
	for row := range slices.Chunk(u, p.Axes[0].N) {
		for k, l := range s.layers {
			for i := l.first; i < l.first+l.N; i++ {
				sum = sum.Add(dd.Prod(l.Capacity*s.volume(&s.layers[k], i), row[i]))
			}
		}
	}
	total := scalar.Times(sys.uniformVolume(), sum.Hi)
	if !scalar.Finite(total) {
		return 0, cmp.Or(CheckFinite("u", u), Fail(fault.ErrOverflow, "the total"))
	}
	return total, nil
}
