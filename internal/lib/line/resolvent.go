package line

import (
	"math"
	"math/cmplx"

	"github.com/triexp/triexp/internal/lib/parallel"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/scratch"
	"github.com/triexp/triexp/internal/lib/vec"
)

// A Resolvent is the matrix Re Weight·(t^|i−j| + Σ Walls[p][q]·e_p(i)·e_q(j)), with t = exp(−Decay),
// e_0(i) = t^i and e_1(i) = t^(n−1−i). A few of them add up to φ_k of a diffusion.
type Resolvent struct {
	Weight, Decay complex128
	Walls         [2][2]complex128
}

// resolvents is the method for such a sum, whose cost does not depend on the width of the kernel.
// All that a block of the line sends to the others is two complex moments for each term. So a
// matrix product finds those, a recurrence carries them from block to block, and a second product
// adds them to the block's own share.
type resolvents struct {
	set    *vec.Set
	terms  []Resolvent
	losses []complex128 // t^resolventBlock − 1. The power itself would round alike in every block.
	reach  int          // in blocks, from which on a wall does not matter
	// moments takes a block to those that go up the line and those that go down. outputs takes the
	// block and those that reach it to the result.
	moments, outputs vec.Panel[float64]
}

const (
	resolventBlock = 64
	resolventPart  = 32 // blocks
)

func newResolvents(terms []Resolvent) *resolvents {
	const block = resolventBlock
	count := 2 * len(terms)
	r := &resolvents{set: vec.Active, terms: terms, moments: vec.NewPanel(block, 2*count), outputs: vec.NewPanel(block+2*count, block)}
	for m, term := range terms {
		var powers [block + 1]complex128
		for k := range powers {
			powers[k] = cmplx.Exp(complex(-float64(k), 0) * term.Decay)
		}
		r.reach = max(r.reach, int(min(45/real(term.Decay)/block+2, math.MaxInt32)))
		r.losses = append(r.losses, -2*powers[block/2]*cmplx.Sinh(block/2*term.Decay))
		for k := range block {
			moments := scalar.View[complex128](r.moments.Row(k))
			moments[m], moments[len(terms)+m] = powers[block-k], powers[k+1]
			for way, distance := range [2]int{k, block - 1 - k} {
				v, row := term.Weight*powers[distance], block+way*count+2*m
				r.outputs.Row(row)[k], r.outputs.Row(row + 1)[k] = real(v), -imag(v)
			}
			for j := range block {
				r.outputs.Row(j)[k] += real(term.Weight * powers[max(j-k, k-j)])
			}
		}
	}
	return r
}

func (*resolvents) Footprint() Footprint { return Footprint{ownWalls: true} }

func (r *resolvents) convolve(j job[float64], ws *scratch.Stack) {
	defer ws.Release(ws.Mark())
	blocks, count := scalar.CeilDiv(j.dst.Rows, resolventBlock), len(r.terms)
	t := resolventJob{r, j, vec.Packed(scratch.Take[float64](ws, blocks*4*count), blocks, 4*count), false}
	t.src = input[float64]{Panel: j.src.Panel} // zeros fill the last block
	parallel.Each(t, scalar.CeilDiv(blocks, resolventPart), j.workers, ws)

	sums := scratch.Take[complex128](ws, 2*count)
	clear(sums)
	r.carry(sums, t.carried, max(0, blocks-r.reach), false)
	for m, term := range r.terms {
		past := cmplx.Exp(complex(float64(blocks*resolventBlock-j.dst.Rows), 0) * term.Decay)
		low, high := sums[count+m]*cmplx.Exp(term.Decay), sums[m]*cmplx.Exp(term.Decay)*past
		sums[m], sums[count+m] = term.Walls[0][0]*low+term.Walls[0][1]*high, (term.Walls[1][0]*low+term.Walls[1][1]*high)*past
	}
	r.carry(sums, t.carried, 0, true)

	t.finishing = true
	parallel.Each(t, scalar.CeilDiv(blocks, resolventPart), j.workers, ws)
}

// carry passes the sums through the blocks, half of them up and half down, each after skipping some.
// If replace, it leaves in each block what reaches it.
func (r *resolvents) carry(sums []complex128, moments vec.Panel[float64], skip int, replace bool) {
	all, count := scalar.View[complex128](moments.Data), len(r.losses)
	for b := skip; b < moments.Rows; b++ {
		for way, block := range [2]int{b, moments.Rows - 1 - b} {
			own, sums := all[(2*block+way)*count:][:count], sums[way*count:][:count]
			for m, loss := range r.losses {
				sum := sums[m]
				if sums[m] = sum + (loss*sum + own[m]); replace {
					own[m] = sum
				}
			}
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
	if !t.finishing {
		t.set.MatMul(carried, in, t.moments, vec.Replace)
		return
	}
	out := vec.Packed(scratch.Take[float64](ws, size), carried.Rows, resolventBlock)
	t.set.MatMul(out, in, t.outputs.Slice(0, resolventBlock), vec.Replace)
	t.set.MatMul(out, carried, t.outputs.Slice(resolventBlock, t.outputs.Rows), vec.Accumulate)
	t.done(first, first+copy(t.dst.Data[first:t.dst.Rows], out.Data))
}

func (op Operator[T]) byResolvents(float64) (c Candidate[T]) {
	if op.Resolvents == nil {
		return c
	}
	const carryCost = 4 // for each term and block
	terms := float64(len(op.Resolvents))
	perPoint := (resolventBlock+8*terms)*vec.Active.MulAddCost + carryCost*terms/resolventBlock + passCost
	return Candidate[T]{"resolvents", float64(op.Rows)*perPoint + terms*callCost + op.linesOnlyCost(), 0, func() (method[T], []Entry[T]) {
		return asMethod[T](newResolvents(op.Resolvents)), nil
	}}
}
