package line

import (
	"math"
	"slices"

	"github.com/tphakala/simd/f64"

	"github.com/triexp/triexp/internal/lib/parallel"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/scratch"
	"github.com/triexp/triexp/internal/lib/vec"
)

// A Plan is an Operator with its method chosen. It is immutable.
type Plan[T scalar.Number] struct {
	rows, cols  int
	walls       Walls[T]
	method      method[T]
	footprint   Footprint
	extra       []Entry[T]
	cost        float64
	folded      int                    // outputs past the downstream wall that fold back
	plain       func(dst, x []float64) // or nil
	coarseRows  int
	nonNegative bool
	tiny        float64 // smaller data is scaled up first
	nearWall    int     // outputs at each end that rounding could make negative
}

// Plan returns the plan that uses one of op's candidates.
func (op Operator[T]) Plan(c Candidate[T]) *Plan[T] {
	p := &Plan[T]{rows: op.Rows, cols: op.Cols, walls: op.Walls, cost: c.Cost, nonNegative: op.NonNegative, nearWall: op.Rows, tiny: op.Tiny()}
	p.method, p.extra = c.build()
	f := p.method.Footprint()
	p.footprint = f
	back, ahead := f.Reach()
	if downstream := op.Walls.downstream(); op.Walls.Drift != nil && !f.ownWalls && downstream != Cut {
		past := back
		if op.Walls.Reversed {
			past = ahead
		}
		p.folded = past
		if op.Walls.Corners == nil {
			p.folded = max(0, min(past-1, op.Rows, op.Walls.Drift.significant(op.Entrywise)))
		}
	}
	if c, ok := p.method.(coarsener); ok && !p.hasCorrections() && op.isFarFewer(c.coarseRows(p.rows)) {
		p.coarseRows = c.coarseRows(p.rows)
	}
	if len(f.stages) == 1 && op.Batch == 0 {
		p.plain = f.stages[0].forOneVector()
	}
	if f.keepsSign {
		p.nearWall = min(op.Rows, max(back, ahead)+2)
	}
	return p
}

// Apply sets dst = scale·M·x on at most the given workers, 0 meaning GOMAXPROCS.
// dst and x have the right lengths, and may overlap in any way.
func (p *Plan[T]) Apply(dst, x []T, scale scalar.Factor, workers int) {
	if p.isPlain(scale) && !scalar.Overlap(dst, x) {
		p.plain(scalar.Floats(dst), scalar.Floats(x))
		return
	}
	ws := scratch.Get()
	defer ws.Put()
	p.ApplyWith(dst, x, scale, parallel.Workers(workers, p.cost), ws)
}

// ApplyWith is Apply on exactly the given workers.
func (p *Plan[T]) ApplyWith(dst, x []T, scale scalar.Factor, workers int, ws *scratch.Stack) {
	defer ws.Release(ws.Mark())
	if p.isPlain(scale) {
		own := scratch.Take[T](ws, len(x))
		copy(own, x)
		p.plain(scalar.Floats(dst), scalar.Floats(own))
		return
	}
	// Prefetches go up to the capacity, and the spare part of a caller's slice may never have been touched.
	dst = slices.Clip(dst)
	x = slices.Clip(x)
	shifted := scalar.Overlap(dst, x) && (&dst[0] != &x[0] || p.rows != p.cols)
	if shift := shiftOfTiny(scalar.Floats(x), p.tiny); shift != 0 || shifted {
		own := scratch.Take[T](ws, len(x))
		scalar.Scale(own, x, scalar.One.Shift(shift))
		x = own
		scale = scale.Shift(-shift)
	}
	low, high := p.mustStayNonNegative(scalar.Floats(x))
	floor := vec.Finisher{On: low == p.rows, Finish: vec.Finish{Gain: 1, Hi: math.Inf(1)}}
	p.multiply(job[T]{dst: vec.Line(dst), src: input[T]{Panel: vec.Line(x)}, workers: workers, finish: floor}, ws)
	if !floor.On {
		floor.Apply(scalar.Floats(dst[:low]), nil)
		floor.Apply(scalar.Floats(dst[len(dst)-high:]), nil)
	}
	if scale != scalar.One {
		scalar.Scale(dst, dst, scale)
	}
}

