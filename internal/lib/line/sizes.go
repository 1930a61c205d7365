package line

import "github.com/triexp/triexp/internal/lib/vec"

// These sizes are shared by several methods. Each was the fastest of its neighbours in BenchmarkMethods, with
// a first-level cache of 32 to 48 kB and a second of 1 MB.

const (
	// sumGroup is the terms in one matrix product. Summing in such groups also keeps rounding errors
	// from growing with n.
	sumGroup = 32
	// matrixLanes is the widest panel for a matrix product.
	matrixLanes = 512
	// denseTile is the elements of a panel that are copied at once.
	denseTile = 1 << 12
)

// directTile is the float64 values in a tile of a line: its input and output
// fit in the first-level cache.
const directTile = 24 * vec.LineBlock

// fetchDistance is how far ahead, in float64 values, a line is prefetched.
const fetchDistance = 384

// maxStored is the points of a grid of which two copies stay in a fast cache. At 63³ that was a fifth faster than sweeping.
const maxStored = 1 << 18
