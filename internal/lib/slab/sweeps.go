package slab

import (
	"slices"

	"github.com/triexp/triexp/internal/lib/box"
	"github.com/triexp/triexp/internal/lib/grid"
	"github.com/triexp/triexp/internal/lib/line"
	"github.com/triexp/triexp/internal/lib/parallel"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/scratch"
	"github.com/triexp/triexp/internal/lib/vec"
)

// sweeps multiplies a slab along the faster axes as any grid, and along the last in one of three ways.
// A narrow kernel takes ghost planes from the two neighbours. A wide one goes to a few rows, which
// are transposed so that each process has whole columns. Anything else is transposed as it is.
type sweeps struct {
	Partition
	faster       []*line.Plan[float64]
	planes       int
	rows, lanes  int // of the slab
	tiny         float64
	workers      int
	plan         *line.Plan[float64] // of the slab if there are ghosts, and else of a whole column
	ghosts       int
	neighbours   [2]int // or −1
	reduction    *line.Reduction
	transposedAt []int // the cuts of the rows that are transposed
}

// NewSweeps chooses the way. All processes choose alike.
func (p Partition) NewSweeps(axes []line.Operator[float64], workers int) box.Sweeps {
	if p.Size() == 1 {
		return grid.New(axes, workers)
	}
	faster := axes[:len(axes)-1]
	op := axes[len(axes)-1]
	s := &sweeps{Partition: p, planes: op.Rows, lanes: 1, tiny: op.Tiny()}
	cuts := p.cuts(op.Rows)
	for _, axis := range faster {
		s.lanes *= axis.Rows
	}
	_, s.rows = p.Slab(op.Rows)
	s.faster, s.workers = grid.Plans(faster, max(1, s.rows)), parallel.Workers(workers, float64(s.rows*s.lanes*len(axes)))
	op.Across = s.lanes >= vec.MinLanes
	op.Batch = s.lanes

	holdsLines := s.lanes >= p.Size() || op.Rows <= 1<<14
	s.reduction = line.NewReduction(op, cuts, p.Rank(), holdsLines)
	plan, ghosts := line.SlabPlan(op, cuts, p.Rank())
	_, most := p.Extremes(0, float64(ghosts)) // processors may differ in the method that suits them
	s.ghosts = int(most)
	if plan != nil && (s.reduction == nil || s.prefersGhosts(holdsLines)) {
		s.plan = plan
		s.reduction = nil
		s.neighbours = [2]int{p.Rank() - 1, p.Rank() + 1}
		for side, peer := range s.neighbours {
			if op.Walls.Low == line.Periodic {
				s.neighbours[side] = (peer + p.Size()) % p.Size()
			} else if peer == p.Size() {
				s.neighbours[side] = -1
			}
		}
		return s
	}
	_, columns := p.Slab(s.lanes)
	s.transposedAt = cuts
	if s.reduction != nil {
		s.reduction.Prepare(columns > 0)
		s.transposedAt = s.reduction.Cuts
	} else if columns > 0 {
		op.Across = columns >= vec.MinLanes
		op.Batch = columns
		s.plan = op.Plan(op.Cheapest())
	}
	return s
}

func (s *sweeps) prefersGhosts(holdsLines bool) bool {
	if !holdsLines { // a reduction then takes long to prepare
		return 3*s.ghosts <= s.planes/s.Size()
	}
	return s.ghosts <= 2*slices.Max(s.reduction.Cuts)/s.Size()
}

func (s *sweeps) Workers() int { return s.workers }

func (s *sweeps) ApplyScaled(u []float64, size float64, gain scalar.Factor, finish vec.Finisher) {
	grid.Scaled(u, size, s.tiny, gain, finish, func(finish vec.Finisher) {
		ws := scratch.Get()
		defer ws.Put()
		slab := vec.Packed(u, s.rows, s.lanes)
		switch {
		case s.transposedAt == nil:
			s.sweepFaster(slab, ws)
			s.withGhosts(slab, finish, ws)
		case s.reduction == nil:
			s.sweepFaster(slab, ws)
			s.transposed(slab, ws)
			finish.Run(slab)
		default:
			rows := s.transposedAt[s.Rank()+1] - s.transposedAt[s.Rank()]
			t := transfer{s.reduction, slab, vec.Packed(scratch.Take[float64](ws, rows*s.lanes), rows, s.lanes), finish, false}
			parallel.Each(t, scalar.CeilDiv(s.lanes, transferLanes), s.workers, ws)
			s.sweepFaster(t.few, ws)
			s.transposed(t.few, ws)
			t.back = true
			parallel.Each(t, scalar.CeilDiv(s.lanes, transferLanes), s.workers, ws)
		}
	})
}

func (s *sweeps) sweepFaster(planes vec.Panel[float64], ws *scratch.Stack) {
	if len(s.faster) > 0 && planes.Rows > 0 {
		grid.SweepRows(s.faster, planes, s.workers, ws)
	}
}

// transfer is the task that takes each block of columns to the few rows, or back.
type transfer struct {
	*line.Reduction
	slab, few vec.Panel[float64]
	finish    vec.Finisher
	back      bool
}

const transferLanes = 512

func (t transfer) Do(part int, ws *scratch.Stack) {
	first := part * transferLanes
	end := min((part+1)*transferLanes, t.slab.Lanes)
	if t.back {
		t.Prolong(t.slab.Columns(first, end), t.few.Columns(first, end), t.finish.From(first), ws)
	} else {
		t.Restrict(t.few.Columns(first, end), t.slab.Columns(first, end), ws)
	}
}
