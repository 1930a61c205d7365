package slab

import (
	"slices"

	"github.com/triexp/triexp/internal/lib/grid"
	"github.com/triexp/triexp/internal/lib/line"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/scratch"
	"github.com/triexp/triexp/internal/lib/vec"
)

// rounds returns in how many parts to exchange the columns, if each needs so many numbers of buffers
// on a process. Together those stay a small part of its slab.
func (s *sweeps) rounds(perColumn, columns int) int {
	const least, most = 1 << 16, 1 << 22
	room := min(most, max(least, s.planes/s.Size()*s.lanes/3))
	return max(1, min(columns, scalar.CeilDiv(perColumn*columns, room)))
}

// part returns the columns of a round, of those from first up to end.
func part(first, end, round, rounds int) (from, to int) {
	at := func(round int) int { return first + (end-first)/rounds*round + min(round, (end-first)%rounds) }
	return at(round), at(round + 1)
}

func buffer(rows, lanes int, ws *scratch.Stack) vec.Panel[float64] {
	return vec.Packed(scratch.Take[float64](ws, rows*lanes), rows, lanes)
}

// withGhosts sweeps down the slab with planes from its neighbours.
func (s *sweeps) withGhosts(slab vec.Panel[float64], finish vec.Finisher, ws *scratch.Stack) {
	for round, rounds := 0, s.rounds(4*s.ghosts, s.lanes); round < rounds; round++ {
		mark := ws.Mark()
		from, to := part(0, s.lanes, round, rounds)
		sweep := line.Sweep[float64]{Panel: slab.Columns(from, to), Workers: s.workers, Finish: finish.From(from)}
		var send, receive []Message
		for side, peer := range s.neighbours {
			if peer < 0 || s.ghosts == 0 {
				continue
			}
			edge := buffer(s.ghosts, to-from, ws)
			for k := range edge.Rows { // from the cut inwards
				copy(edge.Row(k), sweep.Panel.Row(k+side*(s.rows-1-2*k)))
			}
			sweep.Ghosts[side] = buffer(s.ghosts, to-from, ws)
			// Two processes on a ring are each other's neighbours twice, with the sides swapped.
			send = append(send, Message{peer, edge.Data})
			receive = slices.Insert(receive, 0, Message{peer, sweep.Ghosts[side].Data})
		}
		s.Exchange(send, receive)
		grid.SweepDown(s.plan, sweep, ws)
		ws.Release(mark)
	}
}

// transposed sends each process some columns of the rows, multiplies whole columns, and sends them back.
func (s *sweeps) transposed(rows vec.Panel[float64], ws *scratch.Stack) {
	height := slices.Max(s.transposedAt)
	columns := s.cuts(s.lanes)
	for round, rounds := 0, s.rounds(3*height, columns[1]); round < rounds; round++ {
		mark := ws.Mark()
		from, to := part(columns[s.Rank()], columns[s.Rank()+1], round, rounds)
		whole := buffer(height, to-from, ws)
		packed := scratch.Take[float64](ws, rows.Rows*min(s.lanes, s.Size()*scalar.CeilDiv(columns[1], rounds)))
		var mine, theirs []Message         // parts of my rows, and of the others' in my columns
		var copies [][2]vec.Panel[float64] // each part of my rows, and where it goes
		for peer := range s.Size() {
			share := whole.Data[s.transposedAt[peer]*whole.Lanes : s.transposedAt[peer+1]*whole.Lanes]
			if peer != s.Rank() && len(share) > 0 {
				theirs = append(theirs, Message{peer, share})
			}
			from, to := part(columns[peer], columns[peer+1], round, rounds)
			if from == to || rows.Rows == 0 {
				continue
			}
			if peer != s.Rank() {
				share, packed = packed[:rows.Rows*(to-from)], packed[rows.Rows*(to-from):]
				mine = append(mine, Message{peer, share})
			}
			copies = append(copies, [2]vec.Panel[float64]{rows.Columns(from, to), vec.Packed(share, rows.Rows, to-from)})
		}
		for _, pair := range copies {
			pair[1].Copy(pair[0])
		}
		s.Exchange(mine, theirs)
		if whole.Lanes > 0 && s.reduction != nil {
			s.reduction.Mix(whole, ws)
		} else if whole.Lanes > 0 {
			grid.SweepDown(s.plan, line.Sweep[float64]{Panel: whole, Workers: s.workers}, ws)
		}
		s.Exchange(theirs, mine)
		for _, pair := range copies {
			pair[0].Copy(pair[1])
		}
		ws.Release(mark)
	}
}
