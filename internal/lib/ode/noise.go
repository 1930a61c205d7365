package ode

import (
	"cmp"
	"math/rand/v2"

	"github.com/tphakala/simd/f64"

	"github.com/triexp/triexp/internal/lib/bulk"
	"github.com/triexp/triexp/internal/lib/scratch"
)

// The right side is rounded, and sometimes by far more than its size suggests: a difference of two equal fields is
// nothing but rounding, and so is 1 − cos t at a small t. An estimate of a step's error cannot tell that from a
// true error, and no shorter step removes it. So the rounding is measured, as the change in the slope between two
// arguments that differ by rounding alone, and a step may err by what that adds to u.

// A Stair is two neighbouring times of the caller's, between which the forcing changes by its rounding.
type Stair struct{ Before, After float64 }

// noiseMargin is what an estimate of order 5 makes of rounding, with room for the step to grow.
const noiseMargin = 4

// StateNoise sets dst to the change in N when each element of u moves by a few roundings. Each seed gives another sample.
func (e *Equation) StateNoise(dst []float64, s float64, u []float64, seed uint64) error {
	ws := scratch.Get()
	defer ws.Put()
	other := scratch.Take[float64](ws, e.Size)
	rng := rand.NewPCG(2011, seed)
	for i, v := range u {
		other[i] = v * (1 - 0x1p-52*float64(rng.Uint64()&7))
	}
	if err := e.Nonlinear(dst, s, other); err != nil {
		return err
	}
	err := e.Nonlinear(other, s, u)
	bulk.AddScaled(dst, -1, other)
	return err
}

// GaugeNoise measures the Noise at the state u, for steps of about the length h. The seed is as for StateNoise.
func (t *Tolerance) GaugeNoise(s, h float64, u []float64, stairs []Stair, seed uint64) error {
	e := t.eq
	ws := scratch.Get()
	defer ws.Put()
	noise := scratch.Take[float64](ws, e.Size)
	t.ForgetNoise()
	if err := e.StateNoise(noise, s, u, seed); err != nil {
		return err
	}
	for _, stair := range stairs {
		before := scratch.Take[float64](ws, e.Size)
		after := scratch.Take[float64](ws, e.Size)
		// Beside L·u the change in a wall's value would be rounded away.
		zero := scratch.Take[float64](ws, e.Size)
		clear(zero)
		err := cmp.Or(e.nonlinear(before, stair.Before, u), e.addLinear(before, stair.Before, zero),
			e.nonlinear(after, stair.After, u), e.addLinear(after, stair.After, zero))
		if err != nil {
			return err
		}
		bulk.AddScaled(after, -1, before)
		bulk.AddScaled(noise, 1, after)
	}
	if FirstNotFinite(noise) >= 0 {
		return nil
	}
	bulk.Scale(noise, noise, noiseMargin)
	if t.matters(noise, h) {
		t.Noise = e.NewState()
		bulk.Copy(t.Noise, noise)
	}
	return nil
}

// matters reports whether a change in u of factor·x is near what some element is allowed.
func (t *Tolerance) matters(x []float64, factor float64) bool {
	for i := range t.fields {
		least := min(t.AbsoluteOf(i), t.Share()*t.Allowed(i))
		if factor*bulk.MaxAbs(t.eq.Fields[i].Of(x)) > 0.01*least {
			return true
		}
	}
	return false
}

// ForgetNoise holds the steps to the plain tolerance again.
func (t *Tolerance) ForgetNoise() {
	t.Noise = nil
	for i := range t.fields {
		t.fields[i].blur = 0
	}
}

// AllowNoise lets the next step err by factor·response, which is what the Noise adds to u within it.
func (t *Tolerance) AllowNoise(response []float64, factor float64) {
	if !t.matters(response, factor) {
		t.ForgetNoise()
		return
	}
	for i := range t.fields {
		t.fields[i].blur = factor * bulk.MaxAbs(t.eq.Fields[i].Of(response))
	}
}

// LinearRounding sets dst to a bound on the rounding of one field's slope at u, but for that within N, and the other fields to 0.
func (e *Equation) LinearRounding(dst []float64, field int, s float64, u []float64) error {
	const roundings = 0x1p-51
	f := &e.Fields[field]
	ws := scratch.Get()
	defer ws.Put()
	terms := scratch.Take[float64](ws, f.Size)
	if err := e.Nonlinear(dst, s, u); err != nil {
		return err
	}
	f64.Abs(terms, f.Of(dst))
	clear(dst)
	own := f.Of(dst)
	f.Walls.AddSteady(own)
	if err := f.Walls.AddVarying(own, e.Clock.At(s)); err != nil {
		return err
	}
	f64.Abs(own, own)
	f64.Add(own, own, terms)
	f.Operator.AddMagnitudes(own, f.Of(u))
	bulk.Scale(own, own, roundings)
	return nil
}
