package main

import (
	"cmp"
	"math"
	"runtime"
	"sync"

	"github.com/tphakala/simd/f64"
	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/triexp/triexp/expm"
	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/toeplitz"
)

// roundingLevel cuts the entries where a product does.
var roundingLevel = &expm.Settings{Tol: 1e-16}

// taps returns a middle row of exp(a) on a long line, centred on the diagonal.
func taps(a toeplitz.Tridiag) []float64 {
	a.N = 1 << 30
	return middleRow(fault.Must(expm.New(a, roundingLevel)))
}

func middleRow[T scalar.Number](m interface {
	Dims() (rows, cols int)
	At(i, j int) T
}) (weights []T) {
	n, _ := m.Dims()
	reach := 0
	for k := 1; k <= 2*reach+10000; k++ { // drift can leave a gap
		if m.At(n/2, n/2+k) != 0 || m.At(n/2, n/2-k) != 0 {
			reach = k
		}
	}
	for k := -reach; k <= reach; k++ {
		weights = append(weights, m.At(n/2, n/2+k))
	}
	return weights
}

// mirrored returns x with its odd images, reach points past each end.
func mirrored(x []float64, reach int) []float64 {
	n, long := len(x), make([]float64, len(x)+2*reach)
	for i := range long {
		if k := ((i-reach)%(2*n+2) + 2*n + 2) % (2*n + 2); k < n {
			long[i] = x[k]
		} else if k > n && k <= 2*n {
			long[i] = -x[2*n-k]
		}
	}
	return long
}

func convolveValid(x, weights []float64) peer {
	long, y := mirrored(x, len(weights)/2), make([]float64, len(x))
	return peer{name: "simd ConvolveValid", run: func() []float64 { f64.ConvolveValid(y, long, weights); return y }}
}

// complexConvolveValid makes a complex convolution of three real ones.
func complexConvolveValid(x, weights []complex128) peer {
	parts := func(z []complex128) (re, im, sum []float64) {
		re, im, sum = make([]float64, len(z)), make([]float64, len(z)), make([]float64, len(z))
		f64.Deinterleave2(re, im, scalar.Floats(z))
		f64.Add(sum, re, im)
		return re, im, sum
	}
	xRe, xIm, xSum := parts(x)
	wRe, wIm, wSum := parts(weights)
	reals, imaginaries, sums, y := convolveValid(xRe, wRe), convolveValid(xIm, wIm), convolveValid(xSum, wSum), make([]complex128, len(x))
	return peer{name: reals.name, run: func() []float64 {
		re, im, sum := reals.run(), imaginaries.run(), sums.run()
		for i := range y {
			y[i] = complex(re[i]-im[i], sum[i]-re[i]-im[i])
		}
		return scalar.Floats(y)
	}}
}

// gonumDST applies exp(a) by sine transforms along each axis of a line or a square.
func gonumDST(u []float64, a toeplitz.Tridiag, dims, workers int) peer {
	n, y, gains := a.N, make([]float64, len(u)), make([]float64, a.N)
	for k := range gains {
		gains[k] = math.Exp(-4*a.Sub*math.Pow(math.Sin(math.Pi*float64(k+1)/float64(2*n+2)), 2)) / float64(2*n+2)
	}
	type scratch struct {
		dst  *fourier.DST
		line []float64
	}
	crew := make([]scratch, cmp.Or(workers, runtime.GOMAXPROCS(0)))
	for i := range crew {
		crew[i] = scratch{fourier.NewDST(n), make([]float64, n)}
	}
	sweep := func(src []float64, along, across int) {
		var group sync.WaitGroup
		for worker, s := range crew {
			group.Go(func() {
				for i, lines := 0, len(u)/n; i < lines; i++ {
					if i*len(crew)/lines != worker {
						continue
					}
					for j := range s.line {
						s.line[j] = src[i*across+j*along]
					}
					f64.Mul(s.line, s.dst.Transform(s.line, s.line), gains)
					for j, v := range s.dst.Transform(s.line, s.line) {
						y[i*across+j*along] = v
					}
				}
			})
		}
		group.Wait()
	}
	return peer{name: "gonum DST", run: func() []float64 {
		if sweep(u, 1, n); dims == 2 {
			sweep(y, n, 1)
		}
		return y
	}}
}
