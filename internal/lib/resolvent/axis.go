// Package resolvent solves (z − L)·u = f, for real or complex z, where L is tridiagonal along each
// axis of a grid. That gives steady states and implicit steps at once, and a few complex z give exp(tL)
// and φ₁(tL) at any t (talbot.go).
//
// One axis, the line axis, may have any coefficients. Across the others the data goes to modes, by fast
// transforms or dense eigenvectors, and each mode leaves one tridiagonal system. This is the matrix
// decomposition of Buzbee, Golub and Nielson (1970). The modes are the lanes of the vector kernels.
//
// # Elimination without subtraction
//
// Row i of L is (Lower·(uᵢ₋₁ − uᵢ) + Upper·(uᵢ₊₁ − uᵢ) − Loss·uᵢ)/Mass. Gauss's pivot is the difference of
// numbers that are n² times the smallest eigenvalue, or e^Péclet times it, and would lose as many digits.
// So carry its excess e over Upper, as Grassmann, Taksar and Heyman (1985) do:
//
//	pivotᵢ = Upperᵢ + eᵢ,      eᵢ = z·Massᵢ + Lossᵢ + Lowerᵢ·eᵢ₋₁/pivotᵢ₋₁.
//
// If no Loss is negative, nothing is subtracted. Where the columns balance and not the rows, the
// transpose has the same pivots:
//
//	pivotᵢ = Lowerᵢ₊₁ + gᵢ,    gᵢ = z·Massᵢ + ColumnLossᵢ + Upperᵢ₋₁·gᵢ₋₁/pivotᵢ₋₁.
//
// Both losses are given, and neither is derived from the rates, in whose rounding a weak drift is lost.
package resolvent

import (
	"math"
	"slices"

	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/vec"
)

// A Cell is one point of an axis. Across multiplies the operators of the other axes there.
type Cell struct {
	vec.Equation
	ColumnLoss float64 // less the sum of its column of Mass·L
}

// An Axis is a tridiagonal operator. Lower is 0 in the first cell and Upper in the last, unless it is a ring.
type Axis struct {
	N int
	// Cells has N elements; or for a longer uniform axis three: the first, any inner one, and the last.
	Cells []Cell
	// IsLayered is set unless the axis is uniform and of unit Mass. Then it can only be the line axis.
	IsLayered bool
	// Ring joins the ends. Its cells are all alike.
	Ring bool
	// Drift is Lower − Upper of the inner cells of a uniform axis, before they were rounded.
	Drift float64
}

// At returns cell i.
func (a *Axis) At(i int) *Cell { return element(a.Cells, i, a.N) }

// element returns element i of n, from a list of all; or of the first, any inner one and the last.
func element[E any](list []E, i, n int) *E {
	switch {
	case i == n-1:
		return &list[len(list)-1]
	case len(list) < n:
		return &list[min(i, 1)]
	}
	return &list[i]
}

// Equal reports whether two axes are the same operator.
func (a *Axis) Equal(b *Axis) bool {
	return a.N == b.N && a.Ring == b.Ring && slices.Equal(a.Cells, b.Cells)
}

// IsSymmetric reports whether Mass·L is.
func (a *Axis) IsSymmetric() bool {
	for i, c := range a.Cells {
		if c.Loss != c.ColumnLoss || i > 0 && c.Lower != a.Cells[i-1].Upper {
			return false
		}
	}
	return !a.Ring || a.Cells[0].Lower == a.Cells[0].Upper
}

// peclet returns n·|ln(Lower/Upper)| of a uniform axis. Its modes have the condition e^(peclet/2).
func (a *Axis) peclet() float64 {
	if a.N == 1 || a.At(1).Lower == a.At(0).Upper {
		return 0
	}
	return float64(a.N) * math.Abs(math.Log(a.At(1).Lower/a.At(0).Upper))
}

// longestRun keeps a call of a kernel short, since Go cannot preempt it.
const longestRun = 1024

// runs cuts the equations of the cells into the runs that the kernels take.
func (a *Axis) runs(equations []vec.Equation) (runs []vec.Run) {
	if len(equations) == a.N {
		for first := 0; first < a.N; first += longestRun {
			count := min(longestRun, a.N-first)
			runs = append(runs, vec.Run{First: first, Count: count, Equations: equations[first:][:count]})
		}
		return runs
	}
	runs = append(runs, vec.Run{Count: 1, Equations: equations[:1]})
	for first := 1; first < a.N-1; first += longestRun {
		runs = append(runs, vec.Run{First: first, Count: min(longestRun, a.N-1-first), Equations: equations[1:2]})
	}
	return append(runs, vec.Run{First: a.N - 1, Count: 1, Equations: equations[2:]})
}

// rows returns the equations of the cells.
func (a *Axis) rows() []vec.Equation {
	rows := make([]vec.Equation, len(a.Cells))
	for i, c := range a.Cells {
		rows[i] = c.Equation
	}
	return rows
}

// columns returns the equations of the transpose.
func (a *Axis) columns() []vec.Equation {
	columns := a.rows()
	for i, c := range a.Cells {
		columns[i].Loss = c.ColumnLoss
		if i > 0 {
			columns[i].Lower = a.Cells[i-1].Upper
			columns[i-1].Upper = c.Lower
		}
	}
	return columns
}

// Scaled returns a layered axis times a factor, which takes in the other axes too.
func (a *Axis) Scaled(factor scalar.Factor) *Axis {
	scaled := &Axis{N: a.N, Cells: slices.Clone(a.Cells), IsLayered: true}
	times := func(x float64) float64 { return scalar.Times(factor, x) }
	if plain := factor.Float(); plain > 0x1p-1000 && plain < 0x1p1000 {
		times = func(x float64) float64 { return plain * x }
	}
	for i := range scaled.Cells {
		c := &scaled.Cells[i]
		c.Lower, c.Upper = times(c.Lower), times(c.Upper)
		c.Loss, c.ColumnLoss = times(c.Loss), times(c.ColumnLoss)
		c.Across = times(c.Across)
	}
	return scaled
}

// Transposed returns the axis of Mass⁻¹·Lᵀ·Mass.
func (a *Axis) Transposed() *Axis {
	t := &Axis{N: a.N, Cells: make([]Cell, len(a.Cells)), IsLayered: a.IsLayered, Drift: -a.Drift}
	for i, column := range a.columns() {
		t.Cells[i] = Cell{column, a.Cells[i].Loss}
	}
	return t
}
