package solver

import (
	"cmp"
	"math"

	"github.com/tphakala/simd/f64"
	"gonum.org/v1/gonum/floats"

	"github.com/triexp/triexp/internal/lib/bulk"
	"github.com/triexp/triexp/internal/lib/jacobian"
	"github.com/triexp/triexp/internal/lib/ode"
)

// implicit is the numerical differentiation formulas of orders 1 to 5, in the backward differences of Shampine and
// Reichelt (1997). It wins on lines and with stiff reactions.
//
// The state is a polynomial through the last k + 1 values, at equal steps h. Its value p at the next time is
// corrected by the d that solves
//
//	d + ψ = γ·F(p + d),    γ = h/α,    ψ = Σ_j γ_j·∇ʲu/α,    α = (1 − κ)·γ_k,    γ_j = 1 + ½ + … + 1/j.
//
// d is then ∇^(k+1) of the solution, and a multiple of it is the error. A new h moves the differences to the new
// spacing. Newton's method reuses its matrix as CVODE does (Hindmarsh and others, 2005).
//
// A step that ended at an output would be of any length, and a very short one spoils the polynomial. So it peeks
// instead: it solves the same equation at the time of the output, with ψ from the slope there and the same γ, and keeps
// nothing of that. The next step passes the output, but calls F only beyond it.
type implicit struct {
	eq        *ode.Equation
	tolerance *ode.Tolerance
	linear    *jacobian.Solver
	sum       combination

	differences [mostOrder + 2][]float64 // ∇ʲu
	order       int
	spacing     float64
	equalSteps  int // taken at this spacing and order

	next, correction, change []float64 // p + d; d + ψ and at last d; and Newton's step
	peeked                   float64   // how far the last attempt went, if not a whole step
	ratio                    float64

	gamma      float64 // of the factors, or 0 if there are none
	rate       float64 // of Newton's convergence with them
	age        int     // of the Jacobian in steps, or −1 if there is none
	spacingAtJ float64
}

const mostOrder = 5

var (
	kappas    = [mostOrder + 1]float64{0, -0.1850, -1.0 / 9, -0.0823, -0.0415, 0}
	harmonics = [mostOrder + 1]float64{0, 1, 3.0 / 2, 11.0 / 6, 25.0 / 12, 137.0 / 60}
)

func errorConstant(order int) float64 { return kappas[order]*harmonics[order] + 1/float64(order+1) }

func newImplicit(eq *ode.Equation, tolerance *ode.Tolerance, workers int) *implicit {
	m := &implicit{eq: eq, tolerance: tolerance, linear: jacobian.New(eq, tolerance, workers), order: 1, age: -1}
	for j := range m.differences {
		m.differences[j] = eq.NewState()
	}
	m.next, m.correction, m.change = eq.NewState(), eq.NewState(), eq.NewState()
	return m
}

func (m *implicit) traits() traits {
	t := traits{kind: implicitKind, power: m.order + 1, weight: 1, worthGrowth: 1.2, mostGrowth: 10, longest: math.Inf(1), interpolates: true}
	if m.gamma > 0 {
		t.cost = m.linear.Cost()
	}
	return t
}

func (m *implicit) state() []float64 { return m.differences[0] }
func (m *implicit) trial() []float64 { return m.next }
func (m *implicit) spare() []float64 { return m.change }

func (m *implicit) start(s float64, u []float64) ([]float64, error) {
	bulk.Copy(m.state(), u)
	m.age = -1
	return m.differences[1], m.forget(s)
}

// forget keeps only the value and the slope of the polynomial.
func (m *implicit) forget(s float64) error {
	m.order, m.spacing, m.equalSteps = 1, 1, 0
	return m.eq.Slope(m.differences[1], s, m.state())
}

func (m *implicit) refresh(float64) error { return nil }

