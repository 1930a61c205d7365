package bulk

import (
	"slices"
	"testing"
)

func TestPiecesAreShortAndCoverAll(t *testing.T) {
	for _, n := range []int{0, 1, piece, piece + 1, 3*piece - 1} {
		next := 0
		InPieces(n, func(i, end int) {
			if i != next || end-i > piece {
				t.Errorf("n = %d: the piece from %d to %d follows %d", n, i, end, next)
			}
			next = end
		})
		x, y := slices.Repeat([]float64{1}, n), make([]float64, n)
		Scale(y, x, -3)
		AddScaled(y, 2, x)
		AddScalar(y, -4)
		if Copy(x, y); next != n || !slices.Equal(x, slices.Repeat([]float64{-5}, n)) || MaxAbs(x) != 5*float64(min(n, 1)) {
			t.Errorf("n = %d: covered %d, largest %v", n, next, MaxAbs(x))
		}
	}
}
