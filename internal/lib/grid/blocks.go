package grid

import (
	"github.com/triexp/triexp/internal/lib/line"
	"github.com/triexp/triexp/internal/lib/parallel"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/scratch"
	"github.com/triexp/triexp/internal/lib/vec"
)

// blocks is the task that sweeps down a grid in blocks of columns, with vectors across its rows.
type blocks[T scalar.Number] struct {
	plan    *line.Plan[T]
	grid    vec.Panel[T]
	count   int
	finish  vec.Finisher
	workers int
	ghosts  [2]vec.Panel[T]
	fused   line.Fused // with the halos of all blocks, one below another
}

// border returns the first column of a block.
func (b *blocks[T]) border(part int) int {
	if part == b.count {
		return b.grid.Lanes
	}
	vectors := b.grid.Lanes / vec.MinLanes
	return (vectors/b.count*part + min(part, vectors%b.count)) * vec.MinLanes
}

// of returns a block of a panel as wide as the grid.
func (b *blocks[T]) of(p vec.Panel[T], part int) vec.Panel[T] {
	return p.Columns(b.border(part), b.border(part+1))
}

func (b *blocks[T]) sweep(part int) line.Sweep[T] {
	s := line.Sweep[T]{Panel: b.of(b.grid, part), Workers: b.workers, Finish: b.finish.From(b.border(part)), Fused: b.fused}
	for side, ghosts := range b.ghosts {
		if ghosts.Rows > 0 {
			s.Ghosts[side] = b.of(ghosts, part)
		}
	}
	if s.Fused.Halo.Data != nil {
		s.Fused.Halo = s.Fused.Halo.Every(part*b.grid.Rows, 1, b.grid.Rows)
	}
	return s
}

func (b blocks[T]) Do(part int, ws *scratch.Stack) { b.plan.Sweep(b.sweep(part), ws) }

// fuse makes the sweep do the product along the rows too, and reports whether it can.
func (b *blocks[T]) fuse(first *line.Plan[T], width, workers int, ws *scratch.Stack) bool {
	plan := any(first).(*line.Plan[float64]) // only real plans take panels
	halo, ok := b.plan.CanFuse(plan, width)
	if ok {
		b.fused = plan.Fused()
	}
	if rows := b.count * b.grid.Rows; ok && b.count > 1 {
		b.fused.Halo = vec.Packed(scratch.Take[float64](ws, rows*halo), rows, halo)
		parallel.Each(halos[T]{*b}, scalar.CeilDiv(b.grid.Rows, haloPart), workers, ws)
	}
	return ok
}

// halos is the task that saves the columns beside each block.
type halos[T scalar.Number] struct{ blocks[T] }

const haloPart = 64 // rows

func (h halos[T]) Do(part int, _ *scratch.Stack) {
	first := part * haloPart
	end := min((part+1)*haloPart, h.grid.Rows)
	for block := range h.count {
		f := h.sweep(block).Fused
		f.Halo = f.Halo.Slice(first, end)
		f.SaveHalo(h.grid.Slice(first, end).Real(), h.border(block), h.border(block+1))
	}
}

// restriction and prolongation are the two halves of a sweep through coarse rows.
type (
	restriction[T scalar.Number] struct {
		blocks[T]
		coarse vec.Panel[T]
	}
	prolongation[T scalar.Number] restriction[T]
)

func (r restriction[T]) Do(part int, ws *scratch.Stack) {
	r.plan.Restrict(r.of(r.coarse, part), r.sweep(part), ws)
}

func (p prolongation[T]) Do(part int, ws *scratch.Stack) {
	p.plan.Prolong(p.sweep(part), p.of(p.coarse, part), ws)
}

// SweepDown does s for a panel of any width.
func SweepDown[T scalar.Number](p *line.Plan[T], s line.Sweep[T], ws *scratch.Stack) {
	defer ws.Release(ws.Mark())
	width := p.MaxLanes(s.Panel.Rows * s.Panel.Lanes)
	switch {
	case s.Panel.Stride == 1:
		p.Sweep(s, ws)
	case s.Panel.Lanes >= vec.MinLanes && width > 0:
		b := blocks[T]{plan: p, grid: s.Panel, count: scalar.CeilDiv(s.Panel.Lanes, width), finish: s.Finish, ghosts: s.Ghosts}
		outer, inner := parallel.Divide(s.Workers, b.count)
		b.workers = inner
		parallel.Each(b, b.count, outer, ws)
	default:
		for j := range s.Panel.Lanes {
			mark := ws.Mark()
			asLine := func(p vec.Panel[T]) vec.Panel[T] {
				own := scratch.Panel[T](ws, p.Rows, 1)
				if p.Rows > 0 {
					own.Copy(p.Columns(j, j+1))
				}
				return own
			}
			column := line.Sweep[T]{Panel: asLine(s.Panel), Workers: s.Workers, Ghosts: [2]vec.Panel[T]{asLine(s.Ghosts[0]), asLine(s.Ghosts[1])}}
			p.Sweep(column, ws)
			s.Panel.Columns(j, j+1).Copy(column.Panel)
			ws.Release(mark)
		}
		s.Finish.Run(s.Panel.Real())
	}
}
