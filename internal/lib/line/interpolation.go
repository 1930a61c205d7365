package line

import (
	"math"
	"slices"

	"github.com/tphakala/simd/f64"

	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/vec"
)

// A matrix whose entries change slowly along rows and columns is, block by block, the
// polynomial through its values at a few nodes: M = P·(M at the nodes)·Pᵀ. The cost does not
// depend on the walls or on how far drift carries the data.
//
// P has the Lagrange polynomials of each block, by the barycentric formula (Berrut and Trefethen, 2004). The nodes
// are Chebyshev's, rounded to points of the grid, so ‖P‖∞ stays below about 4 and rounding is not magnified. Blocks shrink
// towards a wall, where a boundary layer changes faster than the Gaussian does.

// With p nodes on a block of length L the error is 2·(ωL/4)^p/p! for a wave of frequency ω.
// These lengths, in Widths and in Layers, keep it below 1e-16.
const (
	blockNodes  = 24
	blockWidths = 2.6
	blockLayers = 8
	// maxProbes limits the products that find the matrix at the nodes.
	maxProbes = 1024
)

// blockEnds cuts an axis into blocks that double in length away from each wall.
func (s *Smooth) blockEnds(n int) []int {
	longest := int(max(2*blockNodes, min(blockWidths*s.Width, float64(n))))
	var ends []int
	done := 0
	for length := int(max(2*blockNodes, min(blockLayers*s.Layer, float64(longest)))); length < longest && 2*(done+length) < n; length = done {
		done += length
		ends = append(ends, done, n-done)
	}
	rest := n - 2*done
	count := scalar.CeilDiv(rest, longest)
	if done > 0 {
		count = max(count, scalar.CeilDiv(rest, done))
	} else if blockLayers*s.Layer < float64(n) && n > 2*blockNodes {
		count = max(count, 2)
	}
	for i := range count {
		done += (rest + i) / count
		ends = append(ends, done)
	}
	ends = append(ends, n)
	slices.Sort(ends)
	return slices.Compact(ends)
}

// nodeCount returns how many nodes a block needs. They are all its points if that saves little.
func (s *Smooth) nodeCount(length int) int {
	count := blockNodes
	if math.IsInf(s.Layer, 1) {
		for p := 4; p < count; p++ {
			// The worst wave has ω = √p/Width, and the amplitude exp(−p/2).
			if x := float64(p); 2*math.Pow(float64(length)/4*math.Sqrt(x/math.E)/s.Width, x) < 1e-16*math.Gamma(x+1) {
				count = p
			}
		}
	}
	if length <= 2*count {
		return length
	}
	return count
}

// nodeTotal returns the nodes of the blocks from first up to each of the ends in turn.
func (s *Smooth) nodeTotal(first int, ends []int) (total int) {
	for _, end := range ends {
		total = total + s.nodeCount(end-first)
		first = end
	}
	return total
}

// nodes returns those of the blocks from first up to each of the ends in turn.
func (s *Smooth) nodes(first int, ends []int) (nodes []int) {
	for _, end := range ends {
		for _, node := range wholeNodes(s.nodeCount(end-first), first, end-first) {
			nodes = append(nodes, int(node))
		}
		first = end
	}
	return nodes
}

// A basis is the Lagrange polynomials of a block.
type basis struct {
	restrict *entries
	prolong  []*entries // in short blocks, which are finished while in the cache
	whole    *entries   // the same in one block
}

func newBasis(nodes, points []float64) basis {
	transposed, interpolate := lagrangeTables(nodes, points, 1)
	b := basis{restrict: newEntries(interpolate), whole: newEntries(transposed)}
	for row := 0; row < len(points); row += sumGroup {
		b.prolong = append(b.prolong, newEntries(transposed.Slice(row, min(len(points), row+sumGroup))))
	}
	return b
}

// A transfer is a pair of stages Pᵀ and P.
type transfer struct{ restrict, prolong *stage }

