package solver

import (
	"math"

	"github.com/tphakala/simd/f64"

	"github.com/triexp/triexp/internal/lib/bulk"
	"github.com/triexp/triexp/internal/lib/ode"
)

// exponential is Krogstad's (2005) exponential Runge–Kutta method of order 4. It wins on fine grids with a mild
// reaction, since L does not limit its step. With the reaction N and z = h·L,
//
//	U₂ = e^(z/2)·u + (h/2)·φ₁(z/2)·N₁,    U₃ = U₂ + h·φ₂(z/2)·(N₂ − N₁),
//	U₄ = e^z·u + h·φ₁(z)·N₁ + 2h·φ₂(z)·(N₃ − N₁),
//
// and the next u integrates the parabola through N₁, (N₂ + N₃)/2 and N₄. Sources and walls are no part
// of N: each stage integrates them as they are, so a wall that moves costs no order.
//
// The error is estimated from the defect of that parabola (Enright, 1989) at the two places where N is known
// anyway. At the end of the step it is N₅ − N₄, the embedded pair of Whalen, Brio and Moloney (2015), which shows the error of the
// stages. At the start of the step before it is a third difference, as in an Adams method, which shows that of the
// quadrature.
type exponential struct {
	equalSteps
	eq        *ode.Equation
	tolerance *ode.Tolerance
	fields    []linearPart
	sum       combination
	isFixed   bool // no error is estimated, and the integrals are right to rounding

	now, next, stage, middle, end []float64 // states; middle and end have the reaction frozen
	first, last                   []float64 // N₁, and N₅ at next
	// N₂ − N₁ and later N₂ + N₃ − 2N₁, N₃ − N₁ and later N₄ − N₁, and the N₁ of the step before.
	toMiddle, toEnd, before []float64

	time, step, ratio float64 // of the attempt
	previous          float64 // the length of the step before, or 0 if there is none
	attempts          int
	isRough           bool // L damped the last errors much
	instability       instability
}

func exponentialCost(eq *ode.Equation) float64 {
	const sweeps, plans = 70, 1e5 // for an element, and for a field
	// Drift against a wall takes contour integrals, and rules with more nodes.
	const driftPlans = 1e7
	cost := 0.0
	for _, f := range eq.Fields {
		cost += plans
		if f.DriftsToWall() {
			cost += driftPlans
		}
	}
	return sweeps + cost/float64(eq.Size)
}

func newExponential(eq *ode.Equation, tolerance *ode.Tolerance, settings Settings) *exponential {
	e := &exponential{eq: eq, tolerance: tolerance, isFixed: settings.FixedStep > 0}
	for _, v := range []*[]float64{&e.now, &e.next, &e.stage, &e.middle, &e.end, &e.first, &e.last, &e.toMiddle, &e.toEnd, &e.before} {
		*v = eq.NewState()
	}
	for i := range eq.Fields {
		e.fields = append(e.fields, linearPart{Field: &eq.Fields[i], clock: &eq.Clock, workers: settings.Workers})
	}
	return e
}

func (e *exponential) traits() traits {
	return traits{
		power: 4, weight: 0.05, worthGrowth: 1.3, mostGrowth: 6,
		longest: math.Inf(1), cost: exponentialCost(e.eq),
	}
}

func (e *exponential) vectors() vectors { return vectors{e.now, e.next, e.middle} }

func (e *exponential) start(u []float64) {
	bulk.Copy(e.now, u)
	e.previous = 0
	e.isRough = true
}

// allowed returns a share of the error that a field's integrals may have.
func (e *exponential) allowed(field int, share float64) allowance {
	if e.isFixed {
		return allowance{share * roundingLevel * e.tolerance.Size(field), share * roundingLevel}
	}
	share *= max(e.tolerance.Share(), 0.01) // a rule's error is mostly far below its bound
	return allowance{share * e.tolerance.Allowed(field), share * e.tolerance.Relative}
}

// change sets dst to N less N₁.
func (e *exponential) change(dst []float64, s float64, u []float64) error {
	err := e.eq.Nonlinear(dst, s, u)
	bulk.AddScaled(dst, -1, e.first)
	return err
}

func (e *exponential) attempt(step step) (float64, error) {
	s, h := step.time, step.length
	e.time = s
	e.step = h
	if step.failures > 0 {
		e.attempts = 0
	}
	if step.isStale {
		if err := e.eq.Nonlinear(e.first, s, e.now); err != nil {
			return 0, err
		}
	}
	if err := e.advance(); err != nil {
		return 0, err
	}
	if err := e.eq.CheckState(e.next); err != nil {
		return 0, err
	}
	if err := e.eq.Nonlinear(e.last, s+h, e.next); err != nil {
		return 0, err
	}
	e.tolerance.Try(e.next)
	if !e.isFixed && !e.eq.IsLinear() {
		return e.estimate()
	}
	clear(e.middle)
	e.ratio = e.tolerance.Norm(e.middle, e.next, h)
	if err := e.eq.CheckState(e.last); err != nil || e.eq.IsLinear() {
		return 0, err
	}
	return e.ratio, e.checkStability()
}

