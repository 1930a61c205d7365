package vec

import (
	"math"
	"math/cmplx"
)

// A Pass is one stage of a fast Fourier transform: for each group g, lane i and k < Radix,
//
//	Dst[g·DstAdvance + k·DstStep + i] = Twiddles[g·TwiddleAdvance + k]·Σ_q Src[g·SrcAdvance + q·SrcStep + i]·ω^(qk),
//
// with ω = exp(−2πi/Radix). Nil Twiddles count as ones.
type Pass struct {
	Radix, Groups, Lanes                   int
	Dst, Src, Twiddles                     []complex128
	DstStep, SrcStep                       int
	DstAdvance, SrcAdvance, TwiddleAdvance int
}

// Radices are those that a Pass takes, best first.
var Radices = []int{8, 4, 2, 7, 5, 3}

// roots[radix] has exp(2πi·k/radix), and then the signs that the assembly needs.
var roots = func() (table [9][]complex128) {
	for _, radix := range Radices {
		for k := range radix {
			table[radix] = append(table[radix], Root(k, radix))
		}
		table[radix] = append(table[radix], 1-1i, 1-1i, 1-1i, 1-1i)
	}
	return table
}()

// Root returns exp(2πi·k/n) for 0 ≤ k < n. It reduces the angle to an eighth of a turn, exactly.
func Root(k, n int) complex128 {
	quarters := (8*int64(k) + int64(n)) / (2 * int64(n))
	rest := float64(4*int64(k)-quarters*int64(n)) / float64(n)
	return cmplx.Rect(1, rest*(math.Pi/2)) * QuarterTurns[quarters%4]
}

// QuarterTurns are the powers of i.
var QuarterTurns = [4]complex128{1, 1i, -1, -1i}

// Butterflies does p. Its Dst and Src must not overlap.
func (s *Set) Butterflies(p Pass) {
	last := p.Groups - 1
	_ = p.Dst[last*p.DstAdvance+(p.Radix-1)*p.DstStep+p.Lanes-1]
	_ = p.Src[last*p.SrcAdvance+(p.Radix-1)*p.SrcStep+p.Lanes-1]
	if p.Twiddles != nil {
		_ = p.Twiddles[last*p.TwiddleAdvance+p.Radix-1]
	}
	s.butterflies(p)
}

// TwiddleTranspose sets the packed n × n matrix dst to the transpose of src times twiddles, element by
// element. dst overlaps neither.
func (s *Set) TwiddleTranspose(dst, src, twiddles []complex128, n int) {
	s.twiddleTranspose(dst[:n*n], src[:n*n], twiddles[:n*n], n)
}

func (portable) twiddleTranspose(dst, src, twiddles []complex128, n int) {
	for i := range n {
		factors := twiddles[i*n:][:n]
		for j, v := range src[i*n:][:n] {
			dst[j*n+i] = v * factors[j]
		}
	}
}

// HasButterflies reports whether the set has vector code for a Pass.
func (s *Set) HasButterflies() bool { return s.Spin(1) > 0 }

var ones = []complex128{1, 1, 1, 1, 1, 1, 1, 1}

func (portable) butterflies(p Pass) {
	if p.Twiddles == nil {
		p.Twiddles = ones
		p.TwiddleAdvance = 0
	}
	for g := range p.Groups {
		src := p.Src[g*p.SrcAdvance:]
		dst := p.Dst[g*p.DstAdvance:]
		w := p.Twiddles[g*p.TwiddleAdvance:][:p.Radix]
		switch p.Radix {
		case 2:
			for i := range p.Lanes {
				a, b := src[i], src[p.SrcStep+i]
				dst[i], dst[p.DstStep+i] = (a+b)*w[0], (a-b)*w[1]
			}
		case 4:
			radix4(dst, src, (*[4]complex128)(w), p.Lanes, p.DstStep, p.SrcStep)
		case 8:
			radix8(dst, src, (*[8]complex128)(w), p.Lanes, p.DstStep, p.SrcStep)
		default:
			oddRadix(dst, src, w, p.Lanes, p.DstStep, p.SrcStep)
		}
	}
}

func radix4(dst, src []complex128, w *[4]complex128, lanes, out, in int) {
	for i := range lanes {
		y0, y1, y2, y3 := dft4(src[i], src[i+in], src[i+2*in], src[i+3*in])
		dst[i], dst[i+out], dst[i+2*out], dst[i+3*out] = y0*w[0], y1*w[1], y2*w[2], y3*w[3]
	}
}

func radix8(dst, src []complex128, w *[8]complex128, lanes, out, in int) {
	for i := range lanes {
		o0, o1, o2, o3 := dft4(src[i+in], src[i+3*in], src[i+5*in], src[i+7*in])
		o1 = times(o1+quarterTurn(o1), math.Sqrt2/2)
		o2 = quarterTurn(o2)
		o3 = times(quarterTurn(o3)-o3, math.Sqrt2/2)
		e0, e1, e2, e3 := dft4(src[i], src[i+2*in], src[i+4*in], src[i+6*in])
		dst[i], dst[i+4*out] = (e0+o0)*w[0], (e0-o0)*w[4]
		dst[i+out], dst[i+5*out] = (e1+o1)*w[1], (e1-o1)*w[5]
		dst[i+2*out], dst[i+6*out] = (e2+o2)*w[2], (e2-o2)*w[6]
		dst[i+3*out], dst[i+7*out] = (e3+o3)*w[3], (e3-o3)*w[7]
	}
}

// quarterTurn returns −i·z.
func quarterTurn(z complex128) complex128 { return complex(imag(z), -real(z)) }

func times(z complex128, x float64) complex128 { return complex(real(z)*x, imag(z)*x) }

func dft4(x0, x1, x2, x3 complex128) (y0, y1, y2, y3 complex128) {
	a := x0 + x2
	b := x0 - x2
	c := x1 + x3
	d := quarterTurn(x1 - x3)
	return a + c, b + d, a - c, b - d
}

// oddRadix pairs the samples q and radix − q, which share their cosines and sines.
func oddRadix(dst, src, w []complex128, lanes, out, in int) {
	radix := len(w)
	roots := roots[radix][:radix]
	var x [7]complex128
	for i := range lanes {
		total := src[i]
		for q := 1; 2*q < radix; q++ {
			a, b := src[i+q*in], src[i+(radix-q)*in]
			x[q], x[radix-q], total = a+b, a-b, total+(a+b)
		}
		dst[i] = total * w[0]
		for k := 1; 2*k < radix; k++ {
			cosines, sines := src[i], 0i
			for q, power := 1, k; 2*q < radix; q, power = q+1, power+k {
				if power >= radix {
					power -= radix
				}
				cosines = cosines + times(x[q], real(roots[power]))
				sines = sines + times(x[radix-q], imag(roots[power]))
			}
			dst[i+k*out] = (cosines + quarterTurn(sines)) * w[k]
			dst[i+(radix-k)*out] = (cosines - quarterTurn(sines)) * w[radix-k]
		}
	}
}
