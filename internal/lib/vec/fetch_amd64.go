//go:build !purego

package vec

// A prefetch from a page that is not mapped walks the page tables every time, which on some
// processors costs many times the product. So no prefetch leaves the capacity of its slice.

// prefetchesInGroup is that of gen/stencil.go.
const prefetchesInGroup = 3

// fetchStep returns how far apart the prefetches are that cover the given bytes in a block.
func (p *program) fetchStep(bytes int) int {
	return min(64, bytes/max(1, p.groups*prefetchesInGroup)+1)
}

// lineFetches are the prefetches of a line kernel. They start at two addresses, and move
// by step within a block and by advance from one block to the next.
type lineFetches struct {
	first, second uintptr
	step, advance int
}

// lineFetches follows the hint for some blocks of the given size, from output i on.
func (p *program) lineFetches(hint *Hint, src []float64, i, size, blocks int) lineFetches {
	idle := lineFetches{first: Address(src, 0), second: Address(src, 0)}
	if hint.Pace == 0 {
		return idle
	}
	advance := size * hint.Pace
	step := p.fetchStep(advance)
	span := (blocks-1)*advance + max(0, p.groups*prefetchesInGroup-1)*step + 1
	first, firstFits := hint.First.place(i*hint.Pace, span)
	second, secondFits := hint.Second.place(i*hint.Pace, span)
	switch {
	case firstFits && secondFits:
		return lineFetches{first, second, step, advance}
	case firstFits:
		return lineFetches{first, first, step, advance}
	case secondFits:
		return lineFetches{second, second, step, advance}
	}
	return idle
}

// place returns the address nearest to offset bytes into s from which span bytes are within
// its data, if there is one.
func (s *Stretch) place(offset, span int) (address uintptr, fits bool) {
	last := 8*cap(s.Data) - span
	return Address(s.Data, 0) + uintptr(max(0, min(8*s.From+offset, last))), last >= 0
}

// streamLead returns the most elements by which the stream kernel fetches ahead of a block: it
// aims three pages ahead, and at the two pages after that.
func (p *program) streamLead(step int) int {
	const page = 4096
	return (5*page+prefetchesInGroup*p.groups*step)/8 + 1
}

// panelFetches are the prefetches of a panel kernel. One starts distance bytes past each output
// vector, and moves by stride. The others run ahead along the rows, up to the limits.
type panelFetches struct {
	distance, stride             int
	srcLimit, dstLimit, addLimit uintptr
}

// panelFetches returns the prefetches for the given rows of dst from i on.
func (p *program) panelFetches(dst *Panel[float64], src *Rows, add []float64, i, rows, ahead int) panelFetches {
	height := (rows - 1) * dst.Stride
	f := panelFetches{
		srcLimit: Address(src.data, cap(src.data)-1-src.lastStart),
		dstLimit: Address(dst.Data, cap(dst.Data)-1-height),
		addLimit: Address(add, cap(add)-1-height),
	}
	steps := max(0, p.groups*(rows/4)-1) // a group fetches once for every four rows
	if last := cap(dst.Data) - dst.Lanes - steps*dst.Stride; last >= 0 {
		f.distance = 8 * (min((i+ahead)*dst.Stride, last) - i*dst.Stride)
		f.stride = 8 * dst.Stride
	}
	return f
}
