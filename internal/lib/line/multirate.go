package line

import (
	"math"
	"math/bits"
	"slices"

	"github.com/tphakala/simd/f64"

	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/parallel"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/scratch"
	"github.com/triexp/triexp/internal/lib/vec"
)

// Multirate filtering (Crochiere and Rabiner, 1983) for a diffusion. The spectrum of its kernel, exp(−V·(1 − cos ω)) for a
// variance V, is negligible above the frequencies that a grid of spacing h holds. So the kernel is written as
// outer ∗ inner ∗ outer. The first factor damps what that grid would alias, the inner one runs on it, and the last damps the
// images that putting zeros back in makes. The inner one is again such a product, or a direct one, so the cost of a point
// does not depend on V. No weight is negative. splines.go and semigroup.go have two ways to choose the factors.

// A cascade is a choice of the factors, down to some coarse grid.
type cascade interface {
	// deeper returns it with one more level, and about how long that level's outer kernel is; or nil if the stride is too large.
	deeper(stride int) (next cascade, outerTaps float64)
	// innerTaps returns about how long the kernel on the coarsest grid is.
	innerTaps() float64
	// factors returns the weights. Each kernel is right up to a constant factor.
	factors() (levels []level, inner Kernel[float64])
}

// A level is the outer kernel between a grid and the next coarser one.
type level struct {
	stride int
	taps   []float64
	first  int // the First of the kernel convolved with itself
}

// multirate is the method for wide, smooth kernels: one level, and a method for the coarse grid.
type multirate struct {
	footprint Footprint
	stride    int
	inner     method[float64]
	lineTile  int // coarse points in a tile of a line
	reach     int // of the outer stencils, in coarse points
	planeSize int // a tile of a line is split into stride planes, this far apart
	downLine  *vec.Stencil
	downPanel *vec.Stencil
	upLines   []*vec.Stencil // one for each fine point between two coarse ones
	upPanels  []*vec.Stencil
}

const (
	maxStride       = 8
	multirateLanes  = 512
	coarsePanelTile = 40 // coarse rows in a tile of a panel
)

// strides are those that the simd library interleaves with vector code.
var strides = []int{2, 3, 4, 6, maxStride}

// newMultirate builds the levels around the innermost kernel. The weights sum to gain.
func newMultirate(levels []level, innermost Kernel[float64], gain dd.Real) method[float64] {
	if len(levels) == 0 {
		Normalize(innermost.Taps, gain)
		return newDirect(innermost)
	}
	outer := levels[0]
	h := outer.stride
	// The weights going down sum to h·shrink ≤ 1, so nothing overflows.
	shrink := math.Ldexp(1, -bits.Len(uint(h-1)))
	m := &multirate{stride: h, lineTile: directTile / h, reach: scalar.CeilDiv(len(outer.taps)-1, h)}
	m.planeSize = scratch.Stride(m.lineTile + m.reach)
	m.inner = newMultirate(levels[1:], innermost, gain.Div(dd.Float(float64(h)*shrink)))
	inner := m.inner.Footprint()
	m.footprint = Footprint{
		first: outer.first + h*inner.first, span: 2*(len(outer.taps)-1) + h*inner.span,
		keepsSign: true, MaxLanes: multirateLanes,
	}

	var downLine, downPanel []vec.Term
	m.upLines, m.upPanels = make([]*vec.Stencil, h), make([]*vec.Stencil, h)
	for phase := range h {
		var weights []float64
		for t := phase; t < len(outer.taps); t += h {
			weights = append(weights, outer.taps[t])
		}
		Normalize(weights, dd.Float(1))
		point := (h - phase) % h // the fine point that these weights interpolate
		var upLine, upPanel []vec.Term
		for u, w := range weights {
			downLine = append(downLine, vec.Term{Offset: phase*m.planeSize + u, Weight: w * shrink})
			downPanel = append(downPanel, vec.Term{Offset: phase*(coarsePanelTile+m.reach) + u, Weight: w * shrink})
			up := vec.Term{Offset: (point+phase)/h + u, Weight: w}
			upLine, upPanel = append(upLine, up), append(upPanel, up)
		}
		m.upLines[point] = vec.Active.NewLineStencil(upLine)
		m.upPanels[point] = vec.Active.NewPanelStencil(upPanel)
	}
	m.downLine = vec.Active.NewLineStencil(downLine)
	m.downPanel = vec.Active.NewPanelStencil(downPanel)
	return m
}

