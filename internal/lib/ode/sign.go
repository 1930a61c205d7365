package ode

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/tphakala/simd/f64"

	"github.com/triexp/triexp/internal/lib/bulk"
	"github.com/triexp/triexp/internal/lib/scratch"
)

// Below 0 a reaction often has another branch, as u/(K + u) has past its pole, and a step that lands there shows no
// error. The remedy is that of Shampine, Thompson, Kierzenka and Byrne (2005): a negative value counts as an error of
// the step, and the reaction sees it as 0.
//
// Their caller names the unknowns that cannot be negative. Here the equation is asked: the negative values of a
// step are raised to 0, and if no slope at them then points down, the exact solution cannot have crossed.
//
// The state keeps negative values that are within the tolerance, since raising them would break linear invariants.

// A sign is what is known of a field's sign.
type sign struct {
	// isFree says that the field is truly negative somewhere: it started so, or its equation took it there.
	isFree bool
	// isCrossing says that the equation takes the field below 0, though not yet beyond the tolerance.
	isCrossing bool
	// needsZero says that the reaction is not finite where the field is negative.
	needsZero bool
}

// The ways in which a step fails CheckSigns.
var (
	// ErrCrossing asks for the same step again: it has held at 0 a field that its equation takes below.
	ErrCrossing = errors.New("a field crosses 0")
	// ErrBelowZero asks for a shorter step.
	ErrBelowZero = errors.New("a field falls below 0, where its equation cannot take it")
	// ErrSunk asks for RaiseState: the errors of earlier steps have taken a field so far below 0 that no step can pass.
	ErrSunk = errors.New("a field has sunk below 0")
)

// isHeld reports whether a field's negative values are treated as errors of the steps.
func (e *Equation) isHeld(f *Field) bool { return e.Guarded && !f.sign.isFree && !f.sign.isCrossing }

// confine returns the state that N sees in place of u. The result is valid until the next call.
func (e *Equation) confine(u []float64) []float64 {
	seen := u
	for i := range e.Fields {
		f := &e.Fields[i]
		isRaised := e.isHeld(f) || f.sign.needsZero
		if !isRaised && math.IsInf(f.Ceiling, 1) {
			continue
		}
		if e.seen == nil {
			e.seen = e.NewState()
		}
		if &seen[0] != &e.seen[0] {
			seen = e.seen
			bulk.Copy(seen, u)
		}
		if isRaised {
			f64.ReLUInPlace(f.Of(seen))
		}
		e.lower(f.Of(seen), f.Ceiling)
	}
	return seen
}

// isFiniteAt sets dst to N with u confined, and reports whether that is finite.
func (e *Equation) isFiniteAt(dst []float64, t float64, u []float64) (bool, error) {
	err := e.NonlinearAt(dst, t, e.confine(u))
	return err == nil && FirstNotFinite(dst) < 0, err
}

// Lift sets dst to what raises the held fields of u to 0, and lowers any to its ceiling. It reports whether that is anything.
func (e *Equation) Lift(dst, u []float64) (isNeeded bool) {
	for i := range e.Fields {
		f := &e.Fields[i]
		if !e.isHeld(f) && math.IsInf(f.Ceiling, 1) {
			continue
		}
		lo, hi := extremes(f.Of(u))
		isLow := lo < 0 && e.isHeld(f)
		if !isLow && !(hi > f.Ceiling) {
			continue
		}
		if !isNeeded {
			clear(dst)
			isNeeded = true
		}
		own := f.Of(dst)
		bulk.Copy(own, f.Of(u))
		if isLow {
			f64.ReLUInPlace(own)
		}
		e.lower(own, f.Ceiling)
		f64.Sub(own, own, f.Of(u))
	}
	return isNeeded
}

// cureAtZero finds the fields whose negative values have made dst = N(t, u) not finite, and evaluates N with them raised.
func (e *Equation) cureAtZero(dst []float64, t float64, u []float64) (isCured bool, err error) {
	var suspects []*Field
	for i := range e.Fields {
		if f := &e.Fields[i]; !f.sign.needsZero && !e.isHeld(f) && slices.Min(f.Of(u)) < 0 {
			suspects = append(suspects, f)
			f.sign.needsZero = true
		}
	}
	isFinite := func() (is bool) {
		if err == nil {
			is, err = e.isFiniteAt(dst, t, u)
		}
		return is
	}
	forget := func() {
		for _, f := range suspects {
			f.sign.needsZero = false
		}
	}
	// A field that is truly negative, and that N would drive on down, has its edge elsewhere.
	fallsOn := func(f *Field) bool { return f.sign.isFree && f.sign.needsZero && f.firstFalling(u, dst) >= 0 }
	if len(suspects) == 0 || !isFinite() {
		forget()
		return false, err
	}
	for _, f := range suspects { // clear those without which N stays finite
		f.sign.needsZero = false
		f.sign.needsZero = !isFinite()
	}
	if !isFinite() || slices.ContainsFunc(suspects, fallsOn) {
		forget()
		return false, err
	}
	e.Guarded = true
	return true, nil
}

