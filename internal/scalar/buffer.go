package scalar

import "sync"

// A Buffer is borrowed scratch memory.
type Buffer[T Number] struct {
	Data   []T
	memory *[]float64
}

var buffers = sync.Pool{New: func() any { return new([]float64) }}

// Borrow returns a buffer of n elements with arbitrary content.
func Borrow[T Number](n int) Buffer[T] {
	memory, size := buffers.Get().(*[]float64), n*Parts[T]()
	if len(*memory) < size {
		*memory = make([]float64, size)
	}
	return Buffer[T]{View[T]((*memory)[:size]), memory}
}

// Return ends the loan.
func (b Buffer[T]) Return() { buffers.Put(b.memory) }