func (m *multirate) Footprint() Footprint { return m.footprint }

func (m *multirate) convolve(j job[float64], ws *scratch.Stack) {
	defer ws.Release(ws.Mark())
	smoothed := m.smoothed(j, ws)
	reduced := smoothed.Slice(0, m.coarseRows(j.dst.Rows)) // in place, since it may be half of a long line
	m.onCoarseGrid(reduced, smoothed, j.workers, ws)
	m.prolong(j, reduced, ws)
}

func (m *multirate) coarseRows(rows int) int { return scalar.CeilDiv(rows, m.stride) + m.reach }

func (m *multirate) restrict(j job[float64], reduced vec.Panel[float64], ws *scratch.Stack) {
	defer ws.Release(ws.Mark())
	m.onCoarseGrid(reduced, m.smoothed(j, ws), j.workers, ws)
}

// smoothed returns the input of the inner method, in scratch memory.
func (m *multirate) smoothed(j job[float64], ws *scratch.Stack) vec.Panel[float64] {
	smoothed := scratch.Panel[float64](ws, m.smoothedRows(j.dst.Rows), j.dst.Lanes)
	m.smooth(j, smoothed, ws)
	return smoothed
}

func (m *multirate) smoothedRows(rows int) int { return m.coarseRows(rows) + m.inner.Footprint().span }

func (m *multirate) smooth(j job[float64], smoothed vec.Panel[float64], ws *scratch.Stack) {
	l := m.resampling(j, smoothed)
	parallel.Each(down{l}, scalar.CeilDiv(smoothed.Rows, l.tile), j.workers, ws)
}

func (m *multirate) onCoarseGrid(dst, src vec.Panel[float64], workers int, ws *scratch.Stack) {
	m.inner.convolve(job[float64]{
		dst: dst, src: input[float64]{Panel: src, isScratch: true}, at: -m.inner.Footprint().first,
		workers: parallel.Workers(workers, float64(src.Rows*src.Lanes)),
	}, ws)
}

func (m *multirate) prolong(j job[float64], reduced vec.Panel[float64], ws *scratch.Stack) {
	l := m.resampling(j, reduced)
	parallel.Each(up{l}, scalar.CeilDiv(j.dst.Rows, l.tile*m.stride), j.workers, ws)
}

func (m *multirate) resampling(j job[float64], coarse vec.Panel[float64]) resampling {
	if j.dst.Lanes > 1 {
		return resampling{j, m, coarse, coarsePanelTile}
	}
	return resampling{j, m, coarse, m.lineTile}
}

// A resampling is a job with its coarse grid.
type resampling struct {
	job[float64]
	*multirate
	coarse vec.Panel[float64]
	tile   int // coarse rows in a part
}

// planes returns scratch for the stride phases of a tile of a line.
func (l *resampling) planes(length int, ws *scratch.Stack) (all []float64, each [][]float64) {
	all = scratch.Take[float64](ws, l.stride*l.planeSize)
	each = ws.Slices[:l.stride]
	for phase := range each {
		each[phase] = all[phase*l.planeSize:][:length]
	}
	return all, each
}

// down is the task that smooths the input onto the coarse grid.
type down struct{ resampling }

func (l down) Do(part int, ws *scratch.Stack) {
	start := part * l.tile
	dst := l.coarse.Slice(start, min(start+l.tile, l.coarse.Rows))
	first := l.at + l.footprint.first + start*l.stride
	src := l.src.window(first, (dst.Rows+l.reach)*l.stride, ws)
	if dst.Lanes > 1 {
		plane := coarsePanelTile + l.reach
		indices := ws.Indices(l.stride * plane)
		for phase := range l.stride {
			for u := range plane {
				indices[phase*plane+u] = min(phase+u*l.stride, src.Rows-1) // a short tile leaves the rest unread
			}
		}
		l.downPanel.Panel(dst, vec.Pick(src, indices), 0, vec.Finisher{})
		return
	}
	all, planes := l.planes(dst.Rows+l.reach, ws)
	f64.DeinterleaveN(planes, src.Data)
	r := l.src.walls.locate(first+src.Rows, l.src.Rows, 0)
	next := r.source + min(0, r.step*l.stride*dst.Rows) // the next tile's input
	l.downLine.Line(dst.Data, all, vec.Halves(l.src.Data, next, l.stride*dst.Rows, dst.Rows))
}

