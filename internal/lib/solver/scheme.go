package solver

import (
	"errors"
	"fmt"
	"math"

	"github.com/triexp/triexp/internal/lib/bulk"
	"github.com/triexp/triexp/internal/lib/grid"
)

// scheme is Krogstad's exponential Runge–Kutta method of order 4. With the reaction N and z = h·L,
//
//	U₂ = e^(z/2)·u + (h/2)·φ₁(z/2)·N₁,    U₃ = U₂ + h·φ₂(z/2)·(N₂ − N₁),
//	U₄ = e^z·u + h·φ₁(z)·N₁ + 2h·φ₂(z)·(N₃ − N₁),
//
// and the next u integrates the parabola through N₁, (N₂ + N₃)/2 and N₄. Sources and walls are no part
// of N: each stage integrates them as they are, so a wall that moves costs no order.
type scheme struct {
	fields    []field
	reaction  func(dst []float64, t float64, u []float64) error
	tolerance tolerance
	stats     *Stats

	next, stage, middle, end []float64 // states; middle and end have the reaction frozen
	first, last              []float64 // N₁, and N at next
	// N₂ − N₁ and later N₂ + N₃ − 2N₁, N₃ − N₁ and later N₄ − N₁, and the N₁ of the step before.
	toMiddle, toEnd, before []float64
	previous                float64   // the length of that step, or 0 if there is none
	lipschitz               float64   // of the reaction, as last seen
	piece                   []float64 // scratch that stays in the cache
}

// A tolerance is the error allowed to a number.
type tolerance struct{ absolute, relative float64 }

func (t tolerance) of(size float64) float64 { return t.absolute + t.relative*size }

// errNotFinite means that the reaction gave NaN or Inf, or that a stage overflowed.
var errNotFinite = errors.New("not finite")

func (s *scheme) allocate(size int) {
	for _, v := range []*[]float64{&s.next, &s.stage, &s.middle, &s.end, &s.first, &s.last, &s.toMiddle, &s.toEnd, &s.before} {
		*v = make([]float64, size)
	}
	s.piece = make([]float64, 1024)
}

// magnitude returns max|u|, or NaN if an element is not finite.
func magnitude(u []float64) float64 {
	lo, hi := grid.Extremes(u, 1)
	return max(-lo, hi)
}

// evaluate sets dst to the reaction, less the given one unless that is nil.
func (s *scheme) evaluate(dst []float64, t float64, u, less []float64) error {
	if s.reaction == nil {
		return nil
	}
	s.stats.Evaluations++
	if err := s.reaction(dst, t, u); err != nil {
		return fmt.Errorf("heat: Reaction at t = %v: %w", t, err)
	}
	bulk.AddScaled(dst[:len(less)], -1, less)
	return nil
}

// attempt sets next to u after the time h from t, and last to the reaction there. first must be the
// reaction now. end is t + h, or just before if something may switch then.
func (s *scheme) attempt(u []float64, t, h, end float64) error {
	// An error in a stage reaches the result only through the reaction.
	leverage := min(1, max(0.03, h*s.lipschitz/2))
	allowed := func(i int, share float64) allowance {
		return allowance{share * s.tolerance.of(s.fields[i].scale), share * s.tolerance.relative}
	}
	for i := range s.fields {
		f := &s.fields[i]
		f.setStep(h)
		if err := f.advanceFrozen(f.of(s.middle), f.of(s.end), f.of(u), f.of(s.first), f.of(s.stage), f.of(s.next), t, allowed(i, 0.5)); err != nil {
			return err
		}
	}
	if s.reaction == nil {
		s.next, s.end = s.end, s.next
		return s.finish(end)
	}
	addLinear := func(which int, base, change []float64) (err error) {
		for i := 0; i < len(s.fields) && err == nil; i++ {
			f := &s.fields[i]
			err = f.addLinear(which, f.of(s.stage), f.of(base), f.of(change), allowed(i, 1/leverage))
		}
		return err
	}
	if err := s.evaluate(s.toMiddle, t+h/2, s.middle, s.first); err != nil {
		return err
	}
	if err := addLinear(toMiddle, s.middle, s.toMiddle); err != nil {
		return err
	}
	if err := s.evaluate(s.toEnd, t+h/2, s.stage, s.first); err != nil {
		return err
	}
	if err := addLinear(toEnd, s.end, s.toEnd); err != nil {
		return err
	}
	bulk.AddScaled(s.toMiddle, 1, s.toEnd)
	if err := s.evaluate(s.toEnd, end, s.stage, s.first); err != nil {
		return err
	}
	for i := range s.fields {
		f := &s.fields[i]
		if err := f.addQuadratic(f.of(s.next), f.of(s.end), f.of(s.toMiddle), f.of(s.toEnd), allowed(i, 1)); err != nil {
			return err
		}
	}
	return s.finish(end)
}

// finish checks next, and evaluates the reaction there.
func (s *scheme) finish(end float64) error {
	for i := range s.fields {
		f := &s.fields[i]
		if f.nextScale = magnitude(f.of(s.next)); math.IsNaN(f.nextScale) {
			return errNotFinite
		}
	}
	err := s.evaluate(s.last, end, s.next, nil)
	if err == nil && math.IsNaN(magnitude(s.last)) {
		return errNotFinite
	}
	return err
}

// accept makes the attempt of length h the past.
func (s *scheme) accept(u []float64, h float64) {
	bulk.Copy(u, s.next)
	for i := range s.fields {
		s.fields[i].scale = s.fields[i].nextScale
	}
	s.before, s.first, s.last, s.previous = s.first, s.last, s.before, h
}
