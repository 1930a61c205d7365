package matfun

import (
	"github.com/triexp/triexp/internal/lib/extended"
	"github.com/triexp/triexp/internal/lib/scalar"
)

// diagonal is the source for a multiple of the identity.
type diagonal[T scalar.Number] extended.Number[T]

func (d diagonal[T]) at(i, j int) extended.Number[T] {
	if i != j {
		return extended.Number[T]{}
	}
	return extended.Number[T](d)
}

func (diagonal[T]) margin() int { return 0 }

// A source gives the entries of a matrix.
type source[T scalar.Number] interface {
	at(i, j int) extended.Number[T]
	// margin returns the distance from both walls from which on an entry depends only on i−j.
	margin() int
}

// A tabulator has a faster source for one who wants every entry. It gives the same bits.
type tabulator[T scalar.Number] interface{ tabulated() source[T] }

// A rowFiller can write a stretch of a row faster than entry by entry, with the same bits. It
// returns where it had to stop.
type rowFiller[T scalar.Number] interface {
	fillRow(row []T, i, from, to int, factor extended.Number[T]) (end int)
}