// up is the task that interpolates the output from the coarse grid.
type up struct{ resampling }

func (l up) Do(part int, ws *scratch.Stack) {
	start := part * l.tile
	i := start * l.stride
	end := min((start+l.tile)*l.stride, l.dst.Rows)
	dst, src := l.dst.Slice(i, end), l.coarse.Slice(start, l.coarse.Rows)
	count := scalar.CeilDiv(dst.Rows, l.stride)
	if dst.Lanes > 1 {
		rows := vec.Ring(src, 0, ws.Indices(count+l.reach))
		for point, stencil := range l.upPanels {
			if point < dst.Rows {
				stencil.Panel(dst.Every(point, l.stride, scalar.CeilDiv(dst.Rows-point, l.stride)), rows, 16, l.finishFrom(i+point))
			}
		}
		return
	}
	_, planes := l.planes(count, ws)
	for point, stencil := range l.upLines {
		stencil.Line(planes[point], src.Data, vec.Ahead(dst.Data, point*count, src.Data, count))
	}
	f64.InterleaveN(dst.Data, planes) // whole strides only
	whole := dst.Rows / l.stride
	for point := range dst.Rows % l.stride {
		dst.Data[whole*l.stride+point] = planes[point][whole]
	}
	l.done(i, end)
}

const (
	resampleCost   = 0.15 // to split a point into planes, or to merge it
	levelCost      = 20e3 // to sample the kernel of a level
	resampleFactor = 1.15 // on multiply-adds in the short stencils of a level
)

func (op Operator[T]) byMultirate(float64) (c Candidate[T]) {
	d := op.Diffusion
	if d == nil {
		return c
	}
	var start cascade = splines{Diffusion: d, spacing: 1}
	if next, _ := start.deeper(strides[0]); next == nil || op.Entrywise {
		start = semigroup{Diffusion: d, left: 1, spacing: 1}
	}
	cost, coarse, whole, depth := op.multirateCost(float64(op.Rows), start)
	if depth == 0 {
		return c
	}
	if op.Walls.Drift != nil {
		coarse = 0 // the corrections at a wall need every row
	}
	cost += op.share(levelCost * float64(depth+1))
	cost += 2.5 * imageCost * start.innerTaps() // so long an image leaves the cache
	return Candidate[T]{isConvolution: true, Cost: cost, coarseRows: coarse, build: func() (method[T], []Entry[T]) {
		levels, inner := whole.factors()
		return asMethod[T](newMultirate(levels, inner, dd.Float(d.Gain))), nil
	}}
}

// multirateCost returns the cost of the inner kernel of c for the given outputs, the rows of its first coarse grid,
// and c with the levels that it adds; or +Inf if no stride fits. It takes the largest that does: coarser always beats finer.
func (op Operator[T]) multirateCost(rows float64, c cascade) (cost, coarseRows float64, whole cascade, levels int) {
	for _, stride := range slices.Backward(strides) {
		next, outer := c.deeper(stride)
		if next == nil {
			continue
		}
		h := float64(stride)
		coarse := (rows + outer) / h
		inner, _, whole, levels := op.multirateCost(coarse, next)
		if direct := op.directCost(coarse, next.innerTaps()); direct <= inner {
			inner, whole, levels = direct, next, 0
		}
		perPoint := outer/h*resampleFactor*vec.Active.MulAddCost + resampleCost + passCost
		return inner + (2*rows+c.innerTaps()+outer)*perPoint + (h+2)*op.startCost(), coarse, whole, levels + 1
	}
	return math.Inf(1), rows, c, 0
}
