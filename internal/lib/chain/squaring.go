package chain

import (
	"math"
	"slices"

	"github.com/tphakala/simd/f64"

	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/resolvent"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/scratch"
	"github.com/triexp/triexp/internal/lib/vec"
)

// Every entry of exp(tL) is right relative to itself if the series of series.go is summed for t/2^s and then squared s times,
// since nothing is subtracted (Xue and Ye, 2013). The path to a far corner makes n jumps however short the time is, so
// the series is cut as if its mean were (n + t·‖B‖)/2^s.
//
// Each squaring doubles the relative error, to about ‖tL‖ roundings in all. That of a chain that only loses does not grow:
// what it has lost is followed as a state of its own, and with that the sums are set to 1 each time.

// MaxSquared is the longest line whose entries are all kept.
const MaxSquared = 2048

// Entries are those of exp(tL), divided by 2^exp. They are immutable.
type Entries struct {
	vec.Panel[float64]
	exp  int
	band int // beyond which they are 0
}

// firstJumps returns the mean of the first series, at which its further terms would cost about as much as a squaring.
func firstJumps(n float64) float64 { return min(max(n/16, 2), 32) }

// halvings returns s, and the terms of the series.
func (s *series) halvings(t scalar.Factor) (halvings, terms int) {
	n := float64(len(s.stay))
	size := max(math.Log2(s.norm*t.Mant)+float64(t.Exp), -1)
	halvings = max(0, int(math.Ceil(max(size, math.Log2(n))+1-math.Log2(firstJumps(n)))))
	mean := math.Exp2(size-float64(halvings)) + math.Ldexp(n, -halvings)
	return halvings, poissonTail(mean, 36+float64(min(halvings, 12))*math.Ln2)
}

// squaringCost returns that of one of so many products.
func (s *series) squaringCost(products float64) float64 {
	n := float64(len(s.stay))
	halvings, terms := s.halvings(scalar.Factor{Mant: s.step * s.substeps})
	building := float64(terms)*termCost(n*min(2*n, float64(terms))) + float64(halvings)*n*n*(2+1.2*n*vec.Active.MulAddCost)
	return building/products + n*termCost(n)
}

// Squared returns all entries of exp(tL), for a line of at most MaxSquared cells.
func Squared(line *resolvent.Axis, t scalar.Factor) *Entries {
	isSubstochastic := onlyLoses(line)
	if transposed := line.Transposed(); !isSubstochastic && onlyLoses(transposed) {
		return Squared(transposed, t).transposed(line)
	}
	s := newSeries(line, 0)
	if isSubstochastic { // the state of the lost is in B too
		s.norm = max(s.norm, -s.least)
	}
	halvings, terms := s.halvings(t)
	e := s.firstEntries(t.Shift(-halvings), terms)
	var lost []float64
	if isSubstochastic {
		lost = s.firstLosses(line, t.Shift(-halvings), terms)
	}
	spare := vec.NewPanel(line.N, line.N)
	for range halvings {
		lost = e.doubledLosses(lost)
		before := *e
		before.exp = e.square(spare)
		spare = before.Panel
		e.normalizeRows(lost)
		if e.isOutOfRange() || isSubstochastic && slices.Max(lost) == 0 && e.equals(&before) {
			break
		}
	}
	return e
}

// onlyLoses reports whether no row has a positive sum.
func onlyLoses(line *resolvent.Axis) bool {
	return !slices.ContainsFunc(line.Cells, func(c resolvent.Cell) bool { return c.Loss < 0 })
}

// transposed turns the entries for line.Transposed() into those for line.
func (e *Entries) transposed(line *resolvent.Axis) *Entries {
	t := &Entries{vec.NewPanel(line.N, line.N), e.exp, e.band}
	t.Transpose(e.Panel)
	if slices.ContainsFunc(line.Cells, func(c resolvent.Cell) bool { return c.Mass != 1 }) {
		const room = 200 // for the ratio of two masses
		t.exp += room
		for i, own := range line.Cells {
			for j, other := range line.Cells {
				t.Row(i)[j] *= other.Mass / own.Mass / (1 << room)
			}
		}
	}
	return t
}

// firstLosses returns what each state has lost by the time h, from the same series.
func (s *series) firstLosses(line *resolvent.Axis, h scalar.Factor, terms int) []float64 {
	n := line.N
	if _, keepsLevel := balance(line); keepsLevel {
		return make([]float64, n)
	}
	rates := [4][]float64{slices.Clone(s.lower), slices.Clone(s.stay), slices.Clone(s.upper), make([]float64, n)}
	for i, c := range line.Cells {
		rates[3][i] = c.Loss / c.Mass
	}
	for _, r := range rates {
		scalar.Scale(r, r, h)
	}
	now, next := make([]float64, n+2), make([]float64, n+2) // between two zeros
	stays := 1.0                                            // the series for the state of the lost
	for k := float64(terms); k > 0; k-- {
		for i := range n {
			next[i+1] = (rates[0][i]*now[i] + rates[1][i]*now[i+1] + rates[2][i]*now[i+2] + rates[3][i]*stays) / k
		}
		stays = 1 - scalar.Times(h, s.least)*stays/k
		now, next = next, now
	}
	scalar.Scale(now, now, dd.Prod(s.least, h.Mant).Ldexp(h.Exp).Exp())
	return now[1 : n+1]
}

