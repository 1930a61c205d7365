package line

import (
	"slices"

	"github.com/tphakala/simd/f64"

	"github.com/triexp/triexp/internal/lib/scratch"
	"github.com/triexp/triexp/internal/lib/vec"
)

// An axis may be cut into slabs that different processes hold. Slab i has the rows from cuts[i] up to
// cuts[i+1]. This file has the two ways to multiply without holding whole lines.

// SlabPlan returns the plan for one slab of a real axis, whose Sweep takes the rows beyond each cut
// as Ghosts; and how many of them it reads. It returns nil if that is more than the thinnest slab has.
func SlabPlan(op Operator[float64], cuts []int, rank int) (plan *Plan[float64], ghosts int) {
	n := op.Rows
	first := cuts[rank]
	thinnest := op.Rows
	for i, end := range cuts[1:] {
		thinnest = min(thinnest, end-cuts[i])
	}
	if op.Kernel == nil || op.Tilt != nil || op.Diffusion == nil && op.Smooth != nil || op.MinTaps > 2*thinnest {
		return nil, 0
	}
	k := op.Kernel()
	extra := k.Extra
	k.Extra = nil
	for _, e := range extra {
		if near, far := min(e.Row, e.Col), max(e.Row, e.Col); far >= cuts[1] && near < cuts[len(cuts)-2] {
			return nil, 0
		} else if near >= first && far < cuts[rank+1] {
			k.Extra = append(k.Extra, Entry[float64]{e.Row - first, e.Col - first, e.Value})
		}
	}
	op.Rows = cuts[rank+1] - first
	op.Cols = cuts[rank+1] - first
	op.Kernel = func() Kernel[float64] { return k }
	if isRing := op.Walls.Low == Periodic; first > 0 || isRing {
		op.Walls.Low = Cut
	}
	if op.Walls.High == Periodic || cuts[rank+1] < n {
		op.Walls.High = Cut
	}
	reach := func(p *Plan[float64]) int { return max(p.footprint.Reach()) }
	op = op.withList()
	direct := op.direct(op)
	plan = op.Plan(direct)
	if reach(plan)+2 > thinnest {
		return nil, 0
	}
	if c := op.byMultirate(direct.Cost); c.build != nil && c.Cost < direct.Cost {
		if coarse := op.Plan(c); reach(coarse)+2 <= thinnest {
			plan = coarse
		}
	}
	return plan, reach(plan)
}

// A Reduction is a product in three parts. Each slab restricts its rows to a few, the few of all slabs
// are mixed, and each slab prolongs its share of the result.
type Reduction struct {
	Cuts []int // of the few rows
	// Prepare builds the tables. Only a process that will call Mix needs the mixer.
	Prepare           func(mixer bool)
	restrict, prolong []*stage
	mix               func(rows vec.Panel[float64], ws *scratch.Stack)
}

// NewReduction returns the one with the fewest rows, by modes or by interpolation; or nil if
// there is none. If holdsLines, a process may hold a whole line.
func NewReduction(op Operator[float64], cuts []int, rank int, holdsLines bool) *Reduction {
	if op.Entrywise && holdsLines {
		return nil
	}
	best := reduceByNodes(op.withList(), cuts, rank, holdsLines)
	if r := reduceByModes(op, cuts, rank); r != nil && (best == nil || slices.Max(r.Cuts) <= slices.Max(best.Cuts)) {
		best = r
	}
	if best == nil || 3*slices.Max(best.Cuts) > 2*op.Rows {
		return nil
	}
	return best
}

func reduceByModes(op Operator[float64], cuts []int, rank int) *Reduction {
	m := op.Modes
	slabs := len(cuts) - 1
	if m == nil || op.Tilt != nil || op.Rows < slabs || 8*len(m.Terms) > op.Batch && op.Rows/slabs*len(m.Terms) > 1<<15 {
		return nil // the tables would be large beside the slab
	}
	r := new(Reduction)
	count := len(m.Terms)
	for i := range cuts {
		r.Cuts = append(r.Cuts, i*count)
	}
	r.Prepare = func(bool) {
		rows := make([]int, cuts[rank+1]-cuts[rank])
		for i := range rows {
			rows[i] = cuts[rank] + i
		}
		out, in := m.tables(rows)
		r.restrict, r.prolong = []*stage{stageOf(in, count)}, []*stage{stageOf(out, sumGroup)}
	}
	r.mix = func(sums vec.Panel[float64], _ *scratch.Stack) {
		for k, mode := range m.Terms {
			total := sums.Row(k)
			for i := k + count; i < sums.Rows; i += count {
				f64.Add(total, total, sums.Row(i))
			}
			m.weigh(total, mode, 1)
			for i := k + count; i < sums.Rows; i += count {
				copy(sums.Row(i), total)
			}
		}
	}
	return r
}

func reduceByNodes(op Operator[float64], cuts []int, rank int, holdsLines bool) *Reduction {
	const maxSampled = 4 * maxProbes
	s := op.Smooth
	if s == nil || op.Rows < len(cuts) || float64(op.Rows) > maxSampled*s.Width {
		return nil
	}
	ends := slices.Concat(s.blockEnds(op.Rows), cuts[1:])
	slices.Sort(ends)
	ends = slices.Compact(ends)
	endsOf := func(rank int) []int {
		return ends[slices.Index(ends, cuts[rank])+1 : slices.Index(ends, cuts[rank+1])+1]
	}
	r := &Reduction{Cuts: []int{0}}
	for i, first := range cuts[:len(cuts)-1] {
		r.Cuts = append(r.Cuts, r.Cuts[i]+s.nodeTotal(first, endsOf(i)))
	}
	if nodes := slices.Max(r.Cuts); nodes > maxSampled || holdsLines && s.Factors == nil && op.Modes == nil && nodes*nodes > max(1<<18, op.Batch*op.Rows/len(cuts)/2) {
		return nil
	}
	r.Prepare = func(mixer bool) {
		r.restrict, r.prolong = s.interpolation(cuts[rank], endsOf(rank))
		if mixer {
			core := op.atNodes(s.nodes(0, ends), holdsLines && op.Modes == nil)
			r.mix = func(rows vec.Panel[float64], ws *scratch.Stack) {
				own := scratch.Panel[float64](ws, rows.Rows, rows.Lanes)
				own.Copy(rows)
				throughStages(core, rows, own, vec.Finisher{}, 1, ws)
			}
		}
	}
	return r
}

// Restrict fills the slab's few rows.
func (r *Reduction) Restrict(few, slab vec.Panel[float64], ws *scratch.Stack) {
	throughStages(r.restrict, few, slab, vec.Finisher{}, 1, ws)
}

// Mix multiplies the few rows of all slabs, in place.
func (r *Reduction) Mix(rows vec.Panel[float64], ws *scratch.Stack) { r.mix(rows, ws) }

// Prolong fills the slab from its few rows.
func (r *Reduction) Prolong(slab, few vec.Panel[float64], finish vec.Finisher, ws *scratch.Stack) {
	throughStages(r.prolong, slab, few, finish, 1, ws)
}
