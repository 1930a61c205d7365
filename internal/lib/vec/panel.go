package vec

import "github.com/triexp/triexp/internal/lib/scalar"

// MinLanes is the fewest columns that a panel given to a Stencil may have.
const MinLanes = 8

// A Panel is a row-major view of Rows × Lanes elements.
type Panel[T scalar.Number] struct {
	Data                []T
	Rows, Lanes, Stride int
}

// NewPanel returns a panel of zeros without padding.
func NewPanel(rows, lanes int) Panel[float64] {
	return Packed(make([]float64, rows*lanes), rows, lanes)
}

// Line views x as a panel with one lane.
func Line[T scalar.Number](x []T) Panel[T] { return Panel[T]{x, len(x), 1, 1} }

// Packed views data as a panel without padding.
func Packed[T scalar.Number](data []T, rows, lanes int) Panel[T] {
	return Panel[T]{data[:rows*lanes], rows, lanes, lanes}
}

// Real returns the memory of p as float64 values, two lanes for a complex one. It keeps
// the capacity, which bounds the prefetches.
func (p Panel[T]) Real() Panel[float64] {
	parts := scalar.Parts[T]()
	data := scalar.Floats(p.Data[:cap(p.Data)])
	return Panel[float64]{data[:len(p.Data)*parts], p.Rows, p.Lanes * parts, p.Stride * parts}
}

// Row returns row i.
func (p Panel[T]) Row(i int) []T { return p.Data[i*p.Stride:][:p.Lanes] }

// Slice returns the rows from i up to end.
func (p Panel[T]) Slice(i, end int) Panel[T] { return p.Every(i, 1, end-i) }

// Every returns the given number of rows i, i+step, i+2·step, ….
func (p Panel[T]) Every(i, step, rows int) Panel[T] {
	if rows == 0 {
		return Panel[T]{nil, 0, p.Lanes, p.Stride * step}
	}
	return Panel[T]{p.Data[i*p.Stride:][:(rows-1)*step*p.Stride+p.Lanes], rows, p.Lanes, p.Stride * step}
}

// Columns returns the lanes from j up to end.
func (p Panel[T]) Columns(j, end int) Panel[T] {
	return Panel[T]{p.Data[j : (p.Rows-1)*p.Stride+end], p.Rows, end - j, p.Stride}
}

// Copy copies src into p, which has the same shape. If they overlap, p must
// start first.
func (p Panel[T]) Copy(src Panel[T]) {
	switch {
	case p.Stride == p.Lanes && src.Stride == src.Lanes:
		copy(p.Data[:p.Rows*p.Lanes], src.Data)
	case p.Lanes == 1:
		for i := range p.Rows {
			p.Data[i*p.Stride] = src.Data[i*src.Stride]
		}
	default:
		for i := range p.Rows {
			copy(p.Row(i), src.Row(i))
		}
	}
}

// Clear sets every element to zero.
func (p Panel[T]) Clear() {
	if p.Stride == p.Lanes {
		clear(p.Data[:p.Rows*p.Lanes])
		return
	}
	for i := range p.Rows {
		clear(p.Row(i))
	}
}

// Transpose copies the transpose of src into p. They must not overlap.
func (p Panel[T]) Transpose(src Panel[T]) {
	if !scalar.IsReal[T]() {
		transposeByElement(p, src)
		return
	}
	if p.Rows > 0 && p.Lanes > 0 {
		_ = p.Row(p.Rows - 1)
		_ = src.Data[(p.Lanes-1)*src.Stride+p.Rows-1]
		Active.transpose(p.Real(), Panel[float64]{scalar.Floats(src.Data), p.Lanes, p.Rows, src.Stride})
	}
}

func (portable) transpose(dst, src Panel[float64]) { transposeByElement(dst, src) }

func transposeByElement[T scalar.Number](p, src Panel[T]) {
	const tile = 256 // rows or columns, which then stay in the cache
	for first := 0; first < p.Lanes; first += tile {
		for top := 0; top < p.Rows; top += tile {
			part := p.Slice(top, min(top+tile, p.Rows)).Columns(first, min(first+tile, p.Lanes))
			from := src.Data[first*src.Stride+top:]
			if part.Lanes >= part.Rows {
				for i := range part.Rows {
					strided(part.Row(i), 1, from[i:], src.Stride, part.Lanes)
				}
				continue
			}
			for j := range part.Lanes {
				strided(part.Data[j:], p.Stride, from[j*src.Stride:], 1, part.Rows)
			}
		}
	}
}

//go:noinline
func strided[T scalar.Number](dst []T, dstStep int, src []T, srcStep, count int) {
	for i, j := 0, 0; count > 0; i, j, count = i+dstStep, j+srcStep, count-1 {
		dst[i] = src[j]
	}
}
