package matfun

import (
	"cmp"
	"slices"

	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/extended"
	"github.com/triexp/triexp/internal/lib/line"
	"github.com/triexp/triexp/internal/lib/scalar"
)

// A table holds a matrix, divided by e^scale, as the taps of its kernel. They
// reach no further than the nearest image in each wall, so an entry has three
// terms: Toeplitz, and Hankel at both corners.
type table[T scalar.Number] struct {
	line.Kernel[T] // with Extra sorted
	n              int
	walls          line.Walls[T]
	scale          dd.Real
}

func compareEntries[T scalar.Number](a, b line.Entry[T]) int {
	return cmp.Or(cmp.Compare(a.Row, b.Row), cmp.Compare(a.Col, b.Col))
}

// budget returns the total magnitude of the taps that may be dropped.
func (t *table[T]) budget(tol Tolerance) float64 {
	mass := t.Mass()
	least := 0x1p-53 * mass
	if tol.mode == rounding {
		return least
	}
	norm := mass // as on a ring; between walls, the rows give a lower bound
	if t.walls.Low != line.Periodic {
		norm = max(t.rowSum(0), t.rowSum(t.n/2), t.rowSum(t.n-1))
	}
	// A tap can reach a row by a fold as well, and be missed again in Normalize.
	if tol.IsEntrywise() {
		return tol.value * norm / 4
	}
	return max(least, tol.value*norm/4)
}

func (t *table[T]) rowSum(i int) (sum float64) {
	lower, upper := t.bandwidth()
	for j := i - min(i, lower); j <= i+min(t.n-1-i, upper); j++ {
		sum += scalar.Abs(t.at(i, j))
	}
	return sum
}

func (t *table[T]) bandwidth() (lower, upper int) {
	lower, upper = max(0, -t.First), max(0, t.First+len(t.Taps)-1)
	if t.walls.Low == line.Periodic {
		// A diagonal on one side returns in the far corner of the other.
		if lower+upper == 0 {
			return 0, 0
		}
		return t.n - 1, t.n - 1
	}
	return min(lower, t.n-1), min(upper, t.n-1)
}

// tap returns the weight of the input that lies offset points past the output.
func (t *table[T]) tap(offset int) T {
	if offset < t.First || offset >= t.First+len(t.Taps) {
		return 0
	}
	return t.Taps[offset-t.First]
}

// at returns an entry within the band.
func (t *table[T]) at(i, j int) T {
	if t.walls.Low == line.Periodic {
		n := int64(t.n)
		return t.tap(t.First + int(modulo(modulo(int64(j-i), n)-modulo(int64(t.First), n), n)))
	}
	v := t.tap(j - i)
	if len(t.Extra) > 0 {
		if k, found := slices.BinarySearchFunc(t.Extra, line.Entry[T]{Row: i, Col: j}, compareEntries); found {
			v += t.Extra[k].Value
		}
	}
	if t.walls.Reversed {
		i, j = j, i
	}
	return v + (t.image(t.walls.Low, j, i) + t.image(t.walls.High, t.n-1-i, t.n-1-j))
}

// image returns the Hankel term of an entry whose two indices have the given
// distances from a wall. Drift damps it by the first.
func (t *table[T]) image(wall line.Wall, damped, other int) T {
	if wall == line.Partial || damped > t.Reach() || other > t.Reach()-damped {
		return 0
	}
	offset := damped + other + wall.Gap()
	if !t.walls.Reversed {
		offset = -offset
	}
	// Converting rounds the product, so that every caller gets the same bits.
	return T(scalar.Real[T](wall.Sign()) * t.walls.Drift.At(damped+1) * t.tap(offset))
}

type tableSource[T scalar.Number] struct {
	*table[T]
	factor extended.Number[T]
}

func (s tableSource[T]) at(i, j int) extended.Number[T] {
	return s.factor.Times(extended.Number[T]{Mant: s.table.at(i, j)})
}

func (s tableSource[T]) margin() int {
	if s.walls.Low == line.Periodic {
		return 0
	}
	return s.Reach() + 1
}
