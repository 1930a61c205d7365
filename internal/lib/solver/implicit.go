package solver

import (
	"math"

	"github.com/tphakala/simd/f64"
	"gonum.org/v1/gonum/floats"

	"github.com/triexp/triexp/internal/lib/bulk"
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
// spacing. newton.go solves the equation.
//
// A step that ended at an output would be of any length, and a very short one spoils the polynomial. So the scheme peeks
// instead: it solves the same equation at the time of the output, with ψ from the slope there and the same γ, and keeps
// nothing of that. The next step passes the output, but calls F only beyond it.
type implicit struct {
	eq        *ode.Equation
	tolerance *ode.Tolerance
	newton    newton
	sum       combination

	differences [mostOrder + 1][]float64 // ∇ʲu
	order       int
	spacing     float64
	equalSteps  int  // taken at this spacing and order
	hasSlope    bool // differences[1] belongs to the state

	// After a peek, the solution so far is peeked, at the time lag after that of the polynomial.
	peeked []float64
	lag    float64

	pace, span float64 // of the step last fitted: the spacing that it wants, and its end from the polynomial's time
	ratio      float64
	speeds     []float64 // max|u′| of each field in the step before
}

const mostOrder = 5

var (
	kappas    = [mostOrder + 1]float64{0, -0.1850, -1.0 / 9, -0.0823, -0.0415, 0}
	harmonics = [mostOrder + 1]float64{0, 1, 3.0 / 2, 11.0 / 6, 25.0 / 12, 137.0 / 60}
)

func errorConstant(order int) float64 { return kappas[order]*harmonics[order] + 1/float64(order+1) }

func newImplicit(eq *ode.Equation, tolerance *ode.Tolerance, workers int) *implicit {
	m := &implicit{eq: eq, tolerance: tolerance, newton: newNewton(eq, tolerance, workers), order: 1}
	for j := range m.differences {
		m.differences[j] = eq.NewState()
	}
	m.speeds = make([]float64, len(eq.Fields))
	return m
}

func (m *implicit) traits() traits {
	t := traits{power: m.order + 1, worthGrowth: 1.2, mostGrowth: 10, longest: math.Inf(1), interpolates: true, cost: m.newton.cost()}
	if !m.isPeek() {
		t.weight = 1
	}
	return t
}

func (m *implicit) vectors() vectors {
	if m.lag > 0 {
		return vectors{m.peeked, m.newton.next, m.newton.change}
	}
	return vectors{m.differences[0], m.newton.next, m.newton.change}
}

func (m *implicit) start(u []float64) {
	bulk.Copy(m.differences[0], u)
	m.lag = 0
	m.order = 1
	m.hasSlope = false
	m.newton.forget()
	clear(m.speeds)
}

func (m *implicit) fit(wanted, left, _ float64) step {
	if wanted <= m.lag { // the step would end before the output that it has passed
		m.move(m.lag, m.spacing)
		bulk.Copy(m.differences[0], m.peeked)
		m.lag = 0
	}
	m.pace = wanted
	m.span = min(m.lag+left, wanted)
	return step{length: min(left, wanted-m.lag), span: m.span, arrives: left <= wanted-m.lag}
}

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

// addPolynomial adds to the sum the differences up to the order, with the given weights times a factor.
func (m *implicit) addPolynomial(weights [mostOrder + 2]float64, factor float64) {
	for j := m.order; j >= 0; j-- {
		m.sum.add(factor*weights[j], m.differences[j])
	}
}

// prepare makes the polynomial fit the step. It lowers the order if the steps keep failing, as past a kink.
// If their errors are too large, it takes the slope afresh.
func (m *implicit) prepare(s step) error {
	const failuresToForget = 4
	switch {
	case !m.hasSlope || s.failures == failuresToForget && m.lag == 0 && m.ratio > 1:
		m.order = 1
		m.spacing = 1
		m.equalSteps = 0
		if err := m.eq.Slope(m.differences[1], s.time, m.differences[0]); err != nil {
			return err
		}
		m.hasSlope = true
	case s.failures > 1 && m.order > 1:
		m.order--
		m.equalSteps = 0
	}
	switch {
	case m.pace == m.spacing:
	case m.order == 1: // the table would lose a ratio of 1e-300
		bulk.Scale(m.differences[1], m.differences[1], m.pace/m.spacing)
		m.spacing = m.pace
		m.equalSteps = 0
	default:
		m.move(0, m.pace)
	}
	return nil
}

func (m *implicit) isPeek() bool { return m.span < m.spacing }

func (m *implicit) attempt(s step) (float64, error) {
	if err := m.prepare(s); err != nil {
		return 0, err
	}
	m.ratio = 0
	n := &m.newton
	alpha := (1 - kappas[m.order]) * harmonics[m.order]
	values, slopes := basisAt(m.span / m.spacing)
	predict := func() {
		m.addPolynomial(values, 1)
		m.sum.into(n.next)
		m.addPolynomial(slopes, 1/alpha)
		m.sum.into(n.correction)
	}
	if err := n.solve(s.time+s.length, m.spacing, m.spacing/alpha, predict); err != nil {
		return 0, err
	}
	m.addPolynomial(slopes, -1/alpha)
	m.sum.add(1, n.correction)
	m.sum.into(n.correction)
	constant := errorConstant(m.order)
	if m.isPeek() {
		constant *= 2 // its correction is only roughly right
	}
	bulk.Scale(n.change, n.correction, constant)
	m.ratio = m.tolerance.Norm(n.change, n.next, m.spacing)
	return m.ratio, nil
}

func (m *implicit) valueAt(dst []float64, elapsed float64) error {
	values, _ := basisAt((m.lag + elapsed) / m.spacing)
	share := values[m.order]
	if m.isPeek() {
		share = (m.lag + elapsed) / m.span
	}
	m.sum.add(share, m.newton.correction)
	m.addPolynomial(values, 1)
	m.sum.into(dst)
	return nil
}

// isGrowing reports whether some field moves so much faster than in the step before that a longer step would not follow
// it. An implicit step that is long beside a rate of growth damps that growth. While the disturbance is below the tolerance no
// error shows, and u would stay at an unstable state.
func (m *implicit) isGrowing() (isGrowing bool) {
	const mostGain, rounding = 1.1, 1e-14
	for i, f := range m.eq.Fields {
		moved := bulk.MaxAbs(f.Of(m.differences[1]))
		speed := moved / m.spacing
		isHidden := moved < m.tolerance.Allowed(i) && moved > rounding*m.tolerance.Size(i)
		isGrowing = isGrowing || isHidden && m.speeds[i] > 0 && speed > mostGain*m.speeds[i]
		m.speeds[i] = speed
	}
	return isGrowing
}

func (m *implicit) accept() outlook {
	n := &m.newton
	if m.isPeek() {
		if m.peeked == nil {
			m.peeked = m.eq.NewState()
		}
		m.peeked, n.next = n.next, m.peeked
		m.lag = m.span
		return outlook{isPeek: true}
	}
	k := m.order
	d := &m.differences
	m.lag = 0
	m.equalSteps++
	n.age++
	isReview := m.equalSteps > k
	higher := math.Inf(1)
	if isReview && k < mostOrder {
		f64.Sub(n.change, n.correction, d[k+1])
		higher = errorConstant(k+1) * m.tolerance.Compare(n.change, n.next, m.spacing)
	}
	bulk.AddScaled(d[k], 1, n.correction)
	for j := k - 1; j > 0; j-- {
		bulk.AddScaled(d[j], 1, d[j+1])
	}
	if k < mostOrder {
		d[k+1], n.correction = n.correction, d[k+1]
	}
	d[0], n.next = n.next, d[0]
	isGrowing := m.equalSteps >= k && m.isGrowing()
	if !isReview {
		return outlook{ratio: m.ratio, holds: true}
	}
	// Of three orders, take the one that allows the longest step. A change must promise a tenth more.
	//
	// Above order 2 the formulas are unstable near the imaginary axis, where drift has its modes. Such a mode then holds the
	// step at the edge of stability, and shows in differences that do not fall with their order. As in DASSL (Petzold, 1982),
	// an order above 2 needs them to.
	const mostStable, leastFall = 2, 0.5
	best := math.Pow(m.ratio, -1/float64(k+1)) * 1.1
	ratio := m.ratio
	own := m.ratio / errorConstant(k) // ‖∇^(k+1)u‖
	if growth := math.Pow(higher, -1/float64(k+2)); growth > best && (k < mostStable || higher < leastFall*own*errorConstant(k+1)) {
		best = growth
		ratio = higher
		m.order = k + 1
	}
	if k > 1 {
		difference := m.tolerance.Compare(d[k], d[0], m.spacing)
		lower := errorConstant(k-1) * difference
		if math.Pow(lower, -1/float64(k)) > best || k > mostStable && own > leastFall*difference {
			ratio = lower
			m.order = k - 1
		}
	}
	if m.order != k {
		m.equalSteps = 0
	}
	return outlook{ratio: ratio, holds: isGrowing}
}
