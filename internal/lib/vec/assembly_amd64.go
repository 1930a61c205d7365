//go:build !purego

package vec

import (
	"math"
	"math/bits"
)

// assembly cuts each job into the fixed shapes that the generated kernels take.
// What is narrower than a vector it computes with the same fused operations in
// the same order. The kernels take their distances in bytes.
type assembly struct {
	width                 int // lanes in a vector
	lineGap               int // between the terms of a group, on a line
	lineGroup, panelGroup int // the most terms in a group

	lineVectors, panelRows [3]int // of the stencil kernels, largest first
	lines                  [3]lineKernel
	streamer               func(dst, src *float64, program *uint64, blocks, fetchStep int)
	panels                 [3]panelKernel
	tiles                  [][2]matMulKernel // [vectors − 1][four rows or one]
	narrower               *assembly         // takes the products that have too few lanes
	rows                   []vecMatKernel    // [vectors − 1]
	radices                [9]butterflyKernel
	eliminators            eliminators
	combiner               func(dst *float64, sources *[]float64, weights *float64, terms, start, blocks int)
	differencer            func(dst, x, below, above *float64, vectors int, lower, upper, loss float64)
	scan                   func(x *float64, vectors int) (lo, hi, check float64)
	clamp                  func(x, add *float64, vectors int, gain, offset, lo, hi float64)
	reverse                func(dst, src *float64, vectors, fetchDistance int, sign float64)
	loop                   func(rounds int)
}

type (
	lineKernel      func(dst, src *float64, program *uint64, blocks int, first, second uintptr, fetchStep, fetchAdvance int)
	panelKernel     func(dst, src *float64, starts *int, program *uint64, vectors, dstStride, fetchDistance, fetchStride, addDistance int, srcLimit, dstLimit, addLimit uintptr, gain, offset, lo, hi float64, finish bool)
	vecMatKernel    func(dst, x, b *float64, terms, stride, last int)
	butterflyKernel func(dst, src, twiddles, roots *complex128, groups, bytes, dstStep, srcStep, dstAdvance, srcAdvance, twiddleAdvance int)
	matMulKernel    func(c, a, b *float64, columns, tiles, terms, cStride, aStride, bStride, last, accumulate int)
)

func (k *assembly) matMul(c, a, b Panel[float64], mode Mode) {
	if c.Lanes < k.width {
		k.narrowMatMul(c, a, b, mode)
		return
	}
	const mostMulAdds = 1 << 20 // in a call, since Go cannot preempt it
	widest := len(k.tiles) * k.width
	whole := c.Rows &^ 3
	for j := 0; j < c.Lanes; {
		lanes, columns := k.tileLanes(c.Lanes-j), 1
		if c.Lanes-j > 2*widest+k.width { // all of the widest tiles that tileLanes would give
			columns = min((c.Lanes-j-k.width-1)/widest, 1+mostMulAdds/widest/c.Rows/a.Lanes)
		}
		kernels := &k.tiles[k.lastVector(lanes)]
		run := func(kernel matMulKernel, i, tiles int) {
			kernel(&c.Data[i*c.Stride+j], &a.Data[i*a.Stride], &b.Data[j], columns, tiles, a.Lanes,
				8*c.Stride, 8*a.Stride, 8*b.Stride, 8*(lanes-k.width), int(mode))
		}
		if whole > 0 {
			run(kernels[0], 0, whole/4)
		}
		if c.Rows > 4 && c.Rows-whole > 1 && mode != Accumulate { // repeating rows is quicker
			run(kernels[0], c.Rows-4, 1)
		} else if whole < c.Rows {
			run(kernels[1], whole, c.Rows-whole)
		}
		j += columns * lanes
	}
}

func (k *assembly) vecMat(dst, x, b []float64, stride int) {
	if len(dst) < k.width {
		portable{}.vecMat(dst, x, b, stride)
		return
	}
	for j, lanes := 0, 0; j < len(dst); j += lanes {
		lanes = k.tileLanes(len(dst) - j)
		k.rows[k.lastVector(lanes)](&dst[j], &x[0], &b[j], len(x), 8*stride, 8*(lanes-k.width))
	}
}

// tileLanes returns the width of the next tile. It leaves nothing, or more than a vector: a tile of one waits on its sums.
func (k *assembly) tileLanes(left int) int {
	switch widest := len(k.tiles) * k.width; {
	case left > widest+k.width:
		return widest
	case left > widest:
		return 2 * k.width
	}
	return left
}

func (k *assembly) lastVector(lanes int) int { return (lanes - 1) >> bits.TrailingZeros(uint(k.width)) }

func (k *assembly) narrowMatMul(c, a, b Panel[float64], mode Mode) {
	if k.narrower != nil {
		k.narrower.matMul(c, a, b, mode)
		return
	}
	for i := range c.Rows {
		for j, old := range c.Row(i) {
			sum := 0.0
			for t, weight := range a.Row(i) {
				sum = math.FMA(weight, b.Data[t*b.Stride+j], sum)
			}
			c.Data[i*c.Stride+j] = mode.result(old, sum)
		}
	}
}

