package line

import (
	"math"
	"slices"

	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/vec"
)

// A matrix whose entries change slowly along rows and columns is, block by block, the
// polynomial through its values at a few nodes: M = P·(M at the nodes)·Pᵀ. The cost does not
// depend on the walls or on how far drift carries the data.

// Smooth describes such a matrix.
type Smooth struct {
	// Width is the standard deviation of a Gaussian that is no smoother than the entries.
	Width float64
	// Layer is the least distance from a wall over which they can fall by a factor e.
	Layer float64
	// Factors, unless nil, returns two matrices whose product is M at the nodes. Then the
	// Operator has no other form.
	Factors func(nodes []int) (out, in vec.Panel[float64])
}

// With p nodes on a block of length L the error is 2·(ωL/4)^p/p! for a wave of frequency ω.
// These lengths, in Widths and in Layers, keep it below 1e-16.
const (
	blockNodes  = 24
	blockWidths = 2.6
	blockLayers = 8
	// maxProbes limits the products that find the matrix at the nodes.
	maxProbes = 1024
)

// blockLengths cuts an axis into blocks that double in length away from each wall.
func (s *Smooth) blockLengths(n int) []int {
	longest := int(max(2*blockNodes, min(blockWidths*s.Width, max(512, 8*math.Sqrt(float64(n))))))
	var graded []int
	done := 0
	for length := int(max(2*blockNodes, min(blockLayers*s.Layer, float64(longest)))); length < longest && 2*(done+length) < n; length = done {
		graded, done = append(graded, length), done+length
	}
	rest := n - 2*done
	count := scalar.CeilDiv(rest, longest)
	if done > 0 {
		count = max(count, scalar.CeilDiv(rest, done))
	} else if blockLayers*s.Layer < float64(n) && n > 2*blockNodes {
		count = max(count, 2)
	}
	lengths := slices.Clone(graded)
	for i := range count {
		lengths = append(lengths, (rest+i)/count)
	}
	slices.Reverse(graded)
	return append(lengths, graded...)
}

// A basis is the Lagrange polynomials of a block's nodes, which are whole numbers.
type basis struct {
	nodes    []int
	restrict *entries
	prolong  []*entries // in short blocks, which are finished while in the cache
}

func nodeCount(length int) int {
	if length <= 2*blockNodes {
		return length
	}
	return blockNodes
}

func newBasis(length int) basis {
	nodes, positions := make([]int, nodeCount(length)), make([]float64, nodeCount(length))
	for k := range nodes {
		// Chebyshev's nodes, spread so that no two round to the same point.
		nodes[k] = k + int(math.Round(chebyshevNode(k, len(nodes), length-len(nodes)+1)))
		positions[k] = float64(nodes[k])
	}
	transposed, interpolate := lagrangeTables(positions, length, 1)
	b := basis{nodes: nodes, restrict: newEntries(interpolate)}
	for row := 0; row < length; row += modalDepth {
		b.prolong = append(b.prolong, newEntries(transposed.Slice(row, min(length, row+modalDepth))))
	}
	return b
}

// An interpolation is the stages Pᵀ and P, with their nodes.
type interpolation struct {
	nodes             []int
	restrict, prolong *stage
}

func newInterpolation(lengths []int) (p interpolation) {
	p.restrict, p.prolong = &stage{set: vec.Active}, &stage{set: vec.Active}
	bases := map[int]basis{}
	for _, length := range lengths {
		b, known := bases[length]
		if !known {
			b = newBasis(length)
			bases[length] = b
		}
		point, node := p.prolong.rows, p.restrict.rows
		p.restrict.blocks = append(p.restrict.blocks, block{node, point, b.restrict})
		for k, part := range b.prolong {
			p.prolong.blocks = append(p.prolong.blocks, block{point + k*modalDepth, node, part})
		}
		for _, k := range b.nodes {
			p.nodes = append(p.nodes, point+k)
		}
		p.prolong.rows, p.restrict.rows = point+length, len(p.nodes)
	}
	return p
}

func (op Operator[T]) byInterpolation(float64) (c Candidate[T]) {
	s := op.Smooth
	if s == nil || s.Factors == nil && (op.probed || op.Entrywise || op.Conserves || blockWidths*s.Width < 4*blockNodes) {
		return c
	}
	nodes, lengths := 0, s.blockLengths(op.Rows)
	for _, length := range lengths {
		nodes += nodeCount(length)
	}
	terms := 2 * typicalRank
	if s.Factors == nil {
		if terms = nodes; nodes > min(maxProbes, op.Batch) || !op.affords(nodes*nodes+2*blockNodes*op.Rows) {
			return c // the probes would cost more than a product
		}
	}
	return Candidate[T]{"interpolation", op.factoredCost(float64(2*blockNodes*op.Rows + nodes*terms)), float64(nodes), func() (method[T], []Entry[T]) {
		p := newInterpolation(lengths)
		return &factored[T]{slices.Concat([]*stage{p.restrict}, op.atNodes(p.nodes), []*stage{p.prolong}), modalLanes}, nil
	}}
}

const typicalRank = 100 // of Factors

// atNodes returns the matrix at the given rows and columns.
func (op Operator[T]) atNodes(nodes []int) []*stage {
	if op.Smooth.Factors != nil {
		out, in := op.Smooth.Factors(nodes)
		return []*stage{stageOf(in, 32), stageOf(out, 32)}
	}
	multiply, x, core := op.prober(nil), make([]float64, op.Rows), vec.NewPanel(len(nodes), len(nodes))
	for j, node := range nodes {
		clear(x)
		x[node] = 1
		multiply(x)
		for i, node := range nodes {
			core.Row(i)[j] = x[node]
		}
	}
	return []*stage{stageOf(core, blockNodes)}
}
