package chain

import (
	"iter"
	"math"
	"slices"

	"github.com/triexp/triexp/internal/lib/bulk"
	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/resolvent"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/scratch"
)

// A contour's poles make a rational function r that is within about 1e-14 of e^λ on a parabola round the negative
// axis. The error r(tL) − exp(tL) is Cauchy's integral of (r − e^λ)·(λ − tL)⁻¹ along that parabola, so the norm of the
// resolvent there says whether the contour serves (Trefethen and Embree, 2005, chapter 15). For diffusion it is about
// 2/Im λ. A drift that takes a share τ of the time to cross the line makes it e^(−τ·Re λ) times that.

// A rule is a contour for one length of substep.
type rule struct {
	resolvent.Contour
	substeps float64
	shift    float64 // times t, as top is
}

// onContour is the method of a rule.
type onContour struct {
	sum    *resolvent.Sum
	factor scalar.Factor
}

func (m *onContour) apply(u []float64, ws *scratch.Stack) scalar.Factor {
	m.sum.ApplyWith(u, ws)
	return m.factor
}

func (o *operator) newMethod(g *resolvent.Grid, r rule) *onContour {
	return &onContour{g.NewSum(r.Exp(o.time/r.substeps, r.shift/o.time)), dd.Float(r.shift / r.substeps).Exp()}
}

// The nanoseconds to find the poles of a rule, and for each cell of the line to find whether it serves.
const polesCost, testCost = 4000, 90

func (o *operator) cost(r rule) float64 {
	return r.substeps*float64(o.size)*o.grid.Cost(r.Poles()) + (polesCost+testCost*float64(o.line.N))/o.Products
}

// contourError is about that of a contour, for each unit of Im λ·‖(λ − tL)⁻¹‖.
const contourError = 2e-14

// allowedError returns that of the whole product: half of what is promised.
func (o *operator) allowedError() float64 {
	switch {
	case !o.InNorm:
		return math.Ldexp(5e-12, -o.halvings)
	case o.conserves || o.keepsLevel:
		return min(5e-12, 1e-13+1e-15*o.radius)
	}
	return 1e-13 + 1e-15*o.radius
}

// ofDiffusion is the sensitivity of that and a mild drift. Errors of this size do not add up, as the data is soon smooth.
const ofDiffusion = 5

// sensitivity returns the largest Im λ·‖(λ − hL)⁻¹‖ on the parabola of a rule, as far as e^λ counts.
func (o *operator) sensitivity(r rule) (largest float64) {
	const leastOpening = 0.1 // the narrowest contour is as good there as on the axis
	h := o.time / r.substeps
	opening := max(r.Opening, leastOpening)
	// A drift through like cells is nearly a Jordan block, and if its eigenvalue is the shift the norm soars towards the
	// vertex. The last samples are at the heights 1/4 to 2 there. Within 1/4 of the parabola a contour is still good.
	nearVertex := [...]float64{1 / (16 * opening), 1 / (4 * opening), 1 / opening, 4 / opening}
	places := [][len(resolvent.Samples{})]float64{{2, 8, 20, 40}, {0.4, 1, 4, 13}, nearVertex}
	if o.line.IsSymmetric() {
		places = places[:1]
	}
	for _, group := range places {
		var samples resolvent.Samples
		for k, x := range group {
			samples[k] = complex(r.shift/o.time-x/h, math.Sqrt(opening*x)/h)
		}
		for k, norm := range o.line.Norms(samples) {
			largest = max(largest, norm*imag(samples[k]))
		}
	}
	return largest
}

// normNeeded returns the least norm of the result beside which a rule is accurate.
func (o *operator) normNeeded(r rule) float64 {
	// What drift adds to the sensitivity is a product over the cells, whose logarithm can be half as large
	// again between the samples.
	excess := max(1, min(o.allowedError(), 5e-12)/contourError/r.substeps/ofDiffusion)
	return o.sensitivity(r) / (ofDiffusion * math.Pow(excess, 2.0/3))
}

// try reports whether a rule is accurate, beside the norm of the result or the least norm. If it had to build
// the method for the line, it returns that.
func (o *operator) try(r rule, leastNorm float64) (m *onContour, serves bool) {
	needed := o.normNeeded(r)
	if needed <= leastNorm {
		return nil, true
	}
	// No norm of the result passes the bound by more than the masses allow, so a product need not be wasted on it.
	if !(math.Log(needed) <= (o.bound-r.shift)/r.substeps+o.logMassRatio()) {
		return nil, false
	}
	line := o.grid
	if !o.isLine() {
		line = resolvent.New([]*resolvent.Axis{o.line}, 0, 1)
	}
	m = o.newMethod(line, r)
	ones := slices.Repeat([]float64{1}, o.line.N)
	m.sum.Apply(ones)
	return m, needed <= bulk.MaxAbs(ones)
}