// doubledLosses returns those for twice the time.
func (e *Entries) doubledLosses(lost []float64) []float64 {
	if f64.Sum(lost) == 0 {
		return lost
	}
	doubled := slices.Clone(lost)
	for i := range lost {
		doubled[i] += math.Ldexp(f64.DotProduct(e.Row(i), lost), e.exp)
	}
	return doubled
}

// firstEntries sums the series by Horner's rule, in a band that widens with each term. It keeps the band by
// diagonals, each between two zeros, so that a term is a few operations on long vectors.
func (s *series) firstEntries(h scalar.Factor, terms int) *Entries {
	const lift = 900 // makes room for small entries, and leaves it for e^firstJumps
	ws := scratch.Get()
	defer ws.Put()
	n := len(s.stay)
	band, width := min(terms, n-1), n+2
	main := (band + 2) * width // where that diagonal starts
	zeros := func() []float64 {
		x := scratch.Take[float64](ws, 2*main+width)
		clear(x)
		return x
	}
	repeated := func(rates []float64) []float64 {
		x := zeros()
		scalar.Scale(x[1:n+1], rates, h)
		for i := width; i < len(x); i += width {
			copy(x[i:], x[:width])
		}
		return x
	}
	lower, stay, upper := repeated(s.lower), repeated(s.stay), repeated(s.upper)
	now, next := zeros(), zeros()
	for k := range terms + 1 {
		first := main - min(k, band)*width
		end := main + (min(k, band)+1)*width
		part := next[first:end]
		f64.Mul(part, lower[first:end], now[first+width-1:end+width-1])
		f64.MulAdd(part, stay[first:end], now[first:end])
		f64.MulAdd(part, upper[first:end], now[first-width+1:end-width+1])
		f64.Scale(part, part, 1/float64(terms+1-k))
		f64.AddScalar(next[main+1:][:n], next[main+1:][:n], math.Ldexp(1, lift))
		now, next = next, now
	}
	factor := dd.Prod(s.least, h.Mant).Ldexp(h.Exp).Exp()
	e := &Entries{vec.NewPanel(n, n), factor.Exp - lift, band}
	for i := range n {
		row := e.Row(i)
		for j := max(0, i-band); j < min(n, i+band+1); j++ {
			row[j] = factor.Mant * now[main+(j-i)*width+1+i]
		}
	}
	return e
}

func (e *Entries) values() []float64 { return e.Data[:e.Rows*e.Lanes] }

// square leaves the result in spare, which becomes e's own. It first scales the entries so that those of the
// product are as large as can be, to keep the least from underflow, and returns their exp after that.
func (e *Entries) square(spare vec.Panel[float64]) (scaledExp int) {
	const highest = 1005 // leaves room for a sum of MaxSquared terms
	n := e.Rows
	columnTops := make([]float64, n)
	for i := range n {
		for j, v := range e.Row(i) {
			if v > columnTops[j] {
				columnTops[j] = v
			}
		}
	}
	largest, largestTerm := math.MinInt16, math.MinInt16
	for k, top := range columnTops {
		_, inColumn := math.Frexp(max(top, 0x1p-1022))
		_, inRow := math.Frexp(max(f64.Max(e.Row(k)), 0x1p-1022))
		largest = max(largest, inColumn)
		largestTerm = max(largestTerm, inColumn+inRow)
	}
	shift := min(highest-largest, (highest-largestTerm)/2)
	scalar.Scale(e.values(), e.values(), scalar.One.Shift(shift))
	scaledExp = e.exp - shift

	const blockRows = 64
	spare.Clear()
	for first := 0; first < n; first += blockRows {
		end := min(first+blockRows, n)
		from, to := max(0, first-e.band), min(n, end+e.band)
		for k := from; k < to; k += blockRows {
			last := min(k+blockRows, to)
			left, right := max(0, k-e.band), min(n, last+e.band)
			vec.Active.MatMul(spare.Slice(first, end).Columns(left, right), e.Slice(first, end).Columns(k, last), e.Slice(k, last).Columns(left, right), vec.Accumulate)
		}
	}
	*e = Entries{spare, 2 * scaledExp, min(2*e.band, n)}
	return scaledExp
}

func (e *Entries) normalizeRows(lost []float64) {
	for i := range lost {
		row := e.Row(i)
		inverse := 1 / (lost[i] + math.Ldexp(f64.Sum(row), e.exp))
		f64.Scale(row, row, inverse)
		lost[i] *= inverse
	}
}

// isOutOfRange reports whether further squaring cannot bring the entries back from underflow, or from overflow.
func (e *Entries) isOutOfRange() bool { return max(e.exp, -e.exp) > 1<<20 }

// equals reports whether every entry is the same to rounding. A passage that is rare but not over doubles one.
func (e *Entries) equals(other *Entries) bool {
	factor := math.Ldexp(1, other.exp-e.exp)
	return slices.EqualFunc(e.values(), other.values(), func(a, b float64) bool {
		return math.Abs(a-factor*b) <= 1e-14*a+0x1p-400
	})
}

// factor returns what the entries are divided by.
func (e *Entries) factor() scalar.Factor { return scalar.One.Shift(e.exp) }

func (e *Entries) apply(u []float64, ws *scratch.Stack) scalar.Factor {
	const room = 80 // for a u of up to 2⁶⁰
	x := scratch.Take[float64](ws, len(u))
	f64.Scale(x, u, 1.0/(1<<room))
	for i := range u {
		u[i] = f64.DotProduct(e.Row(i), x)
	}
	return scalar.One.Shift(e.exp + room)
}
