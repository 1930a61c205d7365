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

// Multirate filtering (Crochiere and Rabiner, 1983) for a diffusion. Its kernel is a semigroup: with G(v) the kernel of
// variance v, G(V) = G(v)·G(V − 2v)·G(v). The spectrum of G(v) is exp(−v·(1 − cos ω)), so after the first factor
// the data has nothing above e^−Depth at the frequencies that a grid of spacing h would alias, and the middle factor can be
// sampled on that grid. The last factor damps the images that putting zeros back in makes. Every weight is a
// probability, so nothing cancels, and each output is right relative to its own terms.

// multirate is the method for wide, smooth kernels. A short share of the
// diffusion smooths the input so much that every stride-th point describes it.
// The bulk runs on that coarse grid, by this method again or directly, and an
// equal short share interpolates back. Every weight is positive, and the cost
// per point does not depend on the width.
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
	multirateLanes  = 128
	coarsePanelTile = 48 // coarse rows in a tile of a panel
)

// strides are those that the simd library interleaves with vector code.
var strides = []int{2, 3, 4, 6, maxStride}

// outerShare returns the least share of the whole diffusion that keeps aliasing
// below e^−Depth on a grid of the given spacing, when the share left is still to
// be done; or false if there is none.
//
// The alias of frequency ω is damped by exp(−v·E(Ω−ω) − (V−v)·E(ω)), where
// E = 1 − cos and Ω = 2π/spacing. The worst ω gives the quadratic solved here.
func (d *Diffusion) outerShare(left float64, spacing int) (float64, bool) {
	total := left * d.Least
	sine := math.Sin(math.Pi / float64(spacing))
	product := d.Depth * (2 - d.Depth/total) / (4 * sine * sine) / total // (v/V)·(1 − v/V)
	switch {
	case !(total >= d.Depth) || product > 1.0/4:
		return 0, false
	case product > 2.0/9:
		return left / 2, true // a short bulk would itself alias, so leave none
	}
	// A share with few bits makes the shares add up to exactly 1.
	mant, exp := math.Frexp(left * 2 * product / (1 + math.Sqrt(1-4*product)))
	return max(math.Ldexp(math.Ceil(mant*256)/256, exp), 0x1p-52), true
}

// taps estimates the length of Sample(share, spacing).
func (d *Diffusion) taps(share float64, spacing int) float64 {
	return (2*math.Sqrt(2*(d.Tail(share)-2)*share*d.Variance) + 6) / float64(spacing)
}

// newMultirate builds the levels with the given strides, for the share left of
// the diffusion on a grid of the given spacing. The weights sum to gain.
func (d *Diffusion) newMultirate(strides []int, left float64, spacing int, gain dd.Real) method[float64] {
	if len(strides) == 0 {
		k := Kernel[float64]{Taps: []float64{1}}
		if left > 0 {
			k = d.Sample(left, spacing)
		}
		Normalize(k.Taps, gain)
		return newDirect(k)
	}
	h := strides[0]
	share, _ := d.outerShare(left, spacing*h)
	outer := d.Sample(share, spacing)
	// The weights going down sum to h·shrink ≤ 1, so nothing overflows.
	shrink := math.Ldexp(1, -bits.Len(uint(h-1)))
	m := &multirate{stride: h, lineTile: directTile / h, reach: scalar.CeilDiv(len(outer.Taps)-1, h)}
	m.planeSize = scratch.Stride(m.lineTile + m.reach)
	m.inner = d.newMultirate(strides[1:], left-2*share, spacing*h, gain.Div(dd.Float(float64(h)*shrink)))
	inner := m.inner.Footprint()
	m.footprint = Footprint{
		first: 2*outer.First + h*inner.first, span: 2*(len(outer.Taps)-1) + h*inner.span,
		keepsSign: true, MaxLanes: multirateLanes,
	}

	var downLine, downPanel []vec.Term
	m.upLines, m.upPanels = make([]*vec.Stencil, h), make([]*vec.Stencil, h)
	for phase := range h {
		var weights []float64
		for t := phase; t < len(outer.Taps); t += h {
			weights = append(weights, outer.Taps[t])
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
	m.prolong(j, m.restrict(j, ws), ws)
}

func (m *multirate) coarseRows(rows int) int { return scalar.CeilDiv(rows, m.stride) + m.reach }

func (m *multirate) restrict(j job[float64], ws *scratch.Stack) vec.Panel[float64] {
	rows := m.coarseRows(j.dst.Rows)
	inner := m.inner.Footprint()
	l := m.resampling(j, scratch.Panel[float64](ws, rows+inner.span, j.dst.Lanes))
	parallel.Each(down{l}, scalar.CeilDiv(l.coarse.Rows, l.tile), j.workers, ws)
	reduced := l.coarse.Slice(0, rows)
	m.inner.convolve(job[float64]{
		dst: reduced, src: input[float64]{Panel: l.coarse}, at: -inner.first,
		workers: parallel.Workers(j.workers, float64(l.coarse.Rows*l.coarse.Lanes)),
	}, ws)
	return reduced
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
		stencil.Line(planes[point], src.Data, vec.Hint{First: vec.Address(dst.Data, point*count), Second: vec.Address(src.Data, count), Pace: 8})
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
	cost, coarse, strides := op.multirateCost(float64(op.Rows), 1, 1)
	if len(strides) == 0 {
		return c
	}
	if op.Walls.Drift != nil {
		coarse = 0 // the corrections at a wall need every row
	}
	cost += op.share(levelCost * float64(len(strides)+1))
	return Candidate[T]{isConvolution: true, Cost: cost + imageCost*d.taps(1, 1), coarseRows: coarse, build: func() (method[T], []Entry[T]) {
		return asMethod[T](d.newMultirate(strides, 1, 1, dd.Float(d.Gain))), nil
	}}
}

// multirateCost returns the cost of the share left of the diffusion for the given
// outputs on a grid of the given spacing, the rows of its first coarse grid, and the
// strides of its levels; or +Inf if no stride fits. It takes the largest that does:
// coarser always beats finer.
func (op Operator[T]) multirateCost(rows, left float64, spacing int) (cost, coarseRows float64, levels []int) {
	d := op.Diffusion
	for _, stride := range slices.Backward(strides) {
		share, ok := d.outerShare(left, spacing*stride)
		if !ok {
			continue
		}
		h := float64(stride)
		outer := d.taps(share, spacing)
		coarse, bulk := (rows+outer)/h, left-2*share
		inner, _, rest := op.multirateCost(coarse, bulk, spacing*stride)
		if direct := op.directCost(coarse, d.taps(bulk, spacing*stride)); direct <= inner {
			inner, rest = direct, nil
		}
		perPoint := outer/h*resampleFactor*vec.Active.MulAddCost + resampleCost + passCost
		return inner + (2*rows+d.taps(left, spacing)+outer)*perPoint + (h+2)*op.startCost(), coarse, append([]int{stride}, rest...)
	}
	return math.Inf(1), rows, nil
}
