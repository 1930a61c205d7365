// Package extended has numbers whose exponent is of any size, for entries far outside the range of float64.
package extended

import (
	"math"
	"math/bits"
	"sync/atomic"

	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/scalar"
)

// A Number is the number Mant·2^Exp, for a whole Exp of any size.
type Number[T scalar.Number] struct {
	Mant T
	Exp  float64
}

// Exp returns e^x.
func Exp[T scalar.Number](x dd.Real) Number[T] {
	exp := math.Round(x.Hi / math.Ln2)
	if !(math.Abs(exp) < 1<<52) {
		return Number[T]{1, exp}
	}
	return Number[T]{scalar.Real[T](x.Sub(dd.Ln2.Scale(exp)).Exp().Float()), exp}
}

// Times returns x·y.
func (x Number[T]) Times(y Number[T]) Number[T] {
	return Number[T]{T(x.Mant * y.Mant), x.Exp + y.Exp}
}

// Plus returns x + y.
func (x Number[T]) Plus(y Number[T]) Number[T] {
	if x.Mant == 0 || x.Exp < y.Exp && y.Mant != 0 {
		x, y = y, x
	}
	if y.Mant != 0 && x.Exp > math.Inf(-1) {
		x.Mant += Number[T]{y.Mant, y.Exp - x.Exp}.Round()
	}
	return x
}

// Round returns x as a T, where it may underflow or overflow.
func (x Number[T]) Round() T {
	if x.Exp >= -1022 && x.Exp <= 1023 {
		return T(x.Mant * scalar.Real[T](math.Float64frombits(uint64(int64(x.Exp)+1023)<<52)))
	}
	return scalar.Times(scalar.Factor{Mant: 1, Exp: int(min(max(x.Exp, -5000), 5000))}, x.Mant)
}

// LogAbs returns ln|x|.
func (x Number[T]) LogAbs() float64 {
	if x.Mant == 0 {
		return math.Inf(-1)
	}
	mant, exp := math.Frexp(scalar.Abs(x.Mant))
	return math.Log(2*mant) + (x.Exp+float64(exp-1))*math.Ln2
}

// A Memo remembers the blocks of a sequence that were last asked for. So an element takes
// constant time and memory wherever it lies, and does not depend on what was asked before.
type Memo[T scalar.Number] struct {
	shift int // log₂ of the elements in a block
	fill  func(first uint64, block []Number[T])
	slots []atomic.Pointer[memoBlock[T]]
}

type memoBlock[T scalar.Number] struct {
	index  uint64
	values []Number[T]
}

// NewMemo returns a memo that holds about the given count of elements, or up to 2¹⁷.
func NewMemo[T scalar.Number](count float64, shift int, fill func(first uint64, block []Number[T])) *Memo[T] {
	slots := 1 << bits.Len(uint(min(count, 1<<17-1))>>shift)
	return &Memo[T]{shift, fill, make([]atomic.Pointer[memoBlock[T]], slots)}
}

// At returns element k. It is safe for concurrent use.
func (m *Memo[T]) At(k uint64) Number[T] {
	index := k >> m.shift
	slot := &m.slots[index&uint64(len(m.slots)-1)]
	block := slot.Load()
	if block == nil || block.index != index {
		block = &memoBlock[T]{index, make([]Number[T], 1<<m.shift)}
		m.fill(index<<m.shift, block.values)
		slot.Store(block)
	}
	return block.values[k-index<<m.shift]
}

// New returns mant·2^exp.
func New[T scalar.Number](mant T, exp float64) Number[T] { return Number[T]{mant, exp} }