func (k *assembly) butterflies(p Pass) {
	const size = 16
	if 2*p.Lanes%k.width != 0 {
		portable{}.butterflies(p)
		return
	}
	var twiddles *complex128
	if p.Twiddles != nil {
		twiddles = &p.Twiddles[0]
	}
	k.radices[p.Radix](&p.Dst[0], &p.Src[0], twiddles, &roots[p.Radix][0], p.Groups, size*p.Lanes,
		size*p.DstStep, size*p.SrcStep, size*p.DstAdvance, size*p.SrcAdvance, size*p.TwiddleAdvance)
}

func (k *assembly) twiddleTranspose(dst, src, twiddles []complex128, n int) {
	if n%2 != 0 {
		portable{}.twiddleTranspose(dst, src, twiddles, n)
		return
	}
	twiddleSquare(&dst[0], &src[0], &twiddles[0], n/2, 16*n)
}

// transpose goes through src in tiles of whole lines of the cache, since its rows may share a set of that.
func (k *assembly) transpose(dst, src Panel[float64]) {
	const square, tile = 4, 64
	if min(src.Rows, src.Lanes) < square {
		transposeByElement(dst, src)
		return
	}
	// The last strip of either direction may overlap the one before.
	for left := 0; left < src.Lanes; {
		j := min(left, src.Lanes-square)
		squares := min(tile, src.Lanes-j) / square
		for top := 0; top < src.Rows; top += square {
			i := min(top, src.Rows-square)
			transposeStrip(&dst.Data[j*dst.Stride+i], &src.Data[i*src.Stride+j], squares, 8*dst.Stride, 8*src.Stride)
		}
		left = j + squares*square
	}
}

func (k *assembly) evenOddRows(dst, src Panel[float64], scale float64) {
	const width = 4
	if dst.Lanes < width {
		portable{}.evenOddRows(dst, src, scale)
		return
	}
	last := dst.Rows - 1
	evenOddRows(&dst.Data[0], &dst.Data[last*dst.Stride], &src.Data[0], &src.Data[last*src.Stride],
		last/2+1, 8*(dst.Lanes-width), 8*dst.Stride, 8*src.Stride, scale)
}

func (k *assembly) evenOddColumns(dst, src Panel[float64], scale float64) {
	const width = 4
	half := (dst.Lanes + 1) / 2
	if half < width {
		portable{}.evenOddColumns(dst, src, scale)
		return
	}
	evenOddColumns(&dst.Data[0], &src.Data[0], dst.Rows, 8*(half-width), 8*(dst.Lanes-width), 8*dst.Stride, 8*src.Stride, scale)
}

func (k *assembly) combine(dst, weights []float64, sources [][]float64, i, end int) {
	block := 4 * k.width
	if blocks := (end - i) / block; blocks > 0 {
		k.combiner(&dst[0], &sources[0], &weights[0], len(weights), 8*i, blocks)
		i += blocks * block
	}
	portable{}.combine(dst, weights, sources, i, end)
}

func (k *assembly) differences(dst, x, below, above []float64, lower, upper, loss float64) {
	whole := len(dst) &^ (k.width - 1)
	if whole > 0 {
		k.differencer(&dst[0], &x[0], &below[0], &above[0], k.lastVector(whole)+1, lower, upper, loss)
	}
	portable{}.differences(dst[whole:], x[whole:], below[whole:], above[whole:], lower, upper, loss)
}

func (k *assembly) extremes(x []float64) (lo, hi float64) {
	block := 4 * k.width
	if len(x) < block {
		return portable{}.extremes(x)
	}
	lo, hi, check := k.scan(&x[0], len(x)/block)
	lastLo, lastHi, lastCheck := k.scan(&x[len(x)-block], 1)
	if check+lastCheck != 0 {
		return math.NaN(), math.NaN()
	}
	return min(lo, lastLo), max(hi, lastHi)
}

func (k *assembly) finish(x, add []float64, f Finish) {
	if vectors := len(x) / k.width; vectors > 0 {
		var first *float64
		if add != nil {
			first = &add[0]
			add = add[vectors*k.width:]
		}
		k.clamp(&x[0], first, vectors, f.Gain, f.Offset, f.Lo, f.Hi)
		x = x[vectors*k.width:]
	}
	portable{}.finish(x, add, f)
}

func (k *assembly) mirror(dst, src []float64, sign float64) {
	const lead = 256 // elements from a load to its prefetch, while src has so many left
	whole := len(dst) / k.width * k.width
	early := max(0, whole-lead)
	if early > 0 {
		k.reverse(&dst[0], &src[len(src)-1], early/k.width, -8*lead, sign)
	}
	if whole > early {
		k.reverse(&dst[early], &src[len(src)-1-early], (whole-early)/k.width, 0, sign)
	}
	portable{}.mirror(dst[whole:], src[:len(src)-whole], sign)
}

func (k *assembly) spin(rounds int) int {
	k.loop(rounds)
	return rounds * 12 * k.width
}
