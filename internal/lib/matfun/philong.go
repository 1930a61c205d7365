package matfun

import (
	"math"
	"sync"

	"github.com/triexp/triexp/internal/lib/contour"
	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/extended"
	"github.com/triexp/triexp/internal/lib/line"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/scratch"
)

// longPhi returns φ_k between Partial walls as a contour.LongTime.
func longPhi[T scalar.Number](k int, p problem) *Matrix[T] {
	long := contour.NewLongTime(k, p.withCorners())
	if long == nil {
		return newMatrix(p, sized[T](size{bound: dd.Max(p.withCorners().Top().Value(), dd.Float(2*logMaxFloat))}))
	}
	entries := longSum{&p, long, newPowerMemo[float64](p, float64(p.n))}
	// A minor is at most linear in its order, so no entry is far above those in the corners and the middle.
	largest := math.Inf(-1)
	for _, i := range [3]int{0, p.n / 2, p.n - 1} {
		for _, j := range [3]int{0, p.n / 2, p.n - 1} {
			largest = max(largest, entries.at(i, j).LogAbs())
		}
	}
	margin := 2*math.Log(float64(p.n)) + 5
	f := sized[T](size{bound: dd.Float(largest + margin), slack: margin + 1})
	f.exact = func() source[T] { return any(entries).(source[T]) } // only real matrices have corners
	f.composite = &line.Composite{
		Cost: 200 * float64(p.n),
		Prepare: func() func(dst, x []float64, workers int, ws *scratch.Stack) {
			return long.NewProduct(p.transposed).Apply
		},
	}
	m := newMatrix(p, f)
	m.transpose = sync.OnceValue(func() *Matrix[T] { return longPhi[T](k, p.transpose()) })
	return m
}

// longSum is the source of a contour.LongTime.
type longSum struct {
	*problem
	long   *contour.LongTime
	powers *extended.Memo[float64] // of q, or nil
}

func (s longSum) at(i, j int) extended.Number[float64] {
	d, low, high, power := s.place(i, j)
	if s.powers == nil {
		return s.long.At(d, low, high)
	}
	return s.long.At(d, low, high).Times(s.powers.At(power))
}

func (longSum) margin() int { return math.MaxInt }
