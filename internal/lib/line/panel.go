package line

import (
	"slices"

	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/scratch"
	"github.com/triexp/triexp/internal/lib/vec"
)

// A Sweep is a product in place, down every lane of a panel.
type Sweep[T scalar.Number] struct {
	Panel   vec.Panel[T]
	Workers int
	Finish  vec.Finisher
	Fused   Fused
	Ghosts  [2]vec.Panel[T] // the rows beyond each Cut, from there outwards
}

func (p *Plan[T]) job(s Sweep[T]) job[T] {
	return job[T]{dst: s.Panel, src: input[T]{Panel: s.Panel, fused: s.Fused, images: s.Ghosts}, workers: s.Workers, finish: s.Finish}
}

// Sweep does s. The panel is a line, or has from vec.MinLanes to about MaxLanes lanes.
func (p *Plan[T]) Sweep(s Sweep[T], ws *scratch.Stack) { p.multiply(p.job(s), ws) }

// LinesAtOnce returns how many lines SweepLines should get, or 0 if p takes them one by one.
func (p *Plan[T]) LinesAtOnce() int {
	if p.footprint.stages == nil {
		return 0
	}
	return scalar.RoundUp(max(48, directTile/p.rows), 4)
}

// SweepLines replaces each row of lines by its product.
func (p *Plan[T]) SweepLines(lines vec.Panel[T], ws *scratch.Stack) {
	defer ws.Release(ws.Mark())
	src := lines.Real()
	if len(p.footprint.stages) == 1 {
		src = vec.Packed(scratch.Take[float64](ws, src.Rows*src.Lanes), src.Rows, src.Lanes)
		src.Copy(lines.Real())
	}
	p.alongLines(lines.Real(), src, ws)
}

// GridsAtOnce returns how many grids of the plans' axes SweepGrids should get, or 0 if they are large
// enough to go one by one, or a plan is no stored matrix.
func GridsAtOnce[T scalar.Number](plans []*Plan[T], points int) int {
	const largest = 200
	if !scalar.IsReal[T]() || points > largest || slices.ContainsFunc(plans, func(p *Plan[T]) bool { return p.footprint.stages == nil }) {
		return 0
	}
	return scalar.RoundUp(scalar.CeilDiv(directTile, points), 32)
}

// SweepGrids multiplies each row of grids along every axis. Transposed, the grids fill the vectors.
func SweepGrids[T scalar.Number](plans []*Plan[T], grids vec.Panel[T], ws *scratch.Stack) {
	defer ws.Release(ws.Mark())
	points, lanes := grids.Lanes, grids.Rows
	src := scratch.Take[float64](ws, points*lanes)
	dst := scratch.Take[float64](ws, points*lanes)
	vec.Packed(src, points, lanes).Transpose(grids.Real())
	for _, p := range plans {
		for i := 0; i < len(src); i += p.rows * lanes {
			throughStages(p.footprint.stages, vec.Packed(dst[i:], p.rows, lanes), vec.Packed(src[i:], p.rows, lanes), vec.Finisher{}, 1, ws)
		}
		src, dst, lanes = dst, src, lanes*p.rows
	}
	grids.Real().Transpose(vec.Packed(src, points, grids.Rows))
}

// SweepStored multiplies a small grid along every axis, if each plan is a stored matrix, and reports
// whether it did. The products take turns between two copies, so none needs its own.
func SweepStored[T scalar.Number](plans []*Plan[T], u []T, finish vec.Finisher, ws *scratch.Stack) bool {
	if !scalar.IsReal[T]() || len(u) > maxStored || plans[0].footprint.stages == nil ||
		slices.ContainsFunc(plans[1:], func(p *Plan[T]) bool { return len(p.footprint.stages) != 1 }) {
		return false
	}
	sweepStored(plans, scalar.Floats(u), scalar.Floats(u), finish, ws)
	return true
}

func sweepStored[T scalar.Number](plans []*Plan[T], dst, src []float64, finish vec.Finisher, ws *scratch.Stack) {
	defer ws.Release(ws.Mark())
	faster := plans[:len(plans)-1]
	p := plans[len(plans)-1]
	in := vec.Packed(src, p.rows, len(src)/p.rows)
	between := scratch.Panel[float64](ws, in.Rows, in.Lanes)
	if len(faster) == 1 {
		faster[0].alongLines(between, in, ws)
	}
	if len(faster) > 1 {
		for i := range in.Rows {
			sweepStored(faster, between.Row(i), in.Row(i), vec.Finisher{}, ws)
		}
	}
	p.footprint.stages[0].down(vec.Packed(dst, in.Rows, in.Lanes), between, finish, 1, ws)
}

