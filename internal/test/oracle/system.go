package oracle

import (
	"math"
	"math/big"
	"slices"
)

// systemPrecision outlasts the cancellation of e^Péclet in the pivots, for Péclet numbers up to 600.
const systemPrecision = 1100

// A Real is a number with hundreds of digits. Its methods return new values.
type Real struct{ value *big.Float }

func newFloat() *big.Float { return new(big.Float).SetPrec(systemPrecision) }

// NewReal returns x exactly.
func NewReal(x float64) Real { return Real{newFloat().SetFloat64(x)} }

func (x Real) Add(y Real) Real { return Real{sum(x.value, y.value)} }
func (x Real) Sub(y Real) Real { return x.Add(y.Neg()) }
func (x Real) Mul(y Real) Real { return Real{newFloat().Mul(x.value, y.value)} }
func (x Real) Div(y Real) Real { return Real{newFloat().Quo(x.value, y.value)} }
func (x Real) Neg() Real       { return Real{newFloat().Neg(x.value)} }
func (x Real) Abs() Real       { return Real{newFloat().Abs(x.value)} }
func (x Real) Sign() int       { return x.value.Sign() }

// Sqrt returns the root of an x that is not negative.
func (x Real) Sqrt() Real { return Real{newFloat().Sqrt(x.value)} }

// Float rounds x.
func (x Real) Float() float64 {
	v, _ := x.value.Float64()
	return v
}

// A System is u′ = L·u + f, assembled entry by entry. Beside f it keeps the magnitudes of its terms.
type System struct {
	matrix        [][]Real
	f, magnitudes []Real
}

// NewSystem returns the system of n zeros.
func NewSystem(n int) *System {
	zeros := slices.Repeat([]Real{NewReal(0)}, n)
	s := &System{f: slices.Clone(zeros), magnitudes: slices.Clone(zeros)}
	for range n {
		s.matrix = append(s.matrix, slices.Clone(zeros))
	}
	return s
}

// Add adds to an entry of L.
func (s *System) Add(i, j int, v Real) { s.matrix[i][j] = s.matrix[i][j].Add(v) }

// Force adds to an element of f.
func (s *System) Force(i int, v Real) {
	s.f[i], s.magnitudes[i] = s.f[i].Add(v), s.magnitudes[i].Add(v.Abs())
}

// Steady returns −L⁻¹·f by Gauss's elimination, and the largest value that the magnitudes would give. L
// has no negative entry off its diagonal. It is stable if and only if every pivot is negative, and else u is nil.
func (s *System) Steady() (u []float64, size float64) {
	n := len(s.f)
	rows := make([][]Real, n)
	for i := range rows {
		rows[i] = append(slices.Clone(s.matrix[i]), s.f[i].Neg(), s.magnitudes[i].Neg())
	}
	for k, pivot := range rows {
		if !(pivot[k].Float() < -1e-250) {
			return nil, 0
		}
		for _, row := range rows[k+1:] {
			if row[k].Sign() == 0 {
				continue
			}
			factor := row[k].Div(pivot[k])
			for j := k + 1; j < n+2; j++ {
				if pivot[j].Sign() != 0 {
					row[j] = row[j].Sub(factor.Mul(pivot[j]))
				}
			}
		}
	}
	u = make([]float64, n)
	for i, row := range slices.Backward(rows) {
		for side := n; side < n+2; side++ {
			for j := i + 1; j < n; j++ {
				if row[j].Sign() != 0 {
					row[side] = row[side].Sub(row[j].Mul(rows[j][side]))
				}
			}
			row[side] = row[side].Div(row[i])
		}
		u[i], size = row[n].Float(), max(size, row[n+1].Float())
	}
	return u, size
}

// Step returns u after the time dt, and the largest value that the magnitudes of f and of u would give.
func (s *System) Step(dt float64, u []float64) (next []float64, size float64) {
	n, time := len(s.f), NewReal(dt)
	zero := newNumber(0, precision)
	e := exponential(newMatrix(n+2, func(i, j int) number {
		switch {
		case i >= n:
			return zero
		case j == n:
			return number{s.f[i].Mul(time).value, zero.im}
		case j == n+1:
			return number{s.magnitudes[i].Mul(time).value, zero.im}
		}
		return number{s.matrix[i][j].Mul(time).value, zero.im}
	}))
	for _, row := range e[:n] {
		value, magnitude := row[n], row[n+1]
		for j, v := range u {
			value = value.add(row[j].mul(newNumber(complex(v, 0), precision)))
			magnitude = magnitude.add(row[j].mul(newNumber(complex(math.Abs(v), 0), precision)))
		}
		next, size = append(next, real(value.round())), max(size, real(magnitude.round()))
	}
	return next, size
}
