package ode

import (
	"math"
	"slices"
)

// A degree of conversion tends to 1, or reaches it, and (1 − u)ⁿ is NaN just above. No step lands on 1 exactly. So a
// value that is above the domain of N by no more than the promise counts as its top. A solution that truly leaves the
// domain soon passes that margin.

// A margin is the distance above a ceiling within which a value counts as the ceiling.
type margin struct{ relative, absolute float64 }

func (m margin) at(value float64) float64 { return m.absolute + m.relative*math.Abs(value) }

// lower sets to the ceiling the values that are within the margin above it.
func (e *Equation) lower(u []float64, ceiling float64) {
	if math.IsInf(ceiling, 1) {
		return
	}
	highest := ceiling + e.margin.at(ceiling)
	for k, v := range u {
		if v > ceiling && v <= highest {
			u[k] = ceiling
		}
	}
}

// lowered does that to each field of u, and returns u.
func (e *Equation) lowered(u []float64) []float64 {
	for i := range e.Fields {
		e.lower(e.Fields[i].Of(u), e.Fields[i].Ceiling)
	}
	return u
}

// cureAtCeiling looks for a field whose largest values have made dst = N(t, u) not finite. It finds the ceiling by bisection,
// and evaluates N with them lowered.
func (e *Equation) cureAtCeiling(dst []float64, t float64, u []float64) (isCured bool, err error) {
	for i := range e.Fields {
		f := &e.Fields[i]
		old := f.Ceiling
		outside := slices.Max(f.Of(u))
		inside := outside - e.margin.at(outside)/2
		f.Ceiling = inside
		if isFinite, err := e.isFiniteAt(dst, t, u); !isFinite {
			f.Ceiling = old
			if err != nil {
				return false, err
			}
			continue
		}
		for range 64 {
			if f.Ceiling = inside + (outside-inside)/2; f.Ceiling == inside || f.Ceiling == outside {
				break
			}
			isFinite, err := e.isFiniteAt(dst, t, u)
			if err != nil {
				return false, err
			}
			if isFinite {
				inside = f.Ceiling
			} else {
				outside = f.Ceiling
			}
		}
		f.Ceiling = inside
		return e.isFiniteAt(dst, t, u)
	}
	return false, nil
}
