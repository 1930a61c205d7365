package main

import (
	"fmt"
	"math"

	"github.com/triexp/triexp/bessel"
	"github.com/triexp/triexp/bounds"
	"github.com/triexp/triexp/expm"
	"github.com/triexp/triexp/internal/demo/chart"
	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/toeplitz"
)

// An entryBound is a named bound on |exp(A)_ij|.
type entryBound struct {
	name string
	at   func(a toeplitz.Tridiag, i, j int) float64
}

var (
	sharpest  = entryBound{"bounds.Entry", bounds.Entry[toeplitz.Tridiag]}
	theorem41 = entryBound{"Theorem 4.1", bounds.EntryBessel[toeplitz.Tridiag]}
	theorem44 = entryBound{"Theorem 4.4", bounds.EntryFactorial[toeplitz.Tridiag]}
	iserles   = entryBound{"Iserles", bounds.Iserles[toeplitz.Tridiag]}
)

// column draws the rows first to last of column j, counted from 1. The entries come
// from Ψ, which keeps its tails and at these orders equals exp A in every digit shown.
func column(title string, a toeplitz.Tridiag, first, last, j int, others ...entryBound) chart.Panel {
	psi, exp := fault.Must(expm.Psi(a, nil)), fault.Must(expm.New(a, nil))
	p := chart.Panel{Title: fmt.Sprintf("%s, column %d", title, j), X: "row i", Y: "magnitude of the entry", LogY: true, Series: []chart.Series{
		over("entry (Ψ)", first, last, func(i int) float64 { return math.Abs(psi.At(i-1, j-1)) }).AsMarkers(),
		over("expm.New, within its band", first, last, func(i int) float64 { return math.Abs(exp.At(i-1, j-1)) }).AsMarkers(),
	}}
	for _, bound := range append([]entryBound{sharpest}, others...) {
		p.Series = append(p.Series, over(bound.name, first, last, func(i int) float64 { return bound.at(a, i-1, j-1) }))
	}
	return p
}

func figure41() []chart.Panel {
	const title = "tridiag(1, −2, 1), n = 100"
	return []chart.Panel{column(title, laplacian(100), 1, 20, 1, theorem44), column(title, laplacian(100), 30, 70, 50, theorem44)}
}

func figure42() []chart.Panel {
	const n = 100
	pattern := func(title string, order func(i, j int) int) chart.Panel {
		dots, last := chart.Series{Markers: true}, 0
		for i := 1; i <= n; i++ {
			for j := 1; j <= n; j++ {
				if k := order(i, j); bessel.IScaled(k, 2) > 1e-16 {
					dots.X, dots.Y, last = append(dots.X, float64(j)), append(dots.Y, float64(i)), max(last, k)
				}
			}
		}
		dots.Name = fmt.Sprintf("%d entries above 1e-16, of Bessel orders up to %d", len(dots.X), last)
		return chart.Panel{Title: title + " part of Ψ for tridiag(1, −2, 1)", X: "column j", Y: "row i", DownY: true, Series: []chart.Series{dots}}
	}
	return []chart.Panel{
		pattern("Toeplitz", func(i, j int) int { return i - j }),
		pattern("Hankel", func(i, j int) int { return min(i+j, 2*n+2-i-j) }),
	}
}

func figure61() []chart.Panel {
	return []chart.Panel{
		column("tridiag(1, −2, 1), n = 200", laplacian(200), 30, 70, 50, theorem44, iserles),
		column("tridiag(1, −2, 2), n = 200", toeplitz.Tridiag{N: 200, Sub: 1, Diag: -2, Super: 2}, 30, 70, 50, theorem44, iserles),
	}
}

// figure62 is for exp(−τM), where M is tridiag(−1, 4, −1) less its least eigenvalue.
func figure62() (panels []chart.Panel) {
	const n = 200
	rho := math.Cos(math.Pi / (n + 1))
	m := toeplitz.Tridiag{N: n, Sub: -1, Diag: 2 * rho, Super: -1}
	for tau := 1.0; tau <= 4; tau++ {
		benziSimoncini := entryBound{"Benzi and Simoncini", func(_ toeplitz.Tridiag, i, j int) float64 {
			bound, _ := bounds.BenziSimoncini(rho, tau, 1, i, j)
			return bound
		}}
		panels = append(panels, column(fmt.Sprintf("exp(−τM), τ = %g", tau), m.Scaled(-tau), 1, 30, 1, theorem44, theorem41, benziSimoncini))
	}
	return panels
}

func figure63() []chart.Panel {
	// panel varies one number from 1 to 25, which gives the order and the bandwidth.
	panel := func(title, x string, choose func(k int) (n, d int)) chart.Panel {
		series := func(name string, f func(a toeplitz.Tridiag, d int) float64) chart.Series {
			return over(name, 1, 25, func(k int) float64 {
				n, d := choose(k)
				return f(laplacian(n), d)
			})
		}
		names, estimate := [3]string{"error of Ψ^[d]", "bounds.BandedError", "section 4.2"}, bounds.BandedErrorEstimate[toeplitz.Tridiag]
		if _, d := choose(1); d == math.MaxInt {
			names = [3]string{"error of Ψ", "bounds.PsiError", "Corollary 2.3"}
			estimate = func(a toeplitz.Tridiag, _ int) float64 { return bounds.PsiErrorEstimate(a) }
		}
		return chart.Panel{Title: "tridiag(1, −2, 1), " + title, X: x, Y: "∞-norm, against gonum's Exp", LogY: true, Series: []chart.Series{
			series(names[0], func(a toeplitz.Tridiag, d int) float64 {
				return distance(fault.Must(expm.BandedPsi(a, d, nil)), denseExp(a))
			}).AsMarkers(),
			series("error of expm.New", func(a toeplitz.Tridiag, _ int) float64 { return distance(fault.Must(expm.New(a, nil)), denseExp(a)) }).AsMarkers(),
			series(names[1], bounds.BandedError[toeplitz.Tridiag]),
			series(names[2], estimate),
			series("rounding in the reference", func(toeplitz.Tridiag, int) float64 { return 1e-15 }),
		}}
	}
	return []chart.Panel{
		panel("(a) no band", "order n", func(n int) (int, int) { return n, math.MaxInt }),
		panel("(b) n = 200", "bandwidth d", func(d int) (int, int) { return 200, d }),
		panel("(c) d = 8", "order n", func(n int) (int, int) { return n, 8 }),
		panel("(d) d = 16", "order n", func(n int) (int, int) { return n, 16 }),
	}
}