func (p *Plan[T]) alongLines(lines, src vec.Panel[float64], ws *scratch.Stack) {
	last := len(p.footprint.stages) - 1
	for _, s := range p.footprint.stages[:last] {
		dst := scratch.Panel[float64](ws, src.Rows, s.rows)
		s.along(dst, src, ws)
		src = dst
	}
	p.footprint.stages[last].along(lines, src, ws)
}

// Rows returns the length of the output.
func (p *Plan[T]) Rows() int { return p.rows }

// Cost returns the nanoseconds that one vector takes, with its part of the faster axes.
func (p *Plan[T]) Cost() float64 { return p.cost }

// MaxLanes returns the widest panel that suits a grid of the given size, or 0 if p takes
// only lines. For the direct product wide panels are faster, as long as the ring of inputs
// fits in the second-level cache beside the rows on their way in and out, and is small
// beside the grid.
func (p *Plan[T]) MaxLanes(size int) int {
	const largestRing, tileRows = 104_000, 16
	f := p.footprint
	if f.stencil == nil {
		return f.MaxLanes
	}
	return max(f.MaxLanes, min(largestRing, size/3)/(f.span+tileRows))
}

// CoarseRows returns how many rows lie between Restrict and Prolong, which together are
// Sweep; or 0 if p does not split so, or if it would save little.
func (p *Plan[T]) CoarseRows() int { return p.coarseRows }

// Restrict fills the coarse rows from the panel of s.
func (p *Plan[T]) Restrict(coarse vec.Panel[T], s Sweep[T], ws *scratch.Stack) {
	j := p.job(s)
	p.continued(&j.src, ws)
	p.method.(coarsener).restrict(any(j).(job[float64]), coarse.Real(), ws)
}

// SmoothedRows returns how many rows lie between Smooth and SweepSmoothed, which together are
// Restrict; or 0 if p does not split so.
func (p *Plan[T]) SmoothedRows() int {
	if m, ok := any(p.method).(*multirate); ok && p.coarseRows > 0 {
		return m.smoothedRows(p.rows)
	}
	return 0
}

// Smooth fills the smoothed rows from the panel of s.
func (p *Plan[T]) Smooth(smoothed vec.Panel[T], s Sweep[T], ws *scratch.Stack) {
	j := p.job(s)
	p.continued(&j.src, ws)
	any(p.method).(*multirate).smooth(any(j).(job[float64]), smoothed.Real(), ws)
}

// SweepSmoothed turns the first of the smoothed rows into the coarse rows.
func (p *Plan[T]) SweepSmoothed(smoothed vec.Panel[T], workers int, ws *scratch.Stack) {
	any(p.method).(*multirate).onCoarseGrid(smoothed.Real().Slice(0, p.coarseRows), smoothed.Real(), workers, ws)
}

// Prolong fills the panel of s from the coarse rows.
func (p *Plan[T]) Prolong(s Sweep[T], coarse vec.Panel[T], ws *scratch.Stack) {
	p.method.(coarsener).prolong(any(p.job(s)).(job[float64]), coarse.Real(), ws)
}

// CanFuse returns the lanes of the Halo with which p can do the product of first, in blocks
// of the given width. It reports false if it cannot, or if that is no small part of the grid.
func (p *Plan[T]) CanFuse(first *Plan[float64], width int) (halo int, ok bool) {
	f := first.footprint
	back, ahead := f.Reach()
	return back + ahead, p.footprint.stencil != nil && f.stencil != nil &&
		!first.hasCorrections() && first.walls.Drift == nil && first.walls.Corners == nil && 4*(back+ahead) <= min(width, first.rows)
}

// Fused returns the direct product of a plan for which CanFuse holds, without its Halo.
func (p *Plan[T]) Fused() Fused {
	return Fused{footprint: p.footprint, walls: any(p.walls).(Walls[float64])}
}

// AsFaster describes p to the next axis of a grid.
func (p *Plan[T]) AsFaster() *Faster {
	return &Faster{p.cost / float64(p.rows), p.footprint.stages != nil}
}
