package vec

import (
	"math"
	"unsafe"
)

// A Term is one weight of a stencil, and the row of input that it multiplies.
type Term struct {
	Offset int // 0 or more
	Weight float64
}

// A Stencil computes dst[i] = Σ Weight·src[i + Offset] over its terms.
type Stencil struct {
	compiled compiled
	block    int
	reach    int // the largest Offset
}

// compiled is a stencil in the form that one set of kernels wants.
type compiled interface {
	line(dst, src []float64, hint Hint)
	stream(dst, src []float64)
	panel(dst Panel[float64], src Rows, ahead int, then Finisher)
}

// NewLineStencil returns a stencil for [Stencil.Line]. It keeps terms.
func (s *Set) NewLineStencil(terms []Term) *Stencil { return s.newStencil(terms, true) }

// NewPanelStencil returns a stencil for [Stencil.Panel]. It keeps terms.
func (s *Set) NewPanelStencil(terms []Term) *Stencil { return s.newStencil(terms, false) }

func (s *Set) newStencil(terms []Term, forLine bool) *Stencil {
	stencil := &Stencil{compiled: s.compile(terms, forLine), block: s.panelBlock()}
	for _, t := range terms {
		stencil.reach = max(stencil.reach, t.Offset)
	}
	return stencil
}

// Block returns a number of rows that [Stencil.Panel] computes without waste.
func (s *Stencil) Block() int { return s.block }

// LineBlock is a number of outputs that every set computes without waste.
const LineBlock = 80

// A Hint names two stretches of memory to fetch into the cache during a product,
// Pace bytes of each for every output.
type Hint struct {
	First, Second Stretch
	Pace          int
}

// A Stretch is the memory from element From of Data on. It may run past the length of Data, into
// the next tile or row. Where it would leave the capacity, the nearest part of Data is fetched instead.
type Stretch struct {
	Data []float64
	From int
}

// Ahead returns the hint that fetches x from element i on and y from j on, an element for every output.
func Ahead(x []float64, i int, y []float64, j int) Hint {
	return Hint{Stretch{x, i}, Stretch{y, j}, 8}
}

// Halves returns the hint that fetches length elements of x, from element i on, during
// the given outputs. Memory delivers two halves side by side faster than the whole.
func Halves(x []float64, i, length, outputs int) Hint {
	return Hint{Stretch{x, i}, Stretch{x, i + length/2}, 4 * length / outputs}
}

// Address returns where element i of x is or would be.
func Address(x []float64, i int) uintptr {
	return uintptr(unsafe.Pointer(unsafe.SliceData(x))) + uintptr(8*i)
}

// Line applies s along a slice. dst and src must not overlap.
func (s *Stencil) Line(dst, src []float64, hint Hint) {
	if len(dst) > 0 {
		_ = src[len(dst)-1+s.reach]
		s.compiled.line(dst, src, hint)
	}
}

// StreamLength is the length of an array from which [Stencil.Stream] beats [Stencil.Line]
// on this processor. After start-up only tests change it.
var StreamLength = math.MaxInt

// Stream is [Stencil.Line] for a piece of an array too long for the cache. It may write
// dst straight to memory, which saves reading what was there.
func (s *Stencil) Stream(dst, src []float64) {
	if len(dst) > 0 {
		_ = src[len(dst)-1+s.reach]
		s.compiled.stream(dst, src)
	}
}

// Panel applies s down every lane of a panel, and then the finisher. dst and src
// must not overlap. The memory ahead rows past dst is fetched into the cache, as far as
// its capacity goes.
func (s *Stencil) Panel(dst Panel[float64], src Rows, ahead int, then Finisher) {
	if dst.Rows > 0 {
		_ = dst.Row(dst.Rows - 1)[MinLanes-1]
		_ = src.row(dst.Rows - 1 + s.reach)[dst.Lanes-1]
		if then.Add != nil {
			_ = then.Add[(dst.Rows-1)*dst.Stride+dst.Lanes-1]
		}
		s.compiled.panel(dst, src, ahead, then)
	}
}
