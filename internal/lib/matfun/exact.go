package matfun

import (
	"math"

	"github.com/triexp/triexp/internal/lib/besseli"
	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/extended"
	"github.com/triexp/triexp/internal/lib/scalar"
)

// similar is the source for ρ^(i−j) times a symmetric matrix.
type similar[T, S scalar.Number] struct {
	symmetric source[S]
	power     func(d dd.Real) extended.Number[complex128]
	n         int
}

func (s similar[T, S]) at(i, j int) extended.Number[T] {
	v := s.symmetric.at(i, j)
	power := s.power(dd.Uint(uint64(i)).Sub(dd.Uint(uint64(j))))
	return extended.New[T](scalar.From[T](scalar.Complex(v.Mant)*power.Mant), v.Exp+power.Exp)
}

func (s similar[T, S]) tabulated() source[T] {
	if t, ok := s.symmetric.(tabulator[S]); ok {
		s.symmetric = t.tabulated()
	}
	powers := make([]extended.Number[complex128], 2*s.n)
	for k := range powers {
		powers[k] = s.power(dd.Float(float64(k - s.n)))
	}
	s.power = func(d dd.Real) extended.Number[complex128] { return powers[int(d.Hi)+s.n] }
	return s
}

func (similar[T, S]) margin() int { return math.MaxInt }

// coefficients has the kernel e^b·g_k on an endless line, for k ≥ 0, and the powers of q.
type coefficients[T scalar.Number] struct {
	*problem
	kernel, powers *extended.Memo[T]
}

func newCoefficients[T scalar.Number](p problem) coefficients[T] {
	const shift, block = 6, 1 << 6
	series := besseli.NewSeries(p.a, p.c)
	count := 6 * float64(p.n)
	count = min(count, besseli.NewEnvelope(p.a.Round(), p.c.Round()).Upper(2*besseli.Underflow)) + 4*block
	scale := p.b.Re.Add(series.Z.Re.Scale(2))
	phase := dd.Cis(p.b.Im)
	return coefficients[T]{&p, extended.NewMemo(count, shift, func(first uint64, values []extended.Number[T]) {
		var run [block]complex128
		log, step := series.Run(first, run[:])
		top := extended.Exp[T](log.Add(scale))
		for i, g := range run {
			values[i] = top.Times(extended.New[T](scalar.From[T](g*phase), float64(step*(block-1-i))))
		}
	}), newPowerMemo[T](p, count)}
}

// newPowerMemo returns the powers of q, or nil if q = 1.
func newPowerMemo[T scalar.Number](p problem, count float64) *extended.Memo[T] {
	if p.a == p.c {
		return nil
	}
	logA, turnsA := p.a.Polar()
	logC, turnsC := p.c.Polar()
	return extended.NewMemo(count, 4, func(first uint64, values []extended.Number[T]) {
		for i := range values {
			if k := dd.Uint(first + uint64(i)); p.c != (dd.Complex{}) {
				values[i] = extendedOf[T](besseli.Value{Mant: dd.CisPi(turnsC.Sub(turnsA).Mul(k))}, logC.Sub(logA).Mul(k))
			} else if k.Hi == 0 {
				values[i].Mant = 1
			}
		}
	})
}

// term returns q^power·e^b·g_order.
func (c coefficients[T]) term(order, power uint64) extended.Number[T] {
	if c.powers == nil {
		return c.kernel.At(order)
	}
	return c.kernel.At(order).Times(c.powers.At(power))
}

// imageSum is the source that adds the kernel's images in two walls. A path by way of a
// wall is longer by twice the entry's distance from it.
type imageSum[T scalar.Number] struct {
	coefficients[T]
	longest float64 // detour that can matter, as I_{d+m}/I_d ≤ I_m/I_0
}

func (s imageSum[T]) at(i, j int) extended.Number[T] {
	d, low, high, power := s.place(i, j)
	byLow := 2*float64(low) + float64(s.low.Gap())
	byHigh := 2*float64(high) + float64(s.high.Gap())
	sum := s.term(d, power)
	sign := 1.0
	add := func(detour, sign float64) {
		if detour <= s.longest {
			v := s.term(d+uint64(detour), power+uint64(detour)/2)
			sum = sum.Plus(extended.New[T](scalar.Real[T](sign)*v.Mant, v.Exp))
		}
	}
	for trips, period := 0.0, byLow+byHigh+2*float64(d); trips+min(byLow, byHigh) <= s.longest; trips += period {
		add(trips+byLow, sign*s.low.Sign())
		add(trips+byHigh, sign*s.high.Sign())
		sign *= s.low.Sign() * s.high.Sign()
		add(trips+byLow+byHigh, sign)
		add(trips+period, sign)
	}
	return sum
}

func (s imageSum[T]) margin() int { return int(min((s.longest+1)/2, math.MaxInt32)) }

