package line

import (
	"math"

	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/vec"
)

// A wave that turns by the angle α across a row differs from its polynomial through p
// Chebyshev nodes by 2·(α/4)^p/p!, which for these values is below 1e-17.
const (
	chebyshevNodes = 16
	maxRowAngle    = 2.2
)

// chebyshevNode returns the position of a node in a row of the given points.
func chebyshevNode(node, points int) float64 {
	return float64(points-1) / 2 * (1 - math.Cos(math.Pi*(float64(node)+0.5)/chebyshevNodes))
}

// lagrangeTables returns the nodes × points matrix that interpolates a row from its
// nodes, and its transpose times the given power of two.
func lagrangeTables(points int, scale float64) (transposed, interpolate vec.Panel[float64]) {
	var positions [chebyshevNodes]float64
	for node := range positions {
		positions[node] = chebyshevNode(node, points)
	}
	// The weights are for the nodes as rounded, so the formula is exact for those.
	var weights [chebyshevNodes]float64
	for node, at := range positions {
		product := dd.Float(1)
		for other, there := range positions {
			if other != node {
				product = product.Mul(dd.Sum(at, -there))
			}
		}
		weights[node] = 1 / product.Hi
	}
	transposed, interpolate = newTable(points, chebyshevNodes), newTable(chebyshevNodes, points)
	for j := range points {
		// The barycentric formula. No node is a whole number.
		row := transposed.Row(j)
		for node := range row {
			row[node] = weights[node] / (float64(j) - positions[node])
		}
		total := dd.Total(row).Hi
		for node, v := range row {
			interpolate.Row(node)[j], row[node] = v/total, v/total*scale
		}
	}
	return transposed, interpolate
}
