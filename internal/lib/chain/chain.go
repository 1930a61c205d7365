// Package chain multiplies by exp(tL), where L is tridiagonal along a layered axis with any rates that are not
// negative: a birth–death chain, or a heat.Body with its further, uniform axes.
//
// Of four methods it takes the cheapest that is right:
//
//	Method                                          Cost                                 File
//	Talbot's contour, in one or more substeps       a few solves for each substep        contour.go
//	a wide parabola, in one step                    13·√opening solves                   contour.go
//	Taylor's series with no negative term           ‖tL‖ products with L                 series.go
//	that for a short time, and then squaring        n³ for each doubling of the time     squaring.go
//
// The last two subtract nothing, so they are right for any rates, but serve only a single line. Talbot's needs one
// substep without drift, and again once a drift has crossed the line about twenty times. Before that, settling.go
// cuts the time short at the stationary law. Where a part grows, growth.go keeps its error from the others.
package chain

import (
	"math"
	"slices"
	"sync"

	"github.com/tphakala/simd/f64"

	"github.com/triexp/triexp/internal/lib/bulk"
	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/resolvent"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/scratch"
	"github.com/triexp/triexp/internal/lib/vec"
)

// Needs say how an Exp will be used.
type Needs struct {
	// InNorm makes the error relative to ‖exp(tL)‖. Otherwise it may be relative to 1, where drift has emptied the line.
	InNorm bool
	// Products is about how many will share the cost of planning.
	Products float64
	Workers  int
	// halvings makes it one of 2^halvings short steps, which share the allowed error.
	halvings int
}

// An Exp multiplies by exp(tL). It is immutable.
type Exp struct {
	*operator
	method   method // nil if the result is zero
	substeps int
	// A contour's error is relative to the fastest growth, which the data need not share. A product whose ln max|u| rises
	// by less than leastGrowth is done again, in steps of short (growth.go).
	leastGrowth float64
	short       func() *Exp
}

// A method takes one substep in place, but for a factor.
type method interface {
	apply(u []float64, ws *scratch.Stack) scalar.Factor
}

// A Problem is the reason why there is no Exp.
type Problem int

// The reasons.
const (
	None      Problem = iota
	Overflows         // the largest eigenvalue is beyond the range of float64
	NoModes           // a further axis is too long for its eigenvectors
	TooSlow           // drift needs more than mostCost
)

// mostCost is about an hour, in nanoseconds.
const mostCost = 4e12

// New returns exp(tL). The first axis of L is layered, and its Decay is 0.
func New(l resolvent.Operator, t scalar.Factor, needs Needs) (*Exp, Problem) {
	e, problem := newExp(l, t, needs)
	if problem != None || e.leastGrowth <= 0 {
		return e, problem
	}
	needs.halvings = int(math.Ceil(math.Log2(e.ceiling / mostGrowth)))
	needs.Products = math.Ldexp(needs.Products, needs.halvings)
	t = t.Shift(-needs.halvings)
	if !e.isLine() {
		short, problem := newExp(l, t, needs)
		if problem != None {
			return nil, problem
		}
		e.short = func() *Exp { return short }
		return e, None
	}
	// Most products never take the short steps. A line can put off their planning, since the series always serves it.
	e.short = sync.OnceValue(func() *Exp {
		if short, problem := newExp(l, t, needs); problem == None {
			return short
		}
		o, _ := newOperator(l, t, needs)
		return bySeries(o)
	})
	return e, None
}

// bySeries returns the exponential of a line by its series, whatever that costs. It serves where no plan is found.
func bySeries(o *operator) *Exp {
	terms := newSeries(o.line, o.time)
	return &Exp{operator: o, method: terms.asMethod(), substeps: int(min(terms.substeps, math.MaxInt32))}
}