// tabulated holds the kernel in plain numbers, if there is no drift and no path meets both walls twice.
func (s imageSum[T]) tabulated() source[T] {
	if s.powers != nil || s.longest >= float64(2*s.n) {
		return s
	}
	lift := min(max(800-s.kernel.At(0).Exp, 0), 500)
	t := imageTable[T]{imageSum: s, unit: scalar.Real[T](math.Ldexp(1, -int(lift)))}
	for order := range uint64(s.n + int(s.longest)) {
		v := s.kernel.At(order)
		v.Exp += lift
		if !(math.Abs(v.Exp) < 2000) {
			break
		}
		t.orders = append(t.orders, v.Round())
		if size := scalar.Abs1(t.orders[order]); size > 0x1p900 || size < 0x1p-1000 {
			t.orders = t.orders[:order]
			break
		}
	}
	return &t
}

// imageTable is an imageSum with the orders that are well within the range of float64. There the
// exponents of extended numbers change no bit.
type imageTable[T scalar.Number] struct {
	imageSum[T]
	orders []T
	unit   T // of the orders: a power of two, so small that the table has the entries that underflow too
}

func (t *imageTable[T]) fillRow(row []T, i, from, to int, factor extended.Number[T]) (end int) {
	if factor != (extended.Number[T]{Mant: 1}) {
		return from
	}
	n := t.n
	longest := int(t.longest)
	orders := t.orders
	lowGap, highGap := t.low.Gap(), t.high.Gap()
	lowSign, highSign := scalar.Real[T](t.low.Sign()), scalar.Real[T](t.high.Sign())
	for j := from; j < to; j++ {
		d := max(i-j, j-i)
		byLow := 2*min(i, j) + lowGap
		byHigh := 2*(n-1-max(i, j)) + highGap
		if d+min(longest, byLow+byHigh) >= len(orders) {
			return j
		}
		sum := orders[d]
		if byLow <= longest {
			sum += lowSign * orders[d+byLow]
		}
		if byHigh <= longest {
			sum += highSign * orders[d+byHigh]
		}
		if byLow+byHigh <= longest {
			sum += lowSign * highSign * orders[d+byLow+byHigh]
		}
		row[j] = sum * t.unit
	}
	return to
}

// ringSum is the source that adds the positive kernel over its turns round a ring.
type ringSum[T scalar.Number] struct {
	coefficients[T]
	peak      int64
	diagonals *extended.Memo[T]
}

func newRingSum[T scalar.Number](p problem) *ringSum[T] {
	s := &ringSum[T]{coefficients: newCoefficients[T](p), peak: int64(p.a.Sub(p.c).Re.Hi)}
	s.diagonals = extended.NewMemo(float64(p.n), 0, func(d uint64, value []extended.Number[T]) { value[0] = s.sum(int64(d)) })
	return s
}

// diagonal returns how far downstream an entry lies, round the ring.
func (s *ringSum[T]) diagonal(i, j int) int {
	d := i - j
	if s.transposed {
		d = -d
	}
	if d < 0 {
		return d + s.n
	}
	return d
}

func (s *ringSum[T]) at(i, j int) extended.Number[T] { return s.diagonals.At(uint64(s.diagonal(i, j))) }

// within returns the source that is zero but from one order up to another, or s if those go round the ring.
func (s *ringSum[T]) within(lowest, highest float64) source[T] {
	if !(highest-lowest+2 < float64(s.n) && highest < 1<<52) {
		return s
	}
	return ringArc[T]{s, int(modulo(int64(lowest)-1, int64(s.n))), int(highest-lowest) + 2}
}

// A ringArc is a ringSum on some of its diagonals.
type ringArc[T scalar.Number] struct {
	*ringSum[T]
	first, span int
}

func (a ringArc[T]) at(i, j int) extended.Number[T] {
	past := a.diagonal(i, j) - a.first
	if past < 0 {
		past += a.n
	}
	if past > a.span {
		return extended.Number[T]{}
	}
	return a.ringSum.at(i, j)
}

func (s *ringSum[T]) sum(diagonal int64) (sum extended.Number[T]) {
	n := int64(s.n)
	below := s.peak - modulo(s.peak%n-diagonal, n) // the last order up to the peak
	for _, walk := range [2][2]int64{{below, -n}, {below + n, n}} {
		for k, step := walk[0], walk[1]; (k > s.peak) == (step > 0); k += step { // or until k overflows
			v := s.term(uint64(max(k, -k)), uint64(max(0, -k)))
			sum = sum.Plus(v)
			if !(v.LogAbs() > sum.LogAbs()-tableDepth) {
				break
			}
		}
	}
	return sum
}

func (*ringSum[T]) margin() int { return 0 }

// extendedOf returns v·e^shift.
func extendedOf[T scalar.Number](v besseli.Value, shift dd.Real) extended.Number[T] {
	return extended.Exp[T](v.Log.Add(shift)).Times(extended.Number[T]{Mant: scalar.From[T](v.Mant)})
}
