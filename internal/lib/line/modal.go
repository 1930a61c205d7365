package line

import (
	"math"
	"math/bits"

	"github.com/tphakala/simd/f64"

	"github.com/triexp/triexp/internal/lib/parallel"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/scratch"
	"github.com/triexp/triexp/internal/lib/vec"
)

// modal is the method for kernels about as wide as the grid, which leave only a
// few modes. It finds their amplitudes and sums the modes.
//
// A wave at index block·r + j is Re(wave(block·r)·advance(j)). So the tables take
// O(√n) memory, and with a line laid out in rows of length block, both steps are
// matrix products. If a row is short beside every wave, it is first compressed to its
// values at a few nodes, and then the cost hardly depends on the number of modes.
type modal struct {
	modes *Modes
	set   *vec.Set
	block int
	// For each Side: Re and −Im of every wave at the start of each row; Re and Im of
	// every advance to each node of a row; and the matrix that takes a row to its nodes
	// or back, unless every point is a node.
	starts, advances, lagrange [2]vec.Panel[float64]
	whole                      [2]vec.Panel[float64] // every factor, for panels that are not too long
	shrink                     float64               // on the input side, so that the sums cannot overflow
}

const (
	// modalPanelPart is the rows of a panel in one part of a task.
	modalPanelPart = 32 * sumGroup
	maxWholeTable  = 1 << 15
)

// layout returns the points in a row, about √n in whole tiles of every vec.Set, and
// the nodes that stand for them. Panels are not compressed.
func (m *Modes) layout(across bool) (block, nodes int) {
	const tile = 96
	block = min(m.N, tile*(int(math.Sqrt(float64(m.N)))/tile|1))
	rate := math.Hypot(math.Pi*m.Terms[len(m.Terms)-1].Cycles/m.Length.Hi, m.LogDamping)
	if fits := int(min(maxRowAngle/rate, float64(block))); !across && fits >= tile && len(m.Terms) > chebyshevNodes/2 {
		return tile * ((fits/tile - 1) | 1), chebyshevNodes
	}
	return block, block
}

func newModal(modes *Modes, across, whole bool) *modal {
	block, nodes := modes.layout(across)
	m := &modal{modes: modes, set: vec.Active, block: block, shrink: math.Ldexp(1, -bits.Len(uint(modes.N))-2)}
	positions := rowNodes(nodes, block)
	waves := make([]complex128, max(nodes, scalar.CeilDiv(modes.N, block)))
	if nodes < block {
		m.lagrange[In], m.lagrange[Out] = lagrangeTables(positions, wholeNodes(block, 0, block), m.shrink)
	}
	for _, side := range [2]Side{In, Out} {
		scale := 1.0
		if side == In && nodes == block {
			scale = m.shrink
		}
		starts := vec.NewPanel(scalar.CeilDiv(modes.N, block), 2*len(modes.Terms))
		advances := m.advances[In]
		if side == In || modes.LogDamping != 0 { // undamped, both sides advance alike
			advances = vec.NewPanel(2*len(modes.Terms), nodes)
		}
		for k, mode := range modes.Terms {
			first := modes.wave(side, mode, 0)
			if modes.LogDamping == 0 {
				modes.powers(waves[:starts.Rows], side, mode, float64(block))
			}
			for r := range starts.Rows {
				w := first * waves[r]
				if modes.LogDamping != 0 { // the damping between two rows may be out of range
					w = modes.wave(side, mode, r*block)
				}
				starts.Row(r)[2*k], starts.Row(r)[2*k+1] = scale*real(w), -scale*imag(w)
			}
			if side == Out && modes.LogDamping == 0 {
				continue
			}
			if nodes == block {
				modes.powers(waves[:nodes], side, mode, 1)
			} else {
				for j, position := range positions {
					waves[j] = modes.advance(side, mode, position)
				}
			}
			f64.Deinterleave2(advances.Row(2*k), advances.Row(2*k+1), scalar.Floats(waves[:nodes]))
		}
		m.starts[side], m.advances[side] = starts, advances
		if size := modes.N * len(modes.Terms); whole && size <= maxWholeTable {
			m.whole[side] = m.factors(make([]float64, size), side, 0, modes.N)
		}
	}
	return m
}

