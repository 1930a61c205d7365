package line

import "github.com/triexp/triexp/internal/lib/vec"

// A Footprint says what a method reads, and in what shape it takes its data.
type Footprint struct {
	// MaxLanes is the most lanes that a panel should have, or 0 if it takes only lines:
	// enough for the prefetcher, and few enough for a tile to stay in the cache.
	MaxLanes int

	first, span int // output i reads the inputs from i+first to i+first+span
	// keepsSign: between the walls, each output is a sum with the kernel's signs.
	keepsSign bool
	// ownWalls: it has the whole matrix, and needs no images or corrections.
	ownWalls bool
	// stages are the whole method, if that is a product of stored matrices.
	stages []*stage
	// stencil is the whole method on a line, if that is the real direct product.
	stencil *vec.Stencil
}

// Reach returns how far an output reads behind and ahead of itself.
func (f Footprint) Reach() (back, ahead int) { return max(0, -f.first), max(0, f.first+f.span) }