// newExp is New without the short steps.
func newExp(l resolvent.Operator, t scalar.Factor, needs Needs) (*Exp, Problem) {
	o, problem := newOperator(l, t, needs)
	if problem != None {
		return nil, problem
	}
	e := &Exp{operator: o, substeps: 1}
	if o.vanishes() {
		return e, None
	}
	if logNorm(l, t) > logLongest && hasSlowRate(l.Axes[0], l.Radius()) { // the time that counts is too short for it
		if !o.isLine() || o.line.N > MaxSquared {
			return nil, TooSlow
		}
		e.method = Squared(l.NewGrid(1).SlowestLine(), t)
		return e, None
	}
	const many = 1e4 // jumps, beside which it is cheap to find out how many count
	if o.radius > many {
		if e.takeContour(o.cost(rule{resolvent.Widest, 1.5, 0})) {
			return e, None
		}
		o.settle()
	}
	seriesCost, squaringCost := math.Inf(1), math.Inf(1)
	var terms *series
	if o.isLine() {
		terms = newSeries(o.line, o.time)
		seriesCost = terms.cost()
	}
	if o.isLine() && o.line.N <= MaxSquared {
		squaringCost = terms.squaringCost(needs.Products)
	}
	limit := min(seriesCost, squaringCost, mostCost)
	worth := limit
	// Squaring keeps its digits by restoring the sums, which it cannot do if they grow.
	squaresWell := o.InNorm || onlyLoses(o.line) || onlyLoses(o.line.Transposed())
	rounding := o.roundingOfTerms()
	if limit == squaringCost && !squaresWell {
		rounding *= ofSquaring
	}
	if rounding > o.allowedError() {
		worth = min(max(30*limit, 1e8), mostCost)
	}
	switch {
	case e.takeContour(worth):
	case limit == seriesCost:
		e.method, e.substeps = terms.asMethod(), int(terms.substeps)
	case limit == squaringCost && (squaresWell || o.roundingOfTerms() <= o.allowedError()):
		e.method = Squared(l.NewGrid(1).SlowestLine(), t)
	case o.halvings > 0 && e.takeContour(mostCost): // most products never take the short steps
	default:
		return nil, TooSlow
	}
	return e, None
}

// ofSquaring is its error over that of the series. It is about 3 as measured, and the doublings of Integrate add as much again.
const ofSquaring = 8

// roundingOfTerms returns about the error of the series. That of each diagonal entry acts as a loss, for the whole
// time, unless the sums are restored.
func (o *operator) roundingOfTerms() float64 {
	if o.conserves || o.keepsLevel {
		return 0x1p-58 * o.radius
	}
	return 0x1p-54 * o.radius
}

// Vanishes reports whether every product is zero.
func (e *Exp) Vanishes() bool { return e.method == nil }

// Growth returns about t times the largest eigenvalue.
func (e *Exp) Growth() float64 { return e.top }

// Workers returns how many should scan a grid.
func (e *Exp) Workers() int { return 1 }

// ApplyScaled replaces u by gain·exp(tL)·u, and finishes it.
func (e *Exp) ApplyScaled(u []float64, _ float64, gain scalar.Factor, finish vec.Finisher) {
	ws := scratch.Get()
	defer ws.Put()
	e.apply(u, gain, ws)
	finish.Run(vec.Line(u))
}

func (e *Exp) apply(u []float64, gain scalar.Factor, ws *scratch.Stack) {
	if e.Vanishes() {
		clear(u)
		return
	}
	gain = product(gain, e.checkedStep(u, ws))
	if gain.Float() != 1 {
		scalar.Scale(u, u, gain)
	}
}

// step takes all substeps in place, but for a factor.
func (e *Exp) step(u []float64, ws *scratch.Stack) scalar.Factor {
	gain := scalar.One
	for range e.substeps {
		gain = product(gain, e.substep(u, ws))
	}
	return gain
}