func (m *modal) compresses() bool { return m.lagrange[In].Data != nil }

func (m *modal) Footprint() Footprint {
	if m.compresses() {
		return Footprint{ownWalls: true}
	}
	return Footprint{MaxLanes: matrixLanes, ownWalls: true}
}

func (m *modal) convolve(j job[float64], ws *scratch.Stack) {
	throughCoarseRows(m, j, ws)
}

func (m *modal) coarseRows(int) int { return len(m.modes.Terms) }

func (m *modal) divide(j job[float64]) (t modalJob, parts int) {
	t = modalJob{job: j, modal: m, rows: sumGroup * m.block}
	if j.dst.Lanes > 1 {
		t.rows = modalPanelPart
	}
	return t, scalar.CeilDiv(j.dst.Rows, t.rows)
}

func (m *modal) restrict(j job[float64], amplitudes vec.Panel[float64], ws *scratch.Stack) {
	defer ws.Release(ws.Mark())
	t, parts := m.divide(j)
	count := len(m.modes.Terms)
	t.amplitudes = scratch.Panel[float64](ws, parts*count, j.dst.Lanes)
	parallel.Each(analysis{t}, parts, j.workers, ws)
	for k, mode := range m.modes.Terms {
		total := t.amplitudes.Row(k)
		for part := 1; part < parts; part++ {
			f64.Add(total, total, t.amplitudes.Row(part*count+k))
		}
		m.modes.weigh(total, mode, m.shrink)
	}
	amplitudes.Copy(t.amplitudes.Slice(0, count))
}

func (m *modal) prolong(j job[float64], reduced vec.Panel[float64], ws *scratch.Stack) {
	t, parts := m.divide(j)
	t.amplitudes = reduced
	parallel.Each(synthesis{t}, parts, j.workers, ws)
}

// A modalJob is a job with the amplitudes of its modes, first those of each part.
type modalJob struct {
	job[float64]
	*modal
	rows       int // in a part
	amplitudes vec.Panel[float64]
}

// factors returns the matrix of one side for the given rows of a panel, if need be in buffer.
func (m *modal) factors(buffer []float64, side Side, first, rows int) vec.Panel[float64] {
	count := len(m.modes.Terms)
	whole := m.whole[side]
	switch {
	case whole.Data != nil && side == In:
		return whole.Columns(first, first+rows)
	case whole.Data != nil:
		return whole.Slice(first, first+rows)
	}
	matrix := vec.Packed(buffer, rows, count)
	modeStride := 1
	rowStride := count
	if side == In {
		matrix = vec.Packed(buffer, count, rows)
		modeStride = rows
		rowStride = 1
	}
	advances := m.advances[side].Data
	for i := range rows {
		start := m.starts[side].Row((first + i) / m.block)
		j := (first + i) % m.block
		for k := range count {
			buffer[k*modeStride+i*rowStride] = start[2*k]*advances[2*k*m.block+j] + start[2*k+1]*advances[(2*k+1)*m.block+j]
		}
	}
	return matrix
}

// analysis is the task that finds the amplitudes in each part of the input.
type analysis struct{ modalJob }

