package line

import (
	"math"

	"github.com/tphakala/simd/f64"

	"github.com/triexp/triexp/internal/lib/parallel"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/scratch"
	"github.com/triexp/triexp/internal/lib/vec"
)

// The generalized marching algorithm (Bank and Rose, 1977) for a Quotient. The product u solves
//
//	u[i+1] − 2·u[i] + u[i−1] − Loss·u[i] = r[i],   r = (Numerator − Constant·I)·x,
//
// so two neighbouring values give all the others. Over L points that recurrence magnifies the error of r by L²/8, and r is
// of the size of x/Width². So it starts afresh in blocks of about the kernel's width. The first value of a block, its anchor,
// comes from the kernel. The block is marched with a slope of 0, and then gets the multiple of a solution for r = 0 that
// makes it meet the next anchor.

// marching is that method. A point costs the numerator's product and about twenty multiply-adds.
type marching struct {
	set       *vec.Set
	numerator *Plan[float64]
	weights   []float64 // of the numerator's product and of x, in r
	loss      float64
	block     int
	kernel    Kernel[float64]
	pieces    *stage    // the kernel, a block in each row
	free      []float64 // the solution for r = 0 that starts with 0 and 1
}

const (
	// marchShrink keeps a block from overflowing before it is corrected.
	marchShrink = 1.0 / 256
	// abreast is the blocks that are marched side by side, since each waits on its own sums.
	abreast = 4
)

// block returns the points from one anchor to the next. A solution for r = 0 grows by less than e² across them.
func (q *Quotient) block() int { return int(2 * min(q.Width, 1/math.Sqrt(q.Loss))) }

func newMarching(q *Quotient, numerator *Plan[float64], weight float64, k Kernel[float64]) *marching {
	m := &marching{set: vec.Active, numerator: numerator, loss: q.Loss, block: q.block()}
	m.weights = []float64{marchShrink * weight, -marchShrink * q.Constant}
	pieces := vec.NewPanel(scalar.CeilDiv(len(k.Taps), m.block), m.block)
	f64.Scale(pieces.Data[:len(k.Taps)], k.Taps, marchShrink)
	m.kernel = Kernel[float64]{First: k.First, Taps: pieces.Data}
	m.pieces = oneBlock(newEntries(pieces))
	m.free = make([]float64, m.block+1)
	slope := 1.0
	for i := 1; i <= m.block; i++ {
		m.free[i] = m.free[i-1] + slope
		slope += m.loss * m.free[i]
	}
	return m
}

func (m *marching) Footprint() Footprint {
	return Footprint{first: m.kernel.First, span: len(m.kernel.Taps) - 1}
}

func (m *marching) convolve(j job[float64], ws *scratch.Stack) {
	defer ws.Release(ws.Mark())
	last := j.dst.Rows - 1
	blocks := last/m.block + 1
	t := marchJob{marching: m, job: j, atOnce: scalar.RoundUp(scalar.CeilDiv(directTile, m.block), abreast), product: j.dst}
	t.shares = scratch.Panel[float64](ws, blocks+m.pieces.rows-1, m.pieces.rows)
	parallel.Each(anchoring{t}, scalar.CeilDiv(t.shares.Rows, t.atOnce), j.workers, ws)
	t.lastValue = f64.DotProduct(m.kernel.Taps, j.src.window(last+m.kernel.First, len(m.kernel.Taps), ws).Data)

	if scalar.Overlap(j.dst.Data, j.src.Data) {
		t.product = scratch.Panel[float64](ws, j.dst.Rows, 1)
	}
	m.numerator.multiply(job[float64]{dst: t.product, src: input[float64]{Panel: j.src.Panel}, workers: j.workers}, ws)
	parallel.Each(t, scalar.CeilDiv(blocks, t.atOnce), j.workers, ws)
}

// A marchJob is the task that marches some blocks at a time.
type marchJob struct {
	*marching
	job[float64]
	atOnce    int
	product   vec.Panel[float64] // the numerator's
	shares    vec.Panel[float64] // in row b and lane p, that of piece p of the kernel in anchor b − p
	lastValue float64            // the anchor at the last point
}

// anchoring is the task that finds the shares.
type anchoring struct{ marchJob }

func (t anchoring) Do(part int, ws *scratch.Stack) {
	first := part * t.atOnce
	shares := t.shares.Slice(first, min(first+t.atOnce, t.shares.Rows))
	in := t.src.window(first*t.block+t.kernel.First, shares.Rows*t.block, ws)
	t.pieces.along(shares, vec.Packed(in.Data, shares.Rows, t.block), ws)
}