// widestParabola is the last whose error is below contourError. It serves a drift through about 10⁵ cells.
const widestParabola = 1 << 20

// rules yields those that may serve, from the cheapest on. Only a single substep can have the first shift.
func (o *operator) rules(first, shift float64) iter.Seq[rule] {
	contours := resolvent.Contours[:]
	if o.InNorm || !o.line.IsSymmetric() { // the samples of the narrowest can miss a cluster of eigenvalues
		contours = contours[1:]
	}
	if o.halvings > 0 { // the errors of hundreds of steps add up, and only that of a parabola is small enough
		contours = []resolvent.Contour{resolvent.Parabola(resolvent.Widest.Opening)}
	}
	return func(yield func(rule) bool) {
		for _, shift := range slices.Compact([]float64{first, shift}) {
			for _, c := range contours {
				if shift > lowestTop && !yield(rule{c, 1, shift}) {
					return
				}
			}
		}
		cut := rule{resolvent.Widest, 2, shift}
		whole := rule{resolvent.Parabola(4 * resolvent.Widest.Opening), 1, shift}
		for {
			next := cut
			if whole.Opening <= widestParabola && shift > lowestTop && o.cost(whole) < o.cost(cut) {
				next = whole
				whole.Contour = resolvent.Parabola(4 * whole.Opening)
			} else {
				cut.substeps *= 2
			}
			if !yield(next) {
				return
			}
		}
	}
}

// takeContour makes that the method, if a rule serves at less than the given cost. Otherwise it leaves e as it was.
func (e *Exp) takeContour(limit float64) bool {
	for r := range e.rules(e.top, e.ceiling) {
		if e.cost(r) >= limit || r.substeps > math.MaxInt32 {
			if r.substeps > 1 {
				break
			}
			continue
		}
		leastNorm := 0.0
		if e.conserves || e.keepsLevel || !e.InNorm && r.shift == e.ceiling {
			leastNorm = 1
		}
		m, serves := e.try(r, leastNorm)
		if !serves {
			continue
		}
		if m == nil || !e.isLine() {
			m = e.newMethod(e.grid, r)
		}
		candidate := Exp{operator: e.operator, method: m, substeps: int(r.substeps)}
		if leastNorm != 1 && r.substeps > 1 && !(contourError*candidate.amplification() <= e.allowedError()) {
			return false
		}
		if !e.InNorm && r.shift > mostGrowth {
			candidate.leastGrowth = r.shift + math.Log(min(e.normNeeded(r), 1))
		}
		*e = candidate
		return true
	}
	return false
}

// amplification returns by how much the later substeps can magnify the error of one, relative to the whole.
func (e *Exp) amplification() float64 {
	logs := e.LogNorms()
	last := len(logs) - 1
	largest := 0.0
	for k := range last {
		largest = max(largest, logs[k]+logs[last-1-k]-logs[last])
	}
	return math.Exp(largest)
}

// Integrate replaces f by gain·∫₀^t exp(sL)·f ds/t. Where drift or growth needs substeps it starts with one of them, and doubles
// by φ₁(2hL) = (φ₁(hL) + exp(hL)·φ₁(hL))/2.
func Integrate(l resolvent.Operator, t scalar.Factor, f []float64, gain scalar.Factor, needs Needs) Problem {
	needs.Products = 1
	o, problem := newOperator(l, t, needs)
	if problem != None {
		return problem
	}
	if excess := logNorm(l, t) - logLongest; excess > 0 {
		if !o.vanishes() {
			return TooSlow
		}
		t = t.Shift(-excess)
		gain = gain.Shift(-excess)
	}
	var first rule
	for first = range o.rules(lowestTop, max(o.top, 0)) {
		// Doubling is cheaper than a wide parabola wherever the series serves its steps.
		if first.shift/first.substeps > mostGrowth || first.Opening > resolvent.Widest.Opening {
			continue
		}
		if _, serves := o.try(first, 1); serves {
			break
		}
	}
	_, _, undo := normalize(f)
	h := o.time / first.substeps
	o.grid.NewSum(first.Integral(h, 0, first.shift/o.time)).Apply(f)
	gain = product(product(gain, undo), product(dd.Float(first.shift/first.substeps).Exp(), scalar.Factor{Mant: 1 / o.time}))
	ws := scratch.Get()
	defer ws.Put()
	var later []float64
	for halvings := math.Ilogb(first.substeps); halvings > 0; halvings-- {
		e, problem := New(l, t.Shift(-halvings), needs)
		if problem != None {
			return problem
		}
		later = append(later[:0], f...)
		if e.Vanishes() {
			continue
		}
		scalar.Scale(later, later, e.checkedStep(later, ws))
		bulk.AddScaled(f, 1, later)
	}
	scalar.Scale(f, f, gain)
	return None
}
