package reference

import "math"

// A band is a square matrix with width diagonals on each side, and room for as many more above, which pivoting fills.
type band[T float64 | complex128] struct {
	n, width  int
	entries   []T   // by rows; after factor they hold U, with its diagonal inverted
	lower     []T   // the multipliers of each column
	pivots    []int // the row that each one was exchanged with
	last      []int // the last column of each row that may not be 0
	magnitude func(T) float64
}

func newBand[T float64 | complex128](n, width int, magnitude func(T) float64) *band[T] {
	return &band[T]{n, width, make([]T, n*(3*width+1)), make([]T, n*width), make([]int, n), make([]int, n), magnitude}
}

func complexMagnitude(z complex128) float64 { return math.Abs(real(z)) + math.Abs(imag(z)) }

// at returns the index in entries of an element.
func (b *band[T]) at(row, column int) int { return row*3*b.width + b.width + column }

// factor replaces b by its LU factors. Rows are exchanged only for a pivot ten times as large, which saves fill.
// A singular matrix gives solutions that are not finite.
func (b *band[T]) factor() {
	for i := range b.last {
		b.last[i] = min(i+b.width, b.n-1)
	}
	for k := range b.n {
		bottom := min(k+b.width, b.n-1)
		b.pivot(k, bottom)
		inverse := 1 / b.entries[b.at(k, k)]
		b.entries[b.at(k, k)] = inverse
		top := b.entries[b.at(k, k+1) : b.at(k, b.last[k])+1]
		for i := k + 1; i <= bottom; i++ {
			first := b.at(i, k)
			multiplier := b.entries[first] * inverse
			b.lower[k*b.width+i-k-1] = multiplier
			if multiplier != 0 {
				subtract(b.entries[first+1:], multiplier, top)
				b.last[i] = max(b.last[i], b.last[k])
			}
		}
	}
}

func (b *band[T]) pivot(k, bottom int) {
	best := k
	size := 10 * b.magnitude(b.entries[b.at(k, k)])
	for i := k + 1; i <= bottom; i++ {
		if m := b.magnitude(b.entries[b.at(i, k)]); m > size {
			best = i
			size = m
		}
	}
	b.pivots[k] = best
	if best == k {
		return
	}
	for column := k; column <= max(b.last[k], b.last[best]); column++ {
		i, j := b.at(k, column), b.at(best, column)
		b.entries[i], b.entries[j] = b.entries[j], b.entries[i]
	}
	b.last[k], b.last[best] = b.last[best], b.last[k]
}

// subtract takes multiplier·x from the start of y.
func subtract[T float64 | complex128](y []T, multiplier T, x []T) {
	y = y[:len(x)]
	for i, v := range x {
		y[i] -= multiplier * v
	}
}

// solve replaces x by the inverse times x, after factor.
func (b *band[T]) solve(x []T) {
	for k, p := range b.pivots {
		x[k], x[p] = x[p], x[k]
		subtract(x[k+1:], x[k], b.lower[k*b.width:][:min(b.width, b.n-1-k)])
	}
	for k := b.n - 1; k >= 0; k-- {
		diagonal := b.at(k, k)
		known := x[k+1 : b.last[k]+1]
		row := b.entries[diagonal+1:][:len(known)]
		sum := x[k]
		for i, v := range known {
			sum -= row[i] * v
		}
		x[k] = sum * b.entries[diagonal]
	}
}