// depth returns how far below 0 a field may be at the end of the step last measured.
func (t *Tolerance) depth(field int) float64 {
	size := t.fields[field]
	absolute := t.Absolute
	if absolute == 0 {
		absolute = max(defaultAbsolute*min(1, max(size.had, size.trial)), leastAbsolute)
	}
	return absolute + t.Relative*size.trial
}

// startSigns takes a state that may be the caller's. A field that is new counts as negative if it is so beside its own size.
func (t *Tolerance) startSigns() {
	for i, size := range t.fields {
		allowed := t.depth(i)
		if size.had == 0 {
			allowed = t.Relative * size.trial
		}
		if size.low < -allowed {
			t.eq.Fields[i].sign.isFree = true
		}
	}
}

func (t *Tolerance) acceptSigns() {
	for i, size := range t.fields {
		sign := &t.eq.Fields[i].sign
		switch {
		case size.low >= 0:
			sign.isFree = false
			sign.isCrossing = false
		case sign.isCrossing && size.low < -t.depth(i):
			sign.isFree = true
			sign.isCrossing = false
		}
	}
}

// CheckSigns judges the signs of next, the end of the step last measured, at the solver's time s. It returns one of the
// three errors above, a DomainError if the reaction drives a field out of its domain, or nil.
func (t *Tolerance) CheckSigns(s float64, next []float64) error {
	isInDoubt := false
	for i, size := range t.fields {
		sign := t.eq.Fields[i].sign
		isAltered := sign.needsZero || t.eq.Guarded && !sign.isFree
		isInDoubt = isInDoubt || size.low < 0 && isAltered || size.low < -t.depth(i) && !sign.isFree
	}
	if !isInDoubt {
		return nil
	}
	if err := t.findCrossings(t.eq.Clock.At(s), next); err != nil {
		return err
	}
	for i, size := range t.fields {
		sign := t.eq.Fields[i].sign
		if sign.isFree || sign.isCrossing || size.low >= -t.depth(i) {
			continue
		}
		t.worst = i
		t.eq.Guarded = true
		if size.nowLow < -t.depth(i)/2 {
			return ErrSunk
		}
		return ErrBelowZero
	}
	return nil
}

// findCrossings sets isCrossing of each field, from the slope at next with its negative values raised. A field that
// crosses gets its values back, since it may draw others down.
func (t *Tolerance) findCrossings(time float64, next []float64) (err error) {
	e := t.eq
	ws := scratch.Get()
	defer ws.Put()
	raised := scratch.Take[float64](ws, e.Size)
	slope := scratch.Take[float64](ws, e.Size)
	bulk.Copy(raised, next)
	var doubtful, held []*Field
	for i := range e.Fields {
		f := &e.Fields[i]
		if e.isHeld(f) {
			held = append(held, f)
		}
		if t.fields[i].low < 0 && (!f.sign.isFree || f.sign.needsZero) {
			doubtful = append(doubtful, f)
			f64.ReLUInPlace(f.Of(raised))
			f.sign.isCrossing = false
		}
	}
	for isSettled := false; !isSettled; {
		if err := e.NonlinearAt(slope, time, e.lowered(raised)); err != nil {
			return err
		}
		for _, f := range doubtful {
			if k := f.firstFalling(next, slope); k >= 0 && f.sign.needsZero {
				cause := fmt.Errorf("Reaction drives %s below 0, where it gives NaN", e.Locate(f.First+k))
				return &DomainError{cause, true}
			}
		}
		if err := e.addLinear(slope, time, raised); err != nil {
			return err
		}
		isSettled = true
		for _, f := range doubtful {
			if f.sign.isFree || f.sign.isCrossing || f.firstFalling(next, slope) < 0 {
				continue
			}
			f.sign.isCrossing = true
			if slices.Contains(held, f) {
				err = ErrCrossing
			}
			if !f.sign.needsZero {
				bulk.Copy(f.Of(raised), f.Of(next))
				isSettled = false
			}
		}
	}
	return err
}

// firstFalling returns the field's first element at which both u and the slope are negative, or −1.
func (f *Field) firstFalling(u, slope []float64) int {
	slope = f.Of(slope)
	for k, v := range f.Of(u) {
		if v < 0 && slope[k] < 0 {
			return k
		}
	}
	return -1
}

// RaiseState sets to 0 the negative values of the field for which CheckSigns has returned ErrSunk.
func (t *Tolerance) RaiseState(u []float64) { f64.ReLUInPlace(t.eq.Fields[t.worst].Of(u)) }

// RaiseOutput sets to 0 the values that are negative within the promise, in the fields whose reaction needs that.
func (t *Tolerance) RaiseOutput(u []float64) {
	for i := range t.fields {
		f := &t.eq.Fields[i]
		if !f.sign.needsZero {
			continue
		}
		floor := -10 * (t.AbsoluteOf(i) + t.Relative*t.fields[i].had)
		for k, v := range f.Of(u) {
			if v < 0 && v >= floor {
				f.Of(u)[k] = 0
			}
		}
	}
}
