package line

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/triexp/triexp/internal/lib/parallel"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/scratch"
	"github.com/triexp/triexp/internal/lib/vec"
)

// resolvents is the method for such a sum, whose cost does not depend on the width of the kernel.
// All that a block of the line sends to the others is two complex moments for each term. So a
// matrix product finds those, a recurrence carries them from block to block, and a second product
// adds them to the block's own share.
type resolvents struct {
	set    *vec.Set
	terms  []Resolvent
	losses []complex128 // t^resolventBlock − 1. The power itself would round alike in every block.
	reach  int          // in blocks, from which on a wall does not matter
	// moments takes a block's nodes to the moments that go up the line and down, and far takes those
	// that reach it to its nodes. near is the block's own share.
	moments, far, near vec.Panel[float64]
	// These go from a block to its nodes and back. They are empty if every point is a node.
	toNodes, fromNodes vec.Panel[float64]
}

const (
	resolventBlock = 64
	resolventPart  = 32 // blocks
)

// areSmooth reports whether Chebyshev nodes describe every term within a block.
func areSmooth(terms []Resolvent) bool {
	return !slices.ContainsFunc(terms, func(r Resolvent) bool { return cmplx.Abs(r.Decay)*resolventBlock > maxRowAngle })
}

func newResolvents(terms []Resolvent) *resolvents {
	const block = resolventBlock
	r := &resolvents{set: vec.Active, terms: terms, near: vec.NewPanel(block, block)}
	count := 2 * len(terms)
	points := rowNodes(block, block)
	nodes := points
	if areSmooth(terms) {
		nodes = rowNodes(chebyshevNodes, block)
		r.toNodes, r.fromNodes = lagrangeTables(nodes, points, 1)
	}
	r.moments, r.far = vec.NewPanel(len(nodes), 2*count), vec.NewPanel(2*count, len(nodes))
	var kernel [block]float64
	for m, term := range terms {
		power := func(k float64) complex128 { return cmplx.Exp(complex(-k, 0) * term.Decay) }
		r.reach = max(r.reach, int(min(45/real(term.Decay)/block+2, math.MaxInt32)))
		r.losses = append(r.losses, -2*power(block/2)*cmplx.Sinh(block/2*term.Decay))
		for i, at := range nodes {
			moments := scalar.View[complex128](r.moments.Row(i))
			moments[m], moments[len(terms)+m] = power(block-at), power(at+1)
			for way, distance := range [2]float64{at, block - 1 - at} {
				v, row := term.Weight*power(distance), way*count+2*m
				r.far.Row(row)[i] = real(v)
				r.far.Row(row + 1)[i] = -imag(v)
			}
		}
		for k, distance := range points {
			kernel[k] += real(term.Weight * power(distance))
		}
	}
	for i := range block {
		for j := range block {
			r.near.Row(i)[j] = kernel[max(i-j, j-i)]
		}
	}
	return r
}

func (*resolvents) Footprint() Footprint { return Footprint{ownWalls: true} }

func (r *resolvents) convolve(j job[float64], ws *scratch.Stack) {
	defer ws.Release(ws.Mark())
	blocks := scalar.CeilDiv(j.dst.Rows, resolventBlock)
	count := len(r.terms)
	t := resolventJob{r, j, vec.Packed(scratch.Take[float64](ws, blocks*4*count), blocks, 4*count), false}
	t.src = input[float64]{Panel: j.src.Panel} // zeros fill the last block
	parallel.Each(t, scalar.CeilDiv(blocks, resolventPart), j.workers, ws)

	sums := scratch.Take[complex128](ws, 2*count)
	clear(sums)
	r.carry(sums, t.carried, max(0, blocks-r.reach), false)
	for m, term := range r.terms {
		past := cmplx.Exp(complex(float64(blocks*resolventBlock-j.dst.Rows), 0) * term.Decay)
		low, high := sums[count+m]*cmplx.Exp(term.Decay), sums[m]*cmplx.Exp(term.Decay)*past
		sums[m] = term.Walls[0][0]*low + term.Walls[0][1]*high
		sums[count+m] = (term.Walls[1][0]*low + term.Walls[1][1]*high) * past
	}
	r.carry(sums, t.carried, 0, true)

	t.finishing = true
	parallel.Each(t, scalar.CeilDiv(blocks, resolventPart), j.workers, ws)
}

// carry passes the sums through the blocks, half of them up and half down, each after skipping some.
// If replace, it leaves in each block what reaches it.
func (r *resolvents) carry(sums []complex128, moments vec.Panel[float64], skip int, replace bool) {
	all := scalar.View[complex128](moments.Data)
	count := len(r.losses)
	for b := skip; b < moments.Rows; b++ {
		r.passBlock(sums, all[2*b*count:], replace)
		r.passBlock(sums[count:], all[(2*(moments.Rows-b)-1)*count:], replace)
	}
}

// passBlock is carry for one block and one way. Inlined, its loop would spill registers.
//
//go:noinline
func (r *resolvents) passBlock(sums, own []complex128, replace bool) {
	sums, own = sums[:len(r.losses)], own[:len(r.losses)]
	for m, loss := range r.losses {
		sum := sums[m]
		sums[m] = sum + (loss*sum + own[m])
		if replace {
			own[m] = sum
		}
	}
}

// resolventJob is the task of either matrix product.
type resolventJob struct {
	*resolvents
	job[float64]
	carried   vec.Panel[float64]
	finishing bool
}

func (t resolventJob) Do(part int, ws *scratch.Stack) {
	carried := t.carried.Slice(part*resolventPart, min((part+1)*resolventPart, t.carried.Rows))
	first, size := part*resolventPart*resolventBlock, carried.Rows*resolventBlock
	in := vec.Packed(t.src.window(first, size, ws).Data, carried.Rows, resolventBlock)
	atNodes := vec.Packed(scratch.Take[float64](ws, carried.Rows*chebyshevNodes), carried.Rows, chebyshevNodes)
	if !t.finishing {
		if t.toNodes.Rows > 0 {
			t.set.MatMul(atNodes, in, t.toNodes, vec.Replace)
			in = atNodes
		}
		t.set.MatMul(carried, in, t.moments, vec.Replace)
		return
	}
	out := vec.Packed(scratch.Take[float64](ws, size), carried.Rows, resolventBlock)
	t.set.MatMul(out, in, t.near, vec.Replace)
	if t.fromNodes.Rows > 0 {
		t.set.MatMul(atNodes, carried, t.far, vec.Replace)
		t.set.MatMul(out, atNodes, t.fromNodes, vec.Accumulate)
	} else {
		t.set.MatMul(out, carried, t.far, vec.Accumulate)
	}
	t.done(first, first+copy(t.dst.Data[first:t.dst.Rows], out.Data))
}

func (op Operator[T]) byResolvents(float64) Candidate[T] {
	const carryCost = 4 // for each term and block
	terms := float64(len(op.Resolvents))
	far := 8 * terms
	if areSmooth(op.Resolvents) {
		far = chebyshevNodes * (2 + far/resolventBlock)
	}
	perPoint := (resolventBlock+far)*vec.Active.MulAddCost + carryCost*terms/resolventBlock + passCost
	return Candidate[T]{Cost: float64(op.Rows)*perPoint + terms*callCost + op.linesOnlyCost(), build: func() (method[T], []Entry[T]) {
		return asMethod[T](newResolvents(op.Resolvents)), nil
	}}
}