// isPlain reports whether a product is just one stored matrix, which needs no care for
// signs, and for tiny data only that subnormals are kept.
func (p *Plan[T]) isPlain(scale scalar.Factor) bool {
	return p.plain != nil && scale == scalar.One
}

func (p *Plan[T]) hasCorrections() bool { return p.folded > 0 || len(p.extra) > 0 }

// continued gives an input the plan's walls.
func (p *Plan[T]) continued(src *input[T], ws *scratch.Stack) {
	src.walls = p.walls
	if p.walls.Corners != nil && !p.footprint.ownWalls {
		back, ahead := p.footprint.Reach()
		src.reflect([2]int{back, ahead}, ws)
	}
}

// multiply does a job whose output is the whole axis, between the plan's walls.
func (p *Plan[T]) multiply(j job[T], ws *scratch.Stack) {
	defer ws.Release(ws.Mark())
	p.continued(&j.src, ws)
	if !p.hasCorrections() {
		p.method.convolve(j, ws)
		return
	}
	// The corrections read the input, which the product may overwrite.
	saved := scratch.Panel[T](ws, len(p.extra), j.dst.Lanes)
	for i, e := range p.extra {
		j.src.load(saved.Slice(i, i+1), e.Col, ws)
	}
	gap := p.walls.downstream().Gap() - 1 // the point on an absorbing wall is lost
	first := p.rows + gap
	if p.walls.Reversed {
		first = -gap - p.folded
	}
	past := scratch.Panel[T](ws, p.folded, j.dst.Lanes)
	if p.folded > 0 {
		p.method.convolve(job[T]{dst: past, src: j.src, at: first, workers: 1}, ws)
	}
	p.method.convolve(job[T]{dst: j.dst, src: j.src, workers: j.workers}, ws)
	if p.folded > 0 {
		p.walls.fold(j.dst, past, ws)
	}
	for i, e := range p.extra {
		addScaled(j.dst.Row(e.Row), e.Value, saved.Row(i))
	}
	j.done(0, j.dst.Rows)
}

func addScaled[T scalar.Number](dst []T, weight T, x []T) {
	for i, v := range x {
		dst[i] += weight * v
	}
}

// scanChunk is how many values a scan takes between chances to stop early.
const scanChunk = 4096

// mustStayNonNegative returns how many outputs at each end have to be kept from
// rounding below zero, because none of the inputs that they depend on is negative.
func (p *Plan[T]) mustStayNonNegative(x []float64) (low, high int) {
	if !p.nonNegative {
		return 0, 0
	}
	if 4*p.nearWall >= p.rows {
		if isNonNegative(x) {
			return p.rows, 0
		}
		return 0, 0
	}
	if p.walls.Low.subtracts() && isNonNegative(x[:2*p.nearWall]) {
		low = p.nearWall
	}
	if p.walls.High.subtracts() && isNonNegative(x[len(x)-2*p.nearWall:]) {
		high = p.nearWall
	}
	return low, high
}

func isNonNegative(x []float64) bool {
	for chunk := range slices.Chunk(x, scanChunk) {
		if lo, _ := vec.Extremes(chunk); !(lo >= 0) {
			return false
		}
	}
	return true
}

// NonNegative reports whether no entry of the exact matrix is negative.
func (p *Plan[T]) NonNegative() bool { return p.nonNegative }

// Tiny returns the magnitude of data below which flushing subnormals would cost digits.
func (op Operator[T]) Tiny() float64 {
	if op.Entrywise {
		return 0x1p-10
	}
	return scalar.Small
}

// Tiny is that of the plan's Operator.
func (p *Plan[T]) Tiny() float64 { return p.tiny }

// shiftOfTiny returns 0 unless all of x is below tiny; then it returns the power of two
// that lifts it to about 1.
// Ever finer samples find a large element, if there is one, without a full pass.
func shiftOfTiny(x []float64, tiny float64) int {
	for stride := len(x) / 4; stride >= scanChunk/8; stride /= 8 {
		for i := stride / 2; i < len(x); i += stride {
			if math.Abs(x[i]) >= tiny {
				return 0
			}
		}
	}
	largest := 0.0
	for chunk := range slices.Chunk(x, scanChunk/8) {
		largest = max(largest, f64.MaxAbs(chunk))
		if largest >= tiny {
			return 0
		}
	}
	_, exp := math.Frexp(largest)
	return -exp
}
