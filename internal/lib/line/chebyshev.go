package line

import (
	"math"
	"slices"

	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/vec"
)

// A wave that turns by the angle α across a row differs from its polynomial through p
// Chebyshev nodes by 2·(α/4)^p/p!, which for these values is below 1e-17.
const (
	chebyshevNodes = 16
	maxRowAngle    = 2.2
)

// chebyshevNode returns the position of one of the nodes in a row of the given points.
func chebyshevNode(node, nodes, points int) float64 {
	return float64(points-1) / 2 * (1 - math.Cos(math.Pi*(float64(node)+0.5)/float64(nodes)))
}

// rowNodes returns the positions of all the nodes. If there are as many as points, they are the points.
func rowNodes(nodes, points int) []float64 {
	positions := make([]float64, nodes)
	for j := range positions {
		positions[j] = float64(j)
		if nodes < points {
			positions[j] = chebyshevNode(j, nodes, points)
		}
	}
	return positions
}

// lagrangeTables returns the nodes × points matrix that interpolates from nodes at the
// given positions, and its transpose times the given power of two.
func lagrangeTables(positions, points []float64, scale float64) (transposed, interpolate vec.Panel[float64]) {
	// The weights are for the nodes as rounded, so the formula is exact for those.
	weights := make([]float64, len(positions))
	for node, at := range positions {
		product := dd.Float(1)
		for other, there := range positions {
			if other != node {
				product = product.Mul(dd.Sum(at, -there))
			}
		}
		weights[node] = 1 / product.Hi
	}
	transposed = vec.NewPanel(len(points), len(positions))
	interpolate = vec.NewPanel(len(positions), len(points))
	for j, point := range points {
		row := transposed.Row(j)
		if node := slices.Index(positions, point); node >= 0 {
			row[node] = 1
		} else {
			for node := range row { // the barycentric formula
				row[node] = weights[node] / (point - positions[node])
			}
		}
		total := dd.Total(row).Hi
		for node, v := range row {
			interpolate.Row(node)[j], row[node] = v/total, v/total*scale
		}
	}
	return transposed, interpolate
}

// wholeNodes returns Chebyshev's nodes for a block, spread so that no two round to the same point.
func wholeNodes(count, first, length int) []float64 {
	nodes := make([]float64, count)
	for k := range nodes {
		nodes[k] = float64(first+k) + math.Round(chebyshevNode(k, count, length-count+1))
	}
	return nodes
}