func newTransfer() transfer { return transfer{&stage{set: vec.Active}, &stage{set: vec.Active}} }

func (t transfer) add(b basis) {
	point, node := t.prolong.rows, t.restrict.rows
	t.restrict.blocks = append(t.restrict.blocks, block{node, point, b.restrict})
	for k, part := range b.prolong {
		t.prolong.blocks = append(t.prolong.blocks, block{point + k*sumGroup, node, part})
	}
	t.restrict.addRepeat(block{node, point, b.restrict})
	t.prolong.addRepeat(block{point, node, b.whole})
	t.prolong.rows, t.restrict.rows = point+b.restrict.Lanes, node+b.restrict.Rows
}

// partSize returns that of the next part of a block with so many points left. A long block goes to its nodes by way of
// those of its parts. Few sizes keep the tables in the cache, and these have no power of two as their stride.
func partSize(left int, isFirst bool) int {
	const long, short = 1000, 200
	switch {
	case isFirst && left <= long:
		return left
	case left >= long+short/2:
		return long
	case left >= short+short/2:
		return short
	}
	return left
}

// interpolation returns the stages of Pᵀ and of P, for the blocks from first up to each of the ends in turn.
func (s *Smooth) interpolation(first int, ends []int) (restrict, prolong []*stage) {
	fine := newTransfer()
	coarse := newTransfer()
	bases := map[[2]int]basis{}
	coarseBases := map[int]basis{}
	for _, end := range ends {
		length := end - first
		count := s.nodeCount(end - first)
		var between []float64
		for done := 0; done < length; {
			size := partSize(length-done, done == 0)
			b, known := bases[[2]int{size, count}]
			if !known {
				b = newBasis(wholeNodes(count, 0, size), wholeNodes(size, 0, size))
				bases[[2]int{size, count}] = b
			}
			fine.add(b)
			between = append(between, wholeNodes(count, done, size)...)
			done += size
		}
		b, known := coarseBases[length]
		if !known {
			b = newBasis(wholeNodes(count, 0, length), between)
			coarseBases[length] = b
		}
		coarse.add(b)
		first = end
	}
	if coarse.restrict.rows == coarse.prolong.rows {
		return []*stage{fine.restrict}, []*stage{fine.prolong}
	}
	return []*stage{fine.restrict, coarse.restrict}, []*stage{coarse.prolong, fine.prolong}
}

func (op Operator[T]) byInterpolation(float64) (c Candidate[T]) {
	s := op.Smooth
	// In shorter blocks the nodes crowd, and magnify rounding a few times. Only the folds of a convolution are worth that.
	shortest := 4.0 * blockNodes
	if op.hasImages() {
		shortest = 2 * blockNodes
	}
	if s.Factors == nil && (blockWidths*s.Width < shortest || float64(op.Rows) > maxProbes*s.Width) {
		return c
	}
	const typicalRank = 100 // of Factors
	ends := s.blockEnds(op.Rows)
	terms := 2 * typicalRank
	nodes := s.nodeTotal(0, ends)
	if s.Factors == nil {
		terms = nodes
		if nodes > maxProbes || !op.affords(nodes*nodes+2*blockNodes*op.Rows) {
			return c
		}
		if nodes > op.Batch && !op.hasImages() {
			return c // the probes would cost more than a product
		}
	}
	transfers := 2 * nodes * op.Rows / len(ends)
	c = Candidate[T]{Cost: op.factoredCost(float64(transfers + op.streamed(nodes*terms))), coarseRows: float64(nodes), isFactored: true}
	// Thin factors pay where the nodes are a good part of the axis. On a longer one, what they drop could add up along a row.
	rank := s.rank(op.Rows)
	thin := op.factoredCost(float64(transfers+op.streamed(2*nodes*rank))) + op.share(crossCost*float64(nodes*nodes*rank))
	isThin := (s.Factors != nil || op.hasImages()) && !op.Entrywise && 16*nodes > op.Rows && thin < c.Cost
	if isThin {
		c.Cost = thin
		c.coarseRows = float64(rank)
	}
	if s.Factors == nil && op.hasImages() {
		const entryCost = 30
		c.Cost += op.share(entryCost*float64(nodes*nodes) + tapCost*op.driftReach())
	}
	c.build = func() (method[T], []Entry[T]) {
		restrict, prolong := s.interpolation(0, ends)
		var core []*stage
		if isThin {
			core = op.thinAtNodes(s.nodes(0, ends), terms/2)
		}
		if core == nil {
			core = op.atNodes(s.nodes(0, ends), true)
		}
		return &factored[T]{slices.Concat(restrict, core, prolong), matrixLanes}, nil
	}
	return c
}