// LogNorms returns ln‖exp(sL)‖∞ of a line after each substep. No entry is negative, so it is that of a product with ones.
func (e *Exp) LogNorms() (logs []float64) {
	ws := scratch.Get()
	defer ws.Put()
	u := slices.Repeat([]float64{1}, e.line.N)
	gain := scalar.One
	for range e.substeps {
		gain = product(gain, e.substep(u, ws))
		logs = append(logs, logSize(u, gain))
	}
	return logs
}

// logSize returns ln max|gain·u|.
func logSize(u []float64, gain scalar.Factor) float64 {
	return math.Log(bulk.MaxAbs(u)*gain.Mant) + float64(gain.Exp)*math.Ln2
}

func product(a, b scalar.Factor) scalar.Factor {
	const farOut = 1 << 28
	mant, exp := math.Frexp(a.Mant * b.Mant)
	return scalar.Factor{Mant: mant, Exp: min(max(a.Exp+b.Exp+exp, -farOut), farOut)}
}

// normalize scales u to a size near 1, unless it is within 2^±60, and returns its range and the factor that undoes that.
func normalize(u []float64) (lo, hi float64, undo scalar.Factor) {
	lo, hi = math.Inf(1), math.Inf(-1)
	bulk.InPieces(len(u), func(i, end int) {
		least, greatest := vec.Extremes(u[i:end])
		lo = min(lo, least)
		hi = max(hi, greatest)
	})
	_, exp := math.Frexp(max(-lo, hi))
	if max(exp, -exp) < 60 {
		return lo, hi, scalar.One
	}
	scalar.Scale(u, u, scalar.One.Shift(-exp))
	return math.Ldexp(lo, -exp), math.Ldexp(hi, -exp), scalar.One.Shift(exp)
}

// substep keeps the sign, a constant and the total where L does. Rounding would err in them alike each time.
func (e *Exp) substep(u []float64, ws *scratch.Stack) scalar.Factor {
	defer ws.Release(ws.Mark())
	lo, hi, undo := normalize(u)
	if math.IsNaN(lo) {
		bulk.AddScalar(u, lo)
		return scalar.One
	}
	limits := vec.Finish{Gain: 1, Lo: math.Inf(-1), Hi: math.Inf(1)}
	offset := 0.0
	switch {
	case e.keepsLevel:
		offset = min(max(0, lo), hi)
		bulk.AddScalar(u, -offset)
		limits.Lo, limits.Hi = lo-offset, hi-offset
	case lo >= 0:
		limits.Lo = 0
	case hi <= 0:
		limits.Hi = 0
	}
	if !e.keepsLevel && !e.conserves {
		factor := e.method.apply(u, ws)
		limits.Apply(u, nil)
		return product(undo, factor)
	}
	total := e.total(u)
	limits.Gain = e.method.apply(u, ws).Float()
	limits.Apply(u, nil)
	if e.conserves {
		e.restore(u, total, ws)
	}
	if offset != 0 {
		bulk.AddScalar(u, offset)
	}
	return undo
}

// total returns Σ Mass·u, if that is conserved.
func (o *operator) total(u []float64) float64 {
	if !o.conserves {
		return 0
	}
	var sum dd.Real
	for row := range slices.Chunk(u, len(o.masses)) {
		for first := 0; first < len(row); first += pieceLength {
			end := min(first+pieceLength, len(row))
			sum = sum.Add(dd.Float(f64.DotProduct(row[first:end], o.masses[first:end])))
		}
	}
	return sum.Hi
}

// restore spreads what u lacks of a total over it, in proportion to |u|.
func (o *operator) restore(u []float64, total float64, ws *scratch.Stack) {
	magnitudes := scratch.Take[float64](ws, len(u))
	bulk.InPieces(len(u), func(i, end int) { f64.Abs(magnitudes[i:end], u[i:end]) })
	// Where data of both signs has cancelled, the lack is the rounding of the total itself.
	if share := (total - o.total(u)) / o.total(magnitudes); math.Abs(share) < 1e-9 {
		bulk.AddScaled(u, share, magnitudes)
	}
}
