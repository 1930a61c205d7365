// Package scratch lends memory for the length of a call, so that a repeated product
// allocates nothing.
package scratch

import (
	"sync"

	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/vec"
)

// A Stack is one goroutine's buffers. Each grows to the largest size asked of it.
type Stack struct {
	buffers  [][]float64
	used     int
	integers []int
	Slices   [8][]float64 // for arguments that would otherwise escape to the heap
}

var stacks = sync.Pool{New: func() any { return new(Stack) }}

// Get borrows an empty stack.
func Get() *Stack { return stacks.Get().(*Stack) }

// Put ends the loan.
func (ws *Stack) Put() {
	ws.used = 0
	stacks.Put(ws)
}

// Mark returns the height of the stack.
func (ws *Stack) Mark() int { return ws.used }

// Release frees the buffers taken since the mark.
func (ws *Stack) Release(mark int) { ws.used = mark }

// CacheLine is the float64 values in a line of the cache.
const CacheLine = 8

// Take returns n elements of arbitrary content that start on a cache line.
func Take[T scalar.Number](ws *Stack, n int) []T {
	n *= scalar.Parts[T]()
	if ws.used == len(ws.buffers) {
		ws.buffers = append(ws.buffers, nil)
	}
	if len(ws.buffers[ws.used]) < n {
		buffer := make([]float64, n+CacheLine)
		ws.buffers[ws.used] = buffer[-vec.Address(buffer, 0)/8%CacheLine:]
	}
	ws.used++
	return scalar.View[T](ws.buffers[ws.used-1][:n])
}

// Panel returns a panel of arbitrary content.
func Panel[T scalar.Number](ws *Stack, rows, lanes int) vec.Panel[T] {
	stride := 1
	if lanes > 1 {
		stride = Stride(lanes)
	}
	return vec.Panel[T]{Data: Take[T](ws, rows*stride), Rows: rows, Lanes: lanes, Stride: stride}
}

// Indices returns n integers of arbitrary content, valid until the next call.
func (ws *Stack) Indices(n int) []int {
	if len(ws.integers) < n {
		ws.integers = make([]int, n)
	}
	return ws.integers[:n]
}

// Stride rounds n up to an odd number of cache lines, so that rows that
// far apart use every set of the cache.
func Stride(n int) int { return (scalar.CeilDiv(n, CacheLine) | 1) * CacheLine }