func (t analysis) Do(part int, ws *scratch.Stack) {
	first := part * t.rows
	count := len(t.modes.Terms)
	end := min(first+t.rows, t.src.Rows)
	result := t.amplitudes.Slice(part*count, (part+1)*count)
	factors := scratch.Take[float64](ws, 2*count*sumGroup)
	if t.src.Lanes > 1 {
		for i, mode := first, vec.Replace; i < end; i, mode = i+sumGroup, vec.Accumulate {
			rows := min(sumGroup, end-i)
			t.set.MatMul(result, t.factors(factors, In, i, rows), t.src.Slice(i, i+rows), mode)
		}
		return
	}
	rows := scalar.CeilDiv(end-first, t.block)
	for r := range rows {
		for k, v := range t.starts[In].Row(first/t.block + r) {
			factors[k*rows+r] = v
		}
	}
	padded := input[float64]{Panel: t.src.Panel}
	in := vec.Packed(padded.window(first, rows*t.block, ws).Data, rows, t.block)
	nodes := t.advances[In].Lanes
	if t.compresses() {
		compressed := vec.Packed(scratch.Take[float64](ws, rows*nodes), rows, nodes)
		t.set.MatMul(compressed, in, t.lagrange[In], vec.Replace)
		in = compressed
	}
	sums := vec.Packed(scratch.Take[float64](ws, 2*count*nodes), 2*count, nodes)
	t.set.MatMul(sums, vec.Packed(factors, 2*count, rows), in, vec.Replace)
	for k := range count {
		result.Data[k] = f64.DotProduct(sums.Slice(2*k, 2*k+2).Data, t.advances[In].Slice(2*k, 2*k+2).Data)
	}
}

// synthesis is the task that sums the modes into each part of the output.
type synthesis struct{ modalJob }

func (t synthesis) Do(part int, ws *scratch.Stack) {
	first := part * t.rows
	count := len(t.modes.Terms)
	end := min(first+t.rows, t.dst.Rows)
	factors := scratch.Take[float64](ws, 2*count*sumGroup)
	if t.dst.Lanes > 1 {
		for i := first; i < end; i += sumGroup {
			rows := min(sumGroup, end-i)
			t.set.MatMul(t.dst.Slice(i, i+rows), t.factors(factors, Out, i, rows), t.amplitudes, vec.Replace)
			t.done(i, i+rows)
		}
		return
	}
	left := vec.Packed(factors, scalar.CeilDiv(end-first, t.block), 2*count)
	right := t.advances[Out]
	for r := range left.Rows {
		for k, v := range t.starts[Out].Row(first/t.block + r) {
			factors[r*2*count+k] = v * t.amplitudes.Data[k/2]
		}
	}
	if t.compresses() {
		compressed := vec.Packed(scratch.Take[float64](ws, left.Rows*right.Lanes), left.Rows, right.Lanes)
		t.set.MatMul(compressed, left, right, vec.Replace)
		left = compressed
		right = t.lagrange[Out]
	}
	whole, rest := (end-first)/t.block, (end-first)%t.block
	t.set.MatMul(vec.Packed(t.dst.Data[first:], whole, t.block), left, right, vec.Replace)
	if rest > 0 {
		t.set.MatMul(vec.Packed(t.dst.Data[end-rest:], 1, rest), left.Slice(whole, whole+1), right, vec.Replace)
	}
	t.done(first, end)
}

func (op Operator[T]) byModes(float64) (c Candidate[T]) {
	m := op.Modes
	if -m.LogDamping*float64(op.Rows) > maxModalDamping {
		return c
	}
	return Candidate[T]{Cost: op.modalCost(), coarseRows: float64(len(m.Terms)), build: func() (method[T], []Entry[T]) {
		return asMethod[T](newModal(m, op.Across, op.Across && op.affords(2*m.N*len(m.Terms)))), nil
	}}
}

func (op Operator[T]) modalCost() float64 {
	block, nodes := op.Modes.layout(op.Across)
	rows := float64(op.Rows)
	modes := float64(len(op.Modes.Terms))
	mulAdd := matMulCost()
	cost := rows*2*passCost + 4*op.startCost()
	if op.Across {
		return rows * 2 * (modes*mulAdd + op.passCost())
	}
	if nodes < block {
		cost += rows * 3 * float64(nodes) * mulAdd // compressing runs at half speed
	}
	// Along a line each mode is two waves, and each part ends with their inner products.
	count := math.Ceil(rows / float64(block))
	return cost + 2*modes*(float64(nodes)*(2*count*mulAdd+2*passCost*math.Ceil(count/sumGroup))+8*count*passCost)
}
