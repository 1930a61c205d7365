//go:build !purego

package vec

import (
	"cmp"
	"math"
	"slices"
)

// compile sorts the terms into groups whose offsets are evenly spaced, and encodes
// each as its size, its first offset and its weights. A zero size ends the list.
func (k *assembly) compile(s *Stencil, forLine bool) {
	gap, maxGroup := s.step, k.panelGroup
	if forLine {
		gap, maxGroup = k.lineGap, k.lineGroup
	}
	slices.SortFunc(s.terms, func(a, b Term) int { return cmp.Or(a.Offset%gap-b.Offset%gap, a.Offset-b.Offset) })
	for terms := s.terms; len(terms) > 0; {
		chain := 1
		for chain < len(terms) && terms[chain].Offset == terms[chain-1].Offset+gap {
			chain++
		}
		for groups := (chain + maxGroup - 1) / maxGroup; groups > 0; groups-- {
			size := chain / groups
			s.program = append(s.program, uint64(size), uint64(terms[0].Offset))
			for _, t := range terms[:size] {
				s.program = append(s.program, math.Float64bits(t.Weight))
			}
			terms, chain, s.groups = terms[size:], chain-size, s.groups+1
		}
	}
	s.program = append(s.program, 0)
}

// nextBlock chooses among kernels of the given sizes, in units of outputs, for the
// outputs from done up to total, and says where it starts. The last block may start
// early and repeat some outputs, when that is quicker than several small blocks.
func nextBlock(sizes [3]int, unit, done, total int) (kernel, start int) {
	for kernel < 2 && (sizes[kernel]*unit > total || sizes[kernel]*unit >= 2*(total-done)) {
		kernel++
	}
	return kernel, min(done, total-sizes[kernel]*unit)
}

const prefetchesInGroup = 3

func (k *assembly) line(s *Stencil, dst, src []float64, hint Hint) {
	if len(dst) < k.width {
		for i := range dst {
			dst[i] = k.oneOutput(s.program, src[i:])
		}
		return
	}
	if hint.Rate == 0 {
		hint.First, hint.Second = Address(src, 0), Address(src, 0) // a miss in the TLB is not free
	}
	for done := 0; done < len(dst); {
		kernel, i := nextBlock(k.lineVectors, k.width, done, len(dst))
		size := k.lineVectors[kernel] * k.width
		blocks, fetched, advance := (len(dst)-i)/size, uintptr(8*i*hint.Rate), 8*size*hint.Rate
		k.lines[kernel](&dst[i], &src[i], &s.program[0], blocks,
			hint.First+fetched, hint.Second+fetched, min(64, advance/max(1, s.groups*prefetchesInGroup)+1), advance)
		done = i + blocks*size
	}
}

// oneOutput does what one lane of a line kernel does.
func (k *assembly) oneOutput(program []uint64, src []float64) float64 {
	var sums [2]float64
	for program[0] > 0 {
		size, offset := int(program[0]), int(program[1])
		for t, weight := range program[2 : 2+size] {
			sum := &sums[t%(k.width/k.lineGap)]
			*sum = math.FMA(math.Float64frombits(weight), src[offset+t*k.lineGap], *sum)
		}
		program = program[2+size:]
	}
	return sums[0] + sums[1]
}

func (k *assembly) panel(s *Stencil, dst, src Panel[float64], ahead int, then Finisher) {
	addDistance := 0
	if then.Add != nil {
		addDistance = int(Address(then.Add, 0) - Address(dst.Data, 0))
	}
	for done := 0; done < dst.Rows; {
		kernel, i := nextBlock(k.panelRows, 1, done, dst.Rows)
		run := func(lane, vectors int) {
			k.panels[kernel](&dst.Data[i*dst.Stride+lane], &src.Data[i*s.step*src.Stride+lane], &s.program[0], vectors,
				8*dst.Stride, 8*s.step*src.Stride, 8*src.Stride, 8*ahead*dst.Stride, addDistance,
				then.Gain, then.Offset, then.Lo, then.Hi, then.On)
		}
		run(0, dst.Lanes/k.width)
		if dst.Lanes%k.width != 0 {
			run(dst.Lanes-k.width, 1)
		}
		done = i + k.panelRows[kernel]
	}
}