// basisAt returns the polynomials of Newton's backward formula, x·(x + 1)···(x + j − 1)/j!, and their derivatives.
func basisAt(x float64) (values, slopes [mostOrder + 2]float64) {
	values[0] = 1
	for j := 1; j < len(values); j++ {
		factor := (x + float64(j-1)) / float64(j)
		slopes[j] = slopes[j-1]*factor + values[j-1]/float64(j)
		values[j] = values[j-1] * factor
	}
	return values, slopes
}

// move takes the differences to a time that is shift later, and to a new spacing. Each depends only on itself
// and the higher ones, so that can be done in place.
func (m *implicit) move(shift, spacing float64) {
	var table [mostOrder + 1][mostOrder + 2]float64 // the basis at the new times, and then its differences
	for i := range m.order + 1 {
		table[i], _ = basisAt((shift - float64(i)*spacing) / m.spacing)
	}
	for i := range m.order + 1 {
		for j := m.order; j >= i; j-- {
			m.sum.add(table[0][j], m.differences[j])
		}
		m.sum.into(m.differences[i])
		for row := range m.order - i {
			floats.Sub(table[row][:], table[row+1][:])
		}
	}
	m.spacing, m.equalSteps = spacing, 0
}

// hurry drops the past of a solution that is at rest, so that the next step may be of any length.
func (m *implicit) hurry() {
	m.order, m.equalSteps = 1, 0
	clear(m.differences[1])
}

// moveTo makes u, which a peek has found at the time elapsed, the state.
func (m *implicit) moveTo(elapsed float64, u []float64) {
	m.move(elapsed, m.spacing)
	bulk.Copy(m.state(), u)
}

// addPolynomial adds to the sum the differences up to the order, with the given weights times a factor.
func (m *implicit) addPolynomial(weights [mostOrder + 2]float64, factor float64) {
	for j := m.order; j >= 0; j-- {
		m.sum.add(factor*weights[j], m.differences[j])
	}
}

func (m *implicit) attempt(s, h float64) (float64, error) { return m.peek(s, h, h) }

// peek is attempt for the time elapsed, which is at most h.
func (m *implicit) peek(s, h, elapsed float64) (float64, error) {
	switch {
	case h == m.spacing:
	case m.order == 1: // the table would lose a ratio of 1e-300
		bulk.Scale(m.differences[1], m.differences[1], h/m.spacing)
		m.spacing, m.equalSteps = h, 0
	default:
		m.move(0, h)
	}
	m.peeked = 0
	if elapsed < h {
		m.peeked = elapsed
	}
	err := m.correct(s, elapsed)
	if err == errNewton && m.age > 0 {
		m.age = -1
		err = m.correct(s, elapsed)
	}
	if err != nil {
		return 0, err
	}
	constant := errorConstant(m.order)
	if m.peeked > 0 {
		constant = 2 * errorConstant(m.order) // its correction is only roughly right
	}
	bulk.Scale(m.change, m.correction, constant)
	m.ratio = m.tolerance.Norm(m.change, m.next, h)
	return m.ratio, nil
}

// prepare makes the factors for γ, from a Jacobian that is fresh enough.
func (m *implicit) prepare(s, gamma float64) error {
	const oldest, oldAtNewFactors, mostGrowth = 50, 20, 30
	isStale := m.age > oldest || gamma != m.gamma && m.age > 0 && (m.age > oldAtNewFactors || m.spacing > mostGrowth*m.spacingAtJ)
	if m.age < 0 || isStale && !m.eq.IsLinear() {
		at := jacobian.Point{Time: s, Step: m.spacing, State: m.state()}
		m.age, m.gamma = -1, 0
		if err := m.linear.Update(at, [3][]float64{m.next, m.correction, m.change}); err != nil {
			return err
		}
		m.age, m.spacingAtJ = 0, m.spacing
		m.tolerance.Stiffness = m.linear.Radius()
	}
	if gamma == m.gamma {
		return nil
	}
	m.gamma, m.rate = gamma, 1
	if !m.linear.Factor(gamma) {
		m.gamma, m.age = 0, -1
		return errNewton
	}
	return nil
}

