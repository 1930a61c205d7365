package matfun

import (
	"math"
	"math/bits"
	"sync/atomic"

	"github.com/triexp/triexp/internal/lib/besseli"
	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/scalar"
)

// An extended is the number mant·2^exp, for a whole exp of any size.
type extended[T scalar.Number] struct {
	mant T
	exp  float64
}

// extendedExp returns e^x.
func extendedExp[T scalar.Number](x dd.Real) extended[T] {
	exp := math.Round(x.Hi / math.Ln2)
	if !(math.Abs(exp) < 1<<52) {
		return extended[T]{1, exp}
	}
	return extended[T]{scalar.Real[T](x.Sub(dd.Ln2.Scale(exp)).Exp().Float()), exp}
}

// extendedOf returns v·e^shift.
func extendedOf[T scalar.Number](v besseli.Value, shift dd.Real) extended[T] {
	return extendedExp[T](v.Log.Add(shift)).times(extended[T]{mant: scalar.From[T](v.Mant)})
}

func (x extended[T]) times(y extended[T]) extended[T] {
	return extended[T]{T(x.mant * y.mant), x.exp + y.exp}
}

func (x extended[T]) plus(y extended[T]) extended[T] {
	if x.mant == 0 || x.exp < y.exp && y.mant != 0 {
		x, y = y, x
	}
	if y.mant != 0 && x.exp > math.Inf(-1) {
		x.mant += extended[T]{y.mant, y.exp - x.exp}.round()
	}
	return x
}

func (x extended[T]) round() T {
	if x.exp >= -1022 && x.exp <= 1023 {
		return T(x.mant * scalar.Real[T](math.Float64frombits(uint64(int64(x.exp)+1023)<<52)))
	}
	return scalar.Times(scalar.Factor{Mant: 1, Exp: int(min(max(x.exp, -5000), 5000))}, x.mant)
}

func (x extended[T]) logAbs() float64 {
	if x.mant == 0 {
		return math.Inf(-1)
	}
	mant, exp := math.Frexp(scalar.Abs(x.mant))
	return math.Log(2*mant) + (x.exp+float64(exp-1))*math.Ln2
}

// A memo remembers the blocks of a sequence that were last asked for. So an element takes
// constant time and memory wherever it lies, and does not depend on what was asked before.
type memo[T scalar.Number] struct {
	shift int // log₂ of the elements in a block
	fill  func(first uint64, block []extended[T])
	slots []atomic.Pointer[memoBlock[T]]
}

type memoBlock[T scalar.Number] struct {
	index  uint64
	values []extended[T]
}

// newMemo returns a memo that holds about the given count of elements, or up to 2¹⁷.
func newMemo[T scalar.Number](count float64, shift int, fill func(first uint64, block []extended[T])) *memo[T] {
	slots := 1 << bits.Len(uint(min(count, 1<<17-1))>>shift)
	return &memo[T]{shift, fill, make([]atomic.Pointer[memoBlock[T]], slots)}
}

func (m *memo[T]) at(k uint64) extended[T] {
	index := k >> m.shift
	slot := &m.slots[index&uint64(len(m.slots)-1)]
	block := slot.Load()
	if block == nil || block.index != index {
		block = &memoBlock[T]{index, make([]extended[T], 1<<m.shift)}
		m.fill(index<<m.shift, block.values)
		slot.Store(block)
	}
	return block.values[k-index<<m.shift]
}
