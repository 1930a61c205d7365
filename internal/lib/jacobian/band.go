package jacobian

import (
	"math"

	"github.com/tphakala/simd/f64"

	"github.com/triexp/triexp/internal/lib/bulk"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/scratch"
)

// band is the LU factorisation of the whole matrix, in an order that keeps it narrow. It does not pivot, as is usual
// in chemical kinetics (Sandu, Potra, Carmichael and Damian, 1996): a short step makes the diagonal dominant, and
// Newton's method shows if a long one has spoilt the factors.
//
// In a very long step the diagonal of I − γL has lost the 1, and with it any slow reaction or small loss. Each pivot
// then comes from the sum of its row within its field, which the elimination carries along, as that of Grassmann,
// Taksar and Heyman (1985) does.
type band struct {
	*Solver
	order ordering
	width int // on each side of the diagonal
	// Row i has the columns from i − width to i + width: the multipliers, 1/pivot, and U over the pivot.
	factors []float64
	// matrix has L + J in that layout, unless it is too large to keep a second copy.
	matrix  []float64
	version int // of the Jacobian in matrix
	spare   []float64
	fields  []int32 // of each row, once a step has been very long
}

// longStep is the γ·‖L‖ from which plain pivots would lose half their digits.
const longStep = 1e8

func (s *Solver) newBand(width int) *band {
	const mostCopied = 1 << 17
	b := &band{Solver: s, order: s.newOrdering(true), width: width, version: -1}
	b.factors = make([]float64, s.eq.Size*(2*width+1))
	if len(b.factors) <= mostCopied {
		b.matrix = make([]float64, len(b.factors))
	}
	if b.order != nil {
		b.spare = s.eq.NewState()
	}
	return b
}

func (b *band) cost() float64 {
	return bandCost(b.width)
}

// bandCost counts a factorisation in every fifth step. Beyond vectorWidth the rows go through vector kernels.
func bandCost(width int) float64 {
	narrow, wide := float64(min(width, vectorWidth)), float64(max(width-vectorWidth, 0))
	return 8 + 2*narrow + narrow*narrow/10 + 3*wide + wide*wide/25
}

const vectorWidth = 16

func (b *band) assemble(dst []float64) {
	clear(dst)
	b.entries(func(row, column int, value float64) {
		dst[b.order.of(row)*2*b.width+b.width+b.order.of(column)] += value
	})
}

func (b *band) factor(gamma float64) bool {
	matrix := b.matrix
	if matrix == nil {
		matrix = b.factors
	}
	if b.matrix == nil || b.version != b.updates {
		b.assemble(matrix)
		b.version = b.updates
	}
	bulk.Scale(b.factors, matrix, -gamma)
	n, width := b.eq.Size, b.width
	length := 2*width + 1
	var sums []float64 // of each row within its field; over the pivot, once it has one
	if gamma*b.eq.Radius > longStep {
		ws := scratch.Get()
		defer ws.Put()
		sums = b.rowSums(gamma, ws)
	}
	for i := range n {
		row := b.factors[i*length:][:length]
		row[width]++
		for k := max(0, width-i); k < width; k++ {
			multiplier := row[k]
			if multiplier == 0 {
				continue
			}
			upper := b.factors[(i-width+k)*length+width+1:][:width]
			rest := row[k+1:][:width]
			if earlier := i - width + k; sums != nil && b.fields[earlier] == b.fields[i] {
				sums[i] -= multiplier * sums[earlier]
			} else if sums != nil {
				sums[i] -= multiplier * b.upperSum(earlier, b.fields[i])
			}
			if width > vectorWidth {
				f64.AddScaled(rest, -multiplier, upper)
				continue
			}
			for j, v := range upper {
				rest[j] -= multiplier * v
			}
		}
		if sums != nil {
			row[width] = sums[i] - b.upperSum(i, b.fields[i])
			sums[i] /= row[width]
		}
		inverse := 1 / row[width]
		if !scalar.Finite(inverse) {
			return false
		}
		for j := range row {
			row[j] *= inverse
		}
		row[width] = inverse
	}
	return true
}

