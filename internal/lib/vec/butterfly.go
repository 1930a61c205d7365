package vec

import (
	"math"
	"math/cmplx"
)

// A Pass is one stage of a fast Fourier transform: for each group g, lane i and k < Radix,
//
//	Dst[g·DstAdvance + k·DstStep + i] = Twiddles[g·TwiddleAdvance + k]·Σ_q Src[g·SrcAdvance + q·SrcStep + i]·ω^(qk),
//
// with ω = exp(−2πi/Radix).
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
	return cmplx.Rect(1, rest*(math.Pi/2)) * [4]complex128{1, 1i, -1, -1i}[quarters%4]
}

// Butterflies does p. Its Dst and Src must not overlap.
func (s *Set) Butterflies(p Pass) {
	last := p.Groups - 1
	_, _, _ = p.Dst[last*p.DstAdvance+(p.Radix-1)*p.DstStep+p.Lanes-1], p.Src[last*p.SrcAdvance+(p.Radix-1)*p.SrcStep+p.Lanes-1], p.Twiddles[last*p.TwiddleAdvance+p.Radix-1]
	s.butterflies(p)
}

// HasButterflies reports whether the set has vector code for a Pass.
func (s *Set) HasButterflies() bool { return s.Spin(1) > 0 }

func (portable) butterflies(p Pass) {
	var x, y [8]complex128
	for g := range p.Groups {
		src, dst, twiddles := p.Src[g*p.SrcAdvance:], p.Dst[g*p.DstAdvance:], p.Twiddles[g*p.TwiddleAdvance:][:p.Radix]
		for i := range p.Lanes {
			for q := range twiddles {
				x[q] = src[q*p.SrcStep+i]
			}
			switch p.Radix {
			case 2:
				y[0], y[1] = x[0]+x[1], x[0]-x[1]
			case 4:
				y[0], y[1], y[2], y[3] = dft4(x[0], x[1], x[2], x[3])
			case 8:
				e0, e1, e2, e3 := dft4(x[0], x[2], x[4], x[6])
				o0, o1, o2, o3 := dft4(x[1], x[3], x[5], x[7])
				o1, o2, o3 = times(o1+quarterTurn(o1), math.Sqrt2/2), quarterTurn(o2), times(quarterTurn(o3)-o3, math.Sqrt2/2)
				y = [8]complex128{e0 + o0, e1 + o1, e2 + o2, e3 + o3, e0 - o0, e1 - o1, e2 - o2, e3 - o3}
			default:
				oddDFT(&y, &x, roots[p.Radix][:p.Radix])
			}
			for k, w := range twiddles {
				dst[k*p.DstStep+i] = y[k] * w
			}
		}
	}
}

// quarterTurn returns −i·z.
func quarterTurn(z complex128) complex128 { return complex(imag(z), -real(z)) }

func times(z complex128, x float64) complex128 { return complex(real(z)*x, imag(z)*x) }

func dft4(x0, x1, x2, x3 complex128) (y0, y1, y2, y3 complex128) {
	a, b, c, d := x0+x2, x0-x2, x1+x3, quarterTurn(x1-x3)
	return a + c, b + d, a - c, b - d
}

// oddDFT pairs the samples q and radix − q, which share their cosines and sines.
func oddDFT(y, x *[8]complex128, roots []complex128) {
	radix := len(roots)
	y[0] = x[0]
	for q := 1; 2*q < radix; q++ {
		x[q], x[radix-q] = x[q]+x[radix-q], x[q]-x[radix-q]
		y[0] += x[q]
	}
	for k := 1; 2*k < radix; k++ {
		cosines, sines := x[0], 0i
		for q, power := 1, k; 2*q < radix; q, power = q+1, power+k {
			if power >= radix {
				power -= radix
			}
			cosines, sines = cosines+times(x[q], real(roots[power])), sines+times(x[radix-q], imag(roots[power]))
		}
		y[k], y[radix-k] = cosines+quarterTurn(sines), cosines-quarterTurn(sines)
	}
}
