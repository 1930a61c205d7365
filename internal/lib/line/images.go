package line

import (
	"slices"

	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/vec"
)

// With g(m) the kernel's weight m points downstream, an entry d from the diagonal, at the distances low and high from the
// walls, is a sum over the ways to meet each wall or not, and over the round trips k:
//
//	Σ q^detour·(B₀^a·B₁^b·(B₀·B₁)^k·g)(d + 2·detour),      detour = a·low + b·high + k·(n − 1),
//
// and q^d times that on the upstream side. B is the filter of corners.go, run from the far tail of g inwards. So after a few
// passes over the kernel any entry takes a few reads. It is right relative to the norm.

// images has those filtered kernels.
type images struct {
	n     int
	walls Walls[float64]
	// orders[k][a + 2b] is one of them, from its highest order down.
	orders [][4][]float64
}

// hasImages reports whether the entries can come from the kernel so.
func (op Operator[T]) hasImages() bool {
	return op.hasKernel() && (op.Walls.Corners != nil || op.Walls.Drift != nil && op.Walls.Low == Absorbing && op.Walls.High == Absorbing)
}

func newImages(op Operator[float64]) *images {
	k := op.Kernel()
	g, lowest := slices.Clone(k.Taps), -(k.First + len(k.Taps) - 1)
	if op.Walls.Reversed {
		slices.Reverse(g)
		lowest = k.First
	}
	g = append(g[:max(0, len(g)+min(lowest, 0))], make([]float64, max(lowest, 0))...)
	corners := op.Walls.Corners
	if corners == nil {
		corners = NewCorners([2]dd.Real{}, dd.Float(op.Walls.Drift.At(1)))
	}
	reflect := func(side int, g []float64) []float64 {
		image := slices.Concat([]float64{0}, g)[:len(g)] // one order further
		corners[side].filterLine(image, 0)
		return image
	}
	s := &images{n: op.Rows, walls: op.Walls}
	for len(g) > 0 {
		byLow := reflect(0, g)
		byBoth := reflect(1, byLow)
		s.orders = append(s.orders, [4][]float64{g, byLow, reflect(1, g), byBoth})
		g = byBoth[:max(0, len(g)-2*(op.Rows-1))]
	}
	return s
}

func (s *images) at(i, j int) (sum float64) {
	d, low, high := max(i-j, j-i), min(i, j), s.n-1-max(i, j)
	q := s.walls.Drift
	weight := 1.0
	if (i < j) != s.walls.Reversed {
		weight = q.At(d)
	}
	for _, trip := range s.orders {
		for way, detour := range [4]int{0, low, high, low + high} {
			if index := len(trip[way]) - 1 - d - 2*detour; index >= 0 {
				sum += weight * q.At(detour) * trip[way][index]
			}
		}
		weight *= q.At(s.n - 1)
	}
	return sum
}

// atNodes returns the matrix at the given rows and columns.
func (s *images) atNodes(nodes []int) vec.Panel[float64] {
	core := vec.NewPanel(len(nodes), len(nodes))
	for i, row := range nodes {
		values := core.Row(i)
		for j, col := range nodes {
			values[j] = s.at(row, col)
		}
	}
	return core
}
