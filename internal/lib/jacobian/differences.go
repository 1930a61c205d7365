package jacobian

import (
	"errors"
	"math"
	"math/rand/v2"

	"github.com/tphakala/simd/f64"

	"github.com/triexp/triexp/internal/lib/bulk"
	"github.com/triexp/triexp/internal/lib/ode"
)

// differences finds J at one point.
type differences struct {
	*Solver
	at                  Point
	base, state, values []float64 // N there; a perturbed state, and N at that
}

// s.relativeStep() returns the perturbation of an element over its size. It is the tolerance, since a reaction may bend within
// little more. But it is never as small as the usual √ε, where J's rounding would break the reaction's linear invariants.
func (s *Solver) relativeStep() float64 { return min(max(s.tolerance.Relative, 1e-7), 1e-5) }

// A perturbation is that of one field: relative to each element, or to floor if that is larger. Near a ceiling it goes down,
// and is relative to the distance from there.
type perturbation struct{ relative, floor, ceiling float64 }

func (p perturbation) of(v float64) float64 {
	const near, least = 0.01, 1e-11
	if room := p.ceiling - v; math.Abs(room) < near*math.Abs(v) {
		return (v - max(p.relative*room, least*math.Abs(v))) - v
	}
	return (v + p.relative*max(math.Abs(v), p.floor)) - v
}

func (s *Solver) perturbation(field int) perturbation {
	return perturbation{s.relativeStep(), s.floor(field), s.eq.Fields[field].Ceiling}
}

// Perturbations returns how many times as large a move from u is as the perturbations that J was found with. The
// rounding in J·move is about so many times that of N.
func (s *Solver) Perturbations(move, u []float64) (most float64) {
	for i, f := range s.eq.Fields {
		step := s.perturbation(i)
		for k, v := range f.Of(u) {
			most = max(most, math.Abs(f.Of(move)[k]/step.of(v)))
		}
	}
	return most
}

// floor returns the size below which an element of a field counts as 0. Its perturbation is far below the absolute
// tolerance of a step, so that a reaction that bends within that tolerance, as √u does at 0, leaves no error that counts.
func (s *Solver) floor(field int) float64 {
	const shareOfTolerance = 1e-3
	size := max(s.tolerance.Size(field), s.tolerance.TrialSize(field))
	negligible := shareOfTolerance * s.tolerance.Share() * s.tolerance.AbsoluteOf(field) / s.relativeStep()
	if size > 0 {
		return max(min(size, max(negligible, 1e-9*size)), 1e-280)
	}
	// A field of zeros has no size of its own, and a tiny step would be lost in the other fields' terms.
	largest := 0.0
	for i := range s.eq.Fields {
		largest = max(largest, s.tolerance.Size(i))
	}
	return max(1e-7*largest, negligible, 1e-280)
}

func (d differences) find() error {
	if err := d.eq.Nonlinear(d.base, d.at.Time, d.at.State); err != nil {
		return err
	}
	for d.dense == nil {
		if err := d.byColours(); err != nil || d.isUnknown {
			return err
		}
		holds, err := d.holds()
		if err != nil || holds {
			return err
		}
		d.reach++
		if d.reach > mostReach || d.eq.Size > math.MaxInt32 {
			d.reach, d.isUnknown = 0, true
		}
		for _, g := range d.groups {
			g.setReach(d.reach)
		}
		if d.isUnknown && d.eq.Size <= mostDense {
			d.dense = make([]float64, d.eq.Size*d.eq.Size)
		}
	}
	return d.byColumns()
}

// evaluate sets values to the change in N from the base to state. If the reaction is not finite there, it goes
// the other way, as from a value at the top of its domain.
func (d differences) evaluate() error {
	err := d.eq.Nonlinear(d.values, d.at.Time, d.state)
	var outside *ode.DomainError
	if errors.As(err, &outside) {
		d.reflect()
		err = d.eq.Nonlinear(d.values, d.at.Time, d.state)
		d.reflect()
		f64.Sub(d.values, d.base, d.values)
		return err
	}
	bulk.AddScaled(d.values, -1, d.base)
	return err
}

// reflect reverses the perturbation of state.
func (d differences) reflect() {
	f64.Sub(d.state, d.at.State, d.state)
	f64.Add(d.state, d.at.State, d.state)
}

func (d differences) byColumns() error {
	for i, f := range d.eq.Fields {
		for k := f.First; k < f.First+f.Size; k++ {
			delta := d.perturbation(i).of(d.at.State[k])
			copy(d.state, d.at.State)
			d.state[k] += delta
			if err := d.evaluate(); err != nil {
				return err
			}
			f64.Scale(d.dense[k*d.eq.Size:][:d.eq.Size], d.values, 1/delta)
		}
	}
	return nil
}

func (d differences) byColours() error {
	for _, g := range d.groups {
		for column, f := range g.fields {
			step := d.perturbation(g.indices[column])
			own := f.Of(d.at.State)
			for colour := range g.palette {
				bulk.Copy(d.state, d.at.State)
				for p, v := range own {
					if g.hasColour(p, colour) {
						d.state[f.First+p] += step.of(v)
					}
				}
				if err := d.evaluate(); err != nil {
					return err
				}
				for row := range g.fields {
					g.record(row, column, colour, g.fields[row].Of(d.values), own, step)
				}
			}
		}
	}
	return nil
}

// record takes the changes in one field to be due to the nearest point of a colour in another.
func (g *group) record(row, column, colour int, changes, perturbed []float64, step perturbation) {
	for offset := range g.offsets {
		values := g.couplings[offset][row][column]
		for p, change := range changes {
			q := g.neighbour(offset, p)
			if q < 0 || !g.hasColour(q, colour) || values == nil && change == 0 {
				continue
			}
			if values == nil {
				values = make([]float64, g.points)
				g.couplings[offset][row][column] = values
			}
			values[p] = change / step.of(perturbed[q])
		}
	}
}

// holds reports whether J predicts the change of N in a random direction. Where N has a kink, or curves on the scale of
// the perturbation, no J would. So each element gets either none or just the one that J was found with: if the reaction
// is a sum of terms in one element each, the prediction is then exact.
func (d differences) holds() (bool, error) {
	rng := rand.NewPCG(2011, 2295)
	for i, f := range d.eq.Fields {
		step := d.perturbation(i)
		for k := f.First; k < f.First+f.Size; k++ {
			v := d.at.State[k]
			d.state[k] = v + float64(rng.Uint64()&1)*step.of(v)
		}
	}
	if err := d.evaluate(); err != nil {
		return false, err
	}
	for _, g := range d.groups {
		for row, f := range g.fields {
			misses := f.Of(d.values)
			terms := 0.0
			g.eachCoupling(func(offset, ofRow, column int, values []float64) {
				if ofRow != row {
					return
				}
				state, start := g.fields[column].Of(d.state), g.fields[column].Of(d.at.State)
				for p, v := range values {
					if q := g.neighbour(offset, p); q >= 0 {
						term := v * (state[q] - start[q])
						misses[p] -= term
						if math.Abs(term) > terms {
							terms = math.Abs(term)
						}
					}
				}
			})
			// A miss that is small beside the terms, or that a step does not feel, does Newton's method no harm.
			unfelt := 0.01 * d.relativeStep() * max(d.tolerance.Size(g.indices[row]), d.floor(g.indices[row])) / d.at.Step
			if bulk.MaxAbs(misses) > max(0.02*terms, unfelt, 1e-13*bulk.MaxAbs(f.Of(d.base))) {
				return false, nil
			}
		}
	}
	return true, nil
}