func (t *marchJob) anchor(block int) (sum float64) {
	shares := t.shares.Data[block*t.shares.Stride:]
	for p := range t.shares.Lanes {
		sum += shares[p*(t.shares.Stride+1)]
	}
	return sum
}

func (t marchJob) Do(part int, ws *scratch.Stack) {
	firstBlock := part * t.atOnce
	first := firstBlock * t.block
	end := min(first+t.atOnce*t.block, t.dst.Rows)
	blocks := scalar.CeilDiv(end-first, t.block)
	u := vec.Packed(scratch.Take[float64](ws, t.atOnce*t.block), t.atOnce, t.block)
	ws.Slices[0] = t.product.Data[first:end]
	ws.Slices[1] = t.src.Data[first:end]
	vec.Combine(u.Data[:end-first], t.weights, ws.Slices[:2])
	clear(u.Data[end-first:])

	anchors := scratch.Take[float64](ws, t.atOnce+1)
	clear(anchors)
	for b := 0; b <= blocks && first+b*t.block < t.dst.Rows; b++ {
		anchors[b] = t.anchor(firstBlock + b)
	}
	slopes := scratch.Take[float64](ws, t.atOnce)
	for b := 0; b < blocks; b += abreast {
		reached := march(u.Slice(b, b+abreast), [abreast]float64(anchors[b:]), t.loss)
		for i, value := range reached {
			slopes[b+i] = (anchors[b+i+1] - value) / t.free[t.block]
		}
	}
	if end == t.dst.Rows { // the last block ends at the last point, which may be its anchor
		last := end - first - 1
		slopes[blocks-1] = (t.lastValue - u.Data[last]) / max(t.free[last%t.block], 1)
	}
	t.set.MatMul(u.Slice(0, blocks), vec.Packed(slopes, blocks, 1), vec.Packed(t.free, 1, t.block), vec.Accumulate)
	f64.Scale(t.dst.Data[first:end], u.Data[:end-first], 1/marchShrink)
	t.done(first, end)
}

// march replaces each row of r by the solution that starts at its anchor, and returns the values that come next.
func march(r vec.Panel[float64], anchors [abreast]float64, loss float64) [abreast]float64 {
	r0 := r.Row(0)
	r1, r2, r3 := r.Row(1)[:len(r0)], r.Row(2)[:len(r0)], r.Row(3)[:len(r0)]
	u0, u1, u2, u3 := anchors[0], anchors[1], anchors[2], anchors[3]
	var slope0, slope1, slope2, slope3 float64
	for i := range r0 {
		slope0 = slope0 + r0[i] + loss*u0
		slope1 = slope1 + r1[i] + loss*u1
		slope2 = slope2 + r2[i] + loss*u2
		slope3 = slope3 + r3[i] + loss*u3
		r0[i], r1[i], r2[i], r3[i] = u0, u1, u2, u3
		u0, u1, u2, u3 = u0+slope0, u1+slope1, u2+slope2, u3+slope3
	}
	return [abreast]float64{u0, u1, u2, u3}
}

func (op Operator[T]) byMarching(limit float64) (c Candidate[T]) {
	const (
		marchCost  = 1.3 // for each point
		anchorCost = 1.5 // for each piece of the kernel
		reach      = 8   // of the kernel, in widths
	)
	q := op.Quotient
	if q.block() < vec.MinLanes {
		return c
	}
	block := float64(q.block())
	taps := 2 * reach * q.Width
	pieces := taps / block
	cost := (float64(op.Rows)+taps)*pieces*(matMulCost()+anchorCost/block) + 2*imageCost*taps + op.share(tapCost*taps)
	cost += max(float64(op.Rows), abreast*block)*(marchCost+3*passCost) + 4*callCost + op.linesOnlyCost()
	if cost > limit {
		return c
	}
	numerator, weight := q.Numerator()
	numerator.Use = Use{Batch: op.Batch, Lean: op.Lean}
	inner := any(op).(Operator[float64]).cheapest(numerator)
	return Candidate[T]{Cost: cost + inner.Cost, build: func() (method[T], []Entry[T]) {
		return asMethod[T](newMarching(q, numerator.Plan(inner), weight, any(op.Kernel()).(Kernel[float64]))), nil
	}}
}
