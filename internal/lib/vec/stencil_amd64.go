//go:build !purego

package vec

import (
	"math"
	"slices"
)

// A program is a stencil in groups of terms whose offsets are evenly spaced.
type program struct {
	*assembly
	code   []uint64 // for each group its size, first offset and weights; then a zero
	groups int
	// maxBlocks keeps a call of a wide kernel short, since Go cannot preempt it.
	maxBlocks int
}

func (k *assembly) compile(terms []Term, forLine bool) compiled {
	p := &program{assembly: k, maxBlocks: 1<<16/(len(terms)+1) + 1}
	gap, maxGroup := 1, k.panelGroup
	if forLine {
		gap, maxGroup = k.lineGap, k.lineGroup
	}
	terms = inChains(terms, gap)
	p.code = make([]uint64, 0, len(terms)*3/2+16)
	for len(terms) > 0 {
		chain := 1
		for chain < len(terms) && terms[chain].Offset == terms[chain-1].Offset+gap {
			chain++
		}
		for groups := (chain + maxGroup - 1) / maxGroup; groups > 0; groups-- {
			size := chain / groups
			p.code = append(p.code, uint64(size), uint64(terms[0].Offset))
			for _, t := range terms[:size] {
				p.code = append(p.code, math.Float64bits(t.Weight))
			}
			terms = terms[size:]
			chain = chain - size
			p.groups += 1
		}
	}
	p.code = append(p.code, 0)
	return p
}

// inChains returns the terms in the order of their offsets modulo gap, a power of two, and then of the offsets.
func inChains(terms []Term, gap int) []Term {
	slices.SortFunc(terms, func(a, b Term) int { return a.Offset - b.Offset }) // quick, as most are in order
	if gap == 1 {
		return terms
	}
	chains := make([]Term, 0, len(terms))
	for rest := range gap {
		for _, t := range terms {
			if t.Offset&(gap-1) == rest {
				chains = append(chains, t)
			}
		}
	}
	return chains
}

func (k *assembly) panelBlock() int { return k.panelRows[0] }

// nextBlock chooses among kernels of the given sizes, in units of outputs, for the
// outputs from done up to total, and says where it starts. The last block may start
// early and repeat some outputs, when that is quicker than several small blocks.
func nextBlock(sizes [3]int, unit, done, total int) (kernel, start int) {
	for kernel < 2 && (sizes[kernel]*unit > total || sizes[kernel+1]*unit >= total-done) {
		kernel++
	}
	return kernel, min(done, total-sizes[kernel]*unit)
}

func (p *program) line(dst, src []float64, hint Hint) {
	if len(dst) < p.width {
		for i := range dst {
			dst[i] = p.oneOutput(src[i:])
		}
		return
	}
	for done := 0; done < len(dst); {
		kernel, i := nextBlock(p.lineVectors, p.width, done, len(dst))
		size := p.lineVectors[kernel] * p.width
		blocks := min((len(dst)-i)/size, p.maxBlocks)
		f := p.lineFetches(&hint, src, i, size, blocks)
		p.lines[kernel](&dst[i], &src[i], &p.code[0], blocks, f.first, f.second, f.step, f.advance)
		done = i + blocks*size
	}
}

func (p *program) stream(dst, src []float64) {
	start := min(len(dst), int(-Address(dst, 0)%64/8)) // the first output on a cache line
	size := p.lineVectors[0] * p.width
	step := p.fetchStep(8 * size)
	blocks := max(0, min(len(dst), cap(src)-p.streamLead(step))-start) / size
	end := start + blocks*size
	p.line(dst[:start], src, Hint{})
	if blocks > 0 {
		p.streamer(&dst[start], &src[start], &p.code[0], blocks, step)
	}
	p.line(dst[end:], src[end:], Hint{})
}

// oneOutput does what one lane of a line kernel does.
func (p *program) oneOutput(src []float64) float64 {
	var sums [2]float64
	for code := p.code; code[0] > 0; {
		size, offset := int(code[0]), int(code[1])
		for t, weight := range code[2 : 2+size] {
			sum := &sums[t%(p.width/p.lineGap)]
			*sum = math.FMA(math.Float64frombits(weight), src[offset+t*p.lineGap], *sum)
		}
		code = code[2+size:]
	}
	return sums[0] + sums[1]
}

func (p *program) panel(dst Panel[float64], src Rows, ahead int, then Finisher) {
	addDistance := 0
	if then.Add != nil {
		addDistance = int(Address(then.Add, 0) - Address(dst.Data, 0))
	}
	for done := 0; done < dst.Rows; {
		kernel, i := nextBlock(p.panelRows, 1, done, dst.Rows)
		f := p.panelFetches(&dst, &src, then.Add, i, p.panelRows[kernel], ahead)
		run := func(lane, vectors int) {
			p.panels[kernel](&dst.Data[i*dst.Stride+lane], &src.data[lane], &src.starts[i], &p.code[0], vectors,
				8*dst.Stride, f.distance, f.stride, addDistance, f.srcLimit, f.dstLimit, f.addLimit,
				then.Gain, then.Offset, then.Lo, then.Hi, then.On)
		}
		run(0, dst.Lanes/p.width)
		if dst.Lanes%p.width != 0 {
			run(dst.Lanes-p.width, 1)
		}
		done = i + p.panelRows[kernel]
	}
}