// correct finds next and its correction, by Newton's method.
func (m *implicit) correct(s, elapsed float64) error {
	const mostIterations, closeEnough, negligible = 4, 0.15, 1e-4
	alpha := (1 - kappas[m.order]) * harmonics[m.order]
	gamma := m.spacing / alpha
	if err := m.prepare(s, gamma); err != nil {
		return err
	}
	values, slopes := basisAt(elapsed / m.spacing)
	m.addPolynomial(values, 1)
	m.sum.into(m.next)
	m.tolerance.Try(m.next)
	m.addPolynomial(slopes, 1/alpha)
	m.sum.into(m.correction)
	at := jacobian.Point{Time: s + elapsed, Step: m.spacing, State: m.next}
	before := 0.0
	for iteration := range mostIterations {
		if err := m.eq.Slope(m.change, at.Time, m.next); err != nil {
			return err
		}
		m.sum.add(gamma, m.change)
		m.sum.add(-1, m.correction)
		m.sum.into(m.change)
		if solved, err := m.linear.Solve(m.change, at); !solved {
			return cmp.Or(err, errNewton)
		}
		bulk.AddScaled(m.next, 1, m.change)
		bulk.AddScaled(m.correction, 1, m.change)
		size := m.tolerance.Measure(m.change, m.next, m.spacing)
		if math.IsNaN(size) {
			m.age = -1 // it may be what is not finite
			return cmp.Or(m.eq.CheckState(m.next), errNewton)
		}
		if iteration > 0 {
			m.rate = max(0.3*m.rate, size/before)
		}
		// Only a second iteration shows whether new factors are any good: too large a J makes the first step tiny.
		isTrusted := iteration > 0 || m.rate < 1 || m.age == 0
		if isTrusted && size*m.rate <= closeEnough*(1-min(m.rate, 0.9)) || size <= negligible && m.age < 5 || size == 0 {
			m.addPolynomial(slopes, -1/alpha)
			m.sum.add(1, m.correction)
			m.sum.into(m.correction)
			return nil
		}
		if iteration > 0 && size > 2*before {
			break
		}
		before = size
	}
	return errNewton
}

func (m *implicit) valueAt(dst []float64, elapsed float64) error {
	values, _ := basisAt(elapsed / m.spacing)
	share := values[m.order]
	if m.peeked > 0 {
		share = elapsed / m.peeked
	}
	m.sum.add(share, m.correction)
	m.addPolynomial(values, 1)
	m.sum.into(dst)
	return nil
}

func (m *implicit) accept() outlook {
	k := m.order
	d := &m.differences
	m.equalSteps++
	m.age++
	isReview := m.equalSteps > k
	higher := math.Inf(1)
	if isReview && k < mostOrder {
		f64.Sub(m.change, m.correction, d[k+1])
		higher = errorConstant(k+1) * m.tolerance.Norm(m.change, m.next, m.spacing)
	}
	d[k+1], m.correction = m.correction, d[k+1]
	for j := k; j > 0; j-- {
		bulk.AddScaled(d[j], 1, d[j+1])
	}
	d[0], m.next = m.next, d[0]
	if !isReview {
		return outlook{m.ratio, true}
	}
	// Of three orders, take the one that allows the longest step. A change must promise a tenth more.
	best := math.Pow(m.ratio, -1/float64(k+1)) * 1.1
	ratio := m.ratio
	if growth := math.Pow(higher, -1/float64(k+2)); growth > best {
		best = growth
		ratio = higher
		m.order = k + 1
	}
	if k > 1 {
		lower := errorConstant(k-1) * m.tolerance.Norm(d[k], d[0], m.spacing)
		if math.Pow(lower, -1/float64(k)) > best {
			ratio, m.order = lower, k-1
		}
	}
	if m.order != k {
		m.equalSteps = 0
	}
	return outlook{ratio: ratio}
}

// reject lowers the order if the polynomial keeps failing, as past a kink.
func (m *implicit) reject(s float64, failures int) error {
	switch {
	case failures == 4:
		return m.forget(s)
	case failures > 1 && m.order > 1:
		m.order--
		m.equalSteps = 0
	}
	return nil
}
