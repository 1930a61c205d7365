package axis

import (
	"sync"
	"unsafe"

	"github.com/triexp/triexp/internal/scalar"
	"github.com/triexp/triexp/internal/vec"
)

// A workspace is one goroutine's stack of scratch buffers. Each grows to the
// largest size asked of it, so a repeated product allocates nothing.
type workspace struct {
	buffers  [][]float64
	used     int
	planes   [maxStride][]float64 // arguments for the simd library
	integers []int
}

var workspaces = sync.Pool{New: func() any { return new(workspace) }}

func getWorkspace() *workspace { return workspaces.Get().(*workspace) }

func putWorkspace(ws *workspace) {
	ws.used = 0
	workspaces.Put(ws)
}

// release frees the buffers taken since ws.used had the value mark.
func (ws *workspace) release(mark int) { ws.used = mark }

const cacheLine = 8 // float64 values

// take returns n elements of arbitrary content that start on a cache line.
func take[T scalar.Number](ws *workspace, n int) []T {
	n *= scalar.Parts[T]()
	if ws.used == len(ws.buffers) {
		ws.buffers = append(ws.buffers, nil)
	}
	if len(ws.buffers[ws.used]) < n {
		buffer := make([]float64, n+cacheLine)
		ws.buffers[ws.used] = buffer[-uintptr(unsafe.Pointer(&buffer[0]))/8%cacheLine:]
	}
	ws.used++
	return scalar.View[T](ws.buffers[ws.used-1][:n])
}

// takePanel returns a panel of arbitrary content.
func takePanel[T scalar.Number](ws *workspace, rows, lanes int) vec.Panel[T] {
	stride := 1
	if lanes > 1 {
		stride = spreadStride(lanes)
	}
	return vec.Panel[T]{Data: take[T](ws, rows*stride), Rows: rows, Lanes: lanes, Stride: stride}
}

// indices returns n integers of arbitrary content, valid until the next call.
func (ws *workspace) indices(n int) []int {
	if len(ws.integers) < n {
		ws.integers = make([]int, n)
	}
	return ws.integers[:n]
}

// cycle returns rows of p from first on, with row 0 after the last. It uses indices.
func (ws *workspace) cycle(p vec.Panel[float64], first, rows int) vec.Rows {
	indices, row := ws.indices(rows), first%p.Rows
	for i := range indices {
		indices[i] = row
		if row++; row == p.Rows {
			row = 0
		}
	}
	return vec.Pick(p, indices)
}

// spreadStride rounds n up to an odd number of cache lines, so that rows that
// far apart use every set of the cache.
func spreadStride(n int) int { return (ceilDiv(n, cacheLine) | 1) * cacheLine }
