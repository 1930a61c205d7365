package line

import (
	"math"
	"slices"

	"github.com/tphakala/simd/f64"

	"github.com/triexp/triexp/internal/lib/vec"
)

// Cross approximation with complete pivoting (Bebendorf, 2000) is Gaussian elimination, stopped once what remains is
// rounding. A diffusion forgets all but a few numbers for each of its widths, and what drift has carried to a wall, so
// its matrix at the nodes has a far smaller rank than order. No entry of the left factor exceeds 1.

const crossCost = 0.15 // for each entry and step of the elimination

// crossed returns the stages of two thin factors of m, or nil if they need more than maxRank terms. It overwrites m.
// size is the magnitude that the rounding errors of m are relative to.
func crossed(m vec.Panel[float64], size float64, maxRank int) []*stage {
	negligible := 0x1p-48 * size             // any less, and the elimination would go on through the rounding of the entries
	columns := vec.NewPanel(maxRank, m.Rows) // of the left factor
	in := vec.NewPanel(maxRank, m.Lanes)
	largest := make([]float64, m.Rows) // in each row of the remainder
	for i := range largest {
		largest[i] = f64.MaxAbs(m.Row(i))
	}
	for rank := 0; ; rank++ {
		pivot := slices.Max(largest)
		if pivot <= negligible {
			return thinStages(columns, in, max(rank, 1))
		}
		if rank == maxRank {
			return nil
		}
		row := in.Row(rank)
		copy(row, m.Row(slices.Index(largest, pivot)))
		j := slices.IndexFunc(row, func(v float64) bool { return math.Abs(v) == pivot })
		for i := range m.Rows {
			rest := m.Row(i)
			if math.Abs(rest[j]) < negligible/1024 { // which also keeps subnormals out
				continue
			}
			multiple := rest[j] / row[j]
			columns.Row(rank)[i] = multiple
			f64.AddScaled(rest, -multiple, row)
			largest[i] = f64.MaxAbs(rest)
		}
	}
}

func thinStages(columns, in vec.Panel[float64], rank int) []*stage {
	out := vec.NewPanel(columns.Lanes, rank)
	out.Transpose(columns.Slice(0, rank))
	kept := vec.NewPanel(rank, in.Lanes)
	kept.Copy(in.Slice(0, rank))
	return []*stage{stageOf(kept, sumGroup), stageOf(out, sumGroup)}
}

// crossedProduct is crossed for the matrix out·in.
func crossedProduct(out, in vec.Panel[float64], maxRank int) []*stage {
	product := vec.NewPanel(out.Rows, in.Lanes)
	vec.Active.MatMul(product, out, in, vec.Replace)
	largest := make([]float64, in.Rows)
	for k := range largest {
		largest[k] = f64.MaxAbs(in.Row(k))
	}
	size := 0.0 // a bound on the terms of any entry
	for i := range out.Rows {
		sum := 0.0
		for k, v := range out.Row(i) {
			sum += math.Abs(v) * largest[k]
		}
		size = max(size, sum)
	}
	return crossed(product, size, maxRank)
}

// rank estimates that of the matrix on n points. A Gaussian keeps the waves up to 8.5/Width, and each wall adds some.
func (s *Smooth) rank(n int) int {
	const byWalls = 16
	inside := max(0, float64(n)-math.Abs(s.Shift))
	return byWalls + int(8.5/math.Pi*inside/s.Width)
}