// advance sets next.
func (e *exponential) advance() error {
	s, h := e.time, e.step
	for i := range e.fields {
		f := &e.fields[i]
		f.setStep(h, e.allowed(i, 1).relative)
		spare := [2][]float64{f.Of(e.stage), f.Of(e.next)}
		if err := f.advanceFrozen(f.Of(e.middle), f.Of(e.end), f.Of(e.now), f.Of(e.first), spare, s, e.tolerance.Size(i), e.allowed(i, 0.5)); err != nil {
			return err
		}
	}
	if e.eq.IsLinear() {
		e.next, e.end = e.end, e.next
		return nil
	}
	if err := e.change(e.toMiddle, s+h/2, e.middle); err != nil {
		return err
	}
	if err := e.setStage(toMiddle, e.middle, e.toMiddle); err != nil {
		return err
	}
	if err := e.change(e.toEnd, s+h/2, e.stage); err != nil {
		return err
	}
	if err := e.setStage(toEnd, e.end, e.toEnd); err != nil {
		return err
	}
	bulk.AddScaled(e.toMiddle, 1, e.toEnd)
	if err := e.change(e.toEnd, s+h, e.stage); err != nil {
		return err
	}
	for i := range e.fields {
		f := &e.fields[i]
		if err := f.addQuadratic(f.Of(e.next), f.Of(e.end), f.Of(e.toMiddle), f.Of(e.toEnd), e.allowed(i, 1)); err != nil {
			return err
		}
	}
	return nil
}

// setStage sets stage to base plus the effect of a linear change in the reaction.
func (e *exponential) setStage(which int, base, change []float64) error {
	// An error in a stage reaches the result only through the reaction.
	leverage := min(1, max(0.03, e.step*e.tolerance.Stiffness/2))
	for i := range e.fields {
		f := &e.fields[i]
		if err := f.addLinear(which, f.Of(e.stage), f.Of(base), f.Of(change), e.allowed(i, 1/leverage)); err != nil {
			return err
		}
	}
	return nil
}

// estimate leaves the errors in the spare vector, and measures them.
func (e *exponential) estimate() (float64, error) {
	// The integral of a cubic's distance from its parabola, over each half of the step; and that of a parabola's from
	// its chord, cut down to what a first step's error has been seen to be.
	const cubic, quadratic = 0.012, 0.05
	h := e.step
	errs := e.middle
	fourth := e.end
	ofBefore := 0.0
	ofMiddle := -quadratic
	ofLast := quadratic
	if r := e.previous / h; r > 0 {
		ofBefore, ofMiddle, ofLast = -cubic/(r*(r+0.5)*(r+1)), -2*cubic/(r+0.5), 2*cubic/(r+1)
	}
	e.sum.add(h*ofBefore, e.before)
	e.sum.add(h*ofMiddle, e.toMiddle)
	e.sum.add(h*ofLast, e.last)
	e.sum.add(-h*(ofBefore+ofLast), e.first)
	e.sum.into(errs)
	e.sum.add(1, e.first)
	e.sum.add(1, e.toEnd)
	e.sum.into(fourth)
	if e.attempts%4 == 0 { // it changes slowly, and takes a pass over four states
		e.tolerance.Stiffness = e.tolerance.Lipschitz(e.next, e.stage, e.last, fourth)
	}
	e.attempts++
	const piece = 1024 // stays in the first-level cache
	for i := 0; i < len(errs); i += piece {
		end := min(i+piece, len(errs))
		lag := fourth[i:end]
		f64.Sub(lag, lag, e.last[i:end])
		f64.Abs(lag, lag)
		f64.Abs(errs[i:end], errs[i:end])
		f64.AddScaled(errs[i:end], h/6, lag)
	}
	if noise := e.tolerance.Noise; noise != nil {
		e.tolerance.AllowNoise(noise, min(h, 1/e.tolerance.Fading()))
	}
	e.ratio = e.tolerance.Norm(errs, e.next, h)
	if math.IsNaN(e.ratio) || e.ratio <= 1 && !e.isRough {
		return e.ratio, nil
	}
	// A defect reaches u through φ₂(z), which damps a thin layer or a fast Decay. And L goes on damping it until the next
	// output, or until the reaction has had time to act on it. That takes sweeps, and is done only while it pays.
	unseen := min(e.tolerance.Unseen-h, 1/e.tolerance.Stiffness)
	for i := range e.fields {
		f := &e.fields[i]
		if err := f.damp(f.Of(fourth), f.Of(errs), unseen); err != nil {
			return 0, err
		}
	}
	raw := e.ratio
	bulk.Copy(errs, fourth)
	e.ratio = e.tolerance.Norm(errs, e.next, h)
	e.isRough = e.ratio < raw/2 && e.ratio < 0.3 || raw > 1
	return e.ratio, nil
}

// valueAt takes the step again, shorter.
func (e *exponential) valueAt(dst []float64, elapsed float64) error {
	e.step = elapsed
	err := e.advance()
	bulk.Copy(dst, e.next)
	return err
}

func (e *exponential) accept() outlook {
	e.now, e.next = e.next, e.now
	e.before, e.first, e.last = e.first, e.last, e.before
	e.previous = e.step
	return outlook{ratio: e.ratio}
}