// rowSums returns the sum of each row of I − γ·(L + J) over the columns of its own field.
func (b *band) rowSums(gamma float64, ws *scratch.Stack) []float64 {
	if b.fields == nil {
		b.fields = b.fieldsIn(b.order)
	}
	ones := scratch.Take[float64](ws, b.eq.Size)
	rates := scratch.Take[float64](ws, b.eq.Size)
	clear(ones)
	clear(rates)
	bulk.AddScalar(ones, 1)
	for _, f := range b.eq.Fields {
		f.Operator.Add(f.Of(rates), f.Of(ones))
	}
	b.nonlinearEntries(func(row, column int, value float64) {
		if b.fields[b.order.of(row)] == b.fields[b.order.of(column)] {
			rates[row] += value
		}
	})
	sums := ones
	for i, rate := range rates {
		sums[b.order.of(i)] = 1 - gamma*rate
	}
	return sums
}

// upperSum returns the sum of a row's entries to the right of the diagonal, in the columns of one field.
func (b *band) upperSum(row int, field int32) (sum float64) {
	upper := b.factors[row*(2*b.width+1)+b.width+1:]
	for j, own := range b.fields[row+1 : min(row+1+b.width, len(b.fields))] {
		if own == field {
			sum += upper[j]
		}
	}
	return sum
}

func (b *band) solve(x []float64, _ Point) (bool, error) {
	b.order.within(x, b.spare, b.substitute)
	return true, nil
}

// isTiny tells a tail that has died away. Left alone it would stay among the subnormals, which are slow. As a branch
// that is rarely taken, the test does not lengthen a recurrence.
func isTiny(x float64) bool { return math.Float64bits(x)<<1 < 23<<53 }

func (b *band) substitute(x []float64) {
	if b.width <= 3 && len(x) > 3 {
		b.substituteNarrow(x)
		return
	}
	width, length := b.width, 2*b.width+1
	for i := range x {
		row := b.factors[i*length:][:length]
		first := max(0, i-width)
		sum := row[width] * x[i]
		lower := row[first-i+width : width]
		if width > vectorWidth {
			sum -= f64.DotProduct(lower, x[first:i])
		} else {
			for k, v := range x[first:i] {
				sum -= lower[k] * v
			}
		}
		if isTiny(sum) {
			sum = 0
		}
		x[i] = sum
	}
	for i := len(x) - 1; i >= 0; i-- {
		above := x[i+1 : min(len(x), i+1+width)]
		upper := b.factors[i*length+width+1:][:len(above)]
		sum := x[i]
		if width > vectorWidth {
			sum -= f64.DotProduct(upper, above)
		} else {
			for k := len(above) - 1; k >= 0; k-- {
				sum -= upper[k] * above[k]
			}
		}
		if isTiny(sum) {
			sum = 0
		}
		x[i] = sum
	}
}

// substituteNarrow keeps the last values in registers, where a row need not wait for memory to have them.
func (b *band) substituteNarrow(x []float64) {
	var near, next, far float64
	switch b.width {
	case 0:
		f64.Mul(x, x, b.factors)
	case 1:
		for i, v := range x {
			row := (*[3]float64)(b.factors[3*i:])
			near = row[1]*v - row[0]*near
			if isTiny(near) {
				near = 0
			}
			x[i] = near
		}
		for i := len(x) - 2; i >= 0; i-- {
			near = x[i] - b.factors[3*i+2]*near
			if isTiny(near) {
				near = 0
			}
			x[i] = near
		}
	case 2:
		for i, v := range x {
			row := (*[5]float64)(b.factors[5*i:])
			near, next = (row[2]*v-row[0]*next)-row[1]*near, near
			if isTiny(near) {
				near = 0
			}
			x[i] = near
		}
		for i := len(x) - 1; i >= 0; i-- { // past the ends the factors are 0
			row := (*[5]float64)(b.factors[5*i:])
			near, next = (x[i]-row[4]*next)-row[3]*near, near
			if isTiny(near) {
				near = 0
			}
			x[i] = near
		}
	case 3:
		for i, v := range x {
			row := (*[7]float64)(b.factors[7*i:])
			near, next, far = (row[3]*v-row[0]*far-row[1]*next)-row[2]*near, near, next
			if isTiny(near) {
				near = 0
			}
			x[i] = near
		}
		for i := len(x) - 1; i >= 0; i-- {
			row := (*[7]float64)(b.factors[7*i:])
			near, next, far = (x[i]-row[6]*far-row[5]*next)-row[4]*near, near, next
			if isTiny(near) {
				near = 0
			}
			x[i] = near
		}
	}
}