// thinAtNodes is atNodes as two factors of at most the given rank, or nil. op has Factors or images.
func (op Operator[T]) thinAtNodes(nodes []int, maxRank int) []*stage {
	if op.Smooth.Factors != nil {
		out, in := op.Smooth.Factors(nodes)
		return crossedProduct(out, in, min(maxRank, in.Rows))
	}
	core := newImages(any(op).(Operator[float64])).atNodes(nodes)
	return crossed(core, f64.MaxAbs(core.Data), maxRank)
}

// atNodes returns the matrix at the given rows and columns. It may hold a whole line only if canProbe.
func (op Operator[T]) atNodes(nodes []int, canProbe bool) []*stage {
	var out, in vec.Panel[float64]
	switch {
	case op.Smooth.Factors != nil:
		out, in = op.Smooth.Factors(nodes)
	case op.Modes != nil && !canProbe:
		out, in = op.Modes.tables(nodes)
		for k := range in.Rows {
			f64.Scale(in.Row(k), in.Row(k), op.Modes.Terms[k].Weight/op.Modes.Length.Hi)
		}
	case canProbe && op.hasImages():
		return []*stage{stageOf(newImages(any(op).(Operator[float64])).atNodes(nodes), blockNodes)} // only real matrices are Smooth
	case canProbe:
		return []*stage{stageOf(op.probeNodes(nodes), blockNodes)}
	default:
		return []*stage{op.sampleNodes(nodes)}
	}
	if op.Tilt != nil {
		for i := range len(nodes) {
			from := nodes[i]
			to := op.Rows - 1 - nodes[i]
			if op.Walls.Reversed {
				from, to = to, from
			}
			f64.Scale(out.Row(i), out.Row(i), op.Tilt.At(to))
			for k := range in.Rows {
				in.Row(k)[i] *= op.Tilt.At(from)
			}
		}
	}
	return []*stage{stageOf(in, 32), stageOf(out, 32)}
}

func (op Operator[T]) probeNodes(nodes []int) vec.Panel[float64] {
	multiply := op.prober()
	x := make([]float64, op.Rows)
	core := vec.NewPanel(len(nodes), len(nodes))
	for j, node := range nodes {
		clear(x)
		x[node] = 1
		multiply(x)
		for i, node := range nodes {
			core.Row(i)[j] = x[node]
		}
	}
	return core
}

// sampleNodes reads only the entries near the Gaussian's peak or near a wall.
func (op Operator[T]) sampleNodes(nodes []int) *stage {
	s := op.Smooth
	n := float64(op.Rows)
	core := vec.NewPanel(len(nodes), len(nodes))
	reach := 10 * s.Width
	for i, row := range nodes {
		for j, col := range nodes {
			offset := float64(row-col) - s.Shift
			byWall := float64(min(row, col, op.Rows-1-max(row, col)))
			if op.Walls.Low == Periodic {
				offset = math.Remainder(offset, n)
				byWall = n + reach
			}
			if math.Abs(offset) < reach || byWall < reach {
				core.Row(i)[j] = s.At(row, col)
			}
		}
	}
	return stageOf(core, blockNodes)
}
