package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"text/tabwriter"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/triexp/triexp/bounds"
	"github.com/triexp/triexp/expm"
	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/toeplitz"
)

// table aligns rows whose cells are separated by tabs.
func table(caption string, rows []string) string {
	var text strings.Builder
	text.WriteString(caption + "\n\n")
	w := tabwriter.NewWriter(&text, 0, 0, 2, ' ', tabwriter.AlignRight)
	for _, row := range rows {
		fmt.Fprintln(w, row+"\t")
	}
	w.Flush()
	return text.String()
}

// distance returns ‖a − b‖∞.
func distance(a, b mat.Matrix) (norm float64) {
	n, _ := a.Dims()
	reach := 0
	for _, m := range []mat.Matrix{a, b} {
		lower, upper := n, n
		if m, ok := m.(mat.Banded); ok {
			lower, upper = m.Bandwidth()
		}
		reach = max(reach, lower, upper)
	}
	for i := range n {
		sum := 0.0
		for j := max(0, i-reach); j < min(n, i+reach+1); j++ {
			sum += math.Abs(a.At(i, j) - b.At(i, j))
		}
		norm = max(norm, sum)
	}
	return norm
}

func table21() string {
	rows := []string{"n\terror of Ψ\tpublished\tCorollary 2.3\tpublished\tbounds.PsiError\terror of New"}
	for i, published := range [][2]float64{
		{0.079934, 0.5}, {0.033868, 0.20135}, {0.0094558, 0.057727}, {0.0017886, 0.012855}, {0.00028477, 0.0023405},
		{3.8759e-05, 0.00036043}, {4.6617e-06, 4.8092e-05}, {5.0165e-07, 5.6612e-06}, {4.8858e-08, 5.9619e-07}, {4.3445e-09, 5.6802e-08},
	} {
		a := laplacian(i + 1)
		exact := denseExp(a)
		rows = append(rows, fmt.Sprintf("%d\t%.4e\t%.4e\t%.4e\t%.4e\t%.4e\t%.1e", a.N, distance(fault.Must(expm.Psi(a, nil)), exact), published[0],
			bounds.PsiErrorEstimate(a), published[1], bounds.PsiError(a), distance(fault.Must(expm.New(a, nil)), exact)))
	}
	return table("Table 2.1. ‖exp T − Ψ‖∞ for T = tridiag(1, −2, 1), against gonum's dense Exp.", rows)
}

// published61 is Table 6.1, the symmetric half first: the order, the time and the
// error of Ψ and of Ψ^[25], and the time of MATLAB's expm.
var published61 = [][6]float64{
	{500, 0.010, 2.162e-14, 0.009, 2.162e-14, 0.023},
	{1000, 0.025, 1.68e-13, 0.025, 1.68e-13, 0.043},
	{3000, 0.21, 2.742e-13, 0.21, 2.742e-13, 0.702},
	{5000, 0.552, 1.067e-11, 0.548, 1.067e-11, 2.298},
	{7000, 1.207, 1.749e-12, 1.313, 1.749e-12, 5.742},
	{9000, 2.023, 1.959e-12, 2.228, 1.959e-12, 11.509},
	{11000, 3.438, 1.939e-12, 3.436, 1.939e-12, 21.685},
	{500, 0.012, 2.33e-13, 0.009, 2.34e-13, 0.066},
	{1000, 0.031, math.NaN(), 0.030, 8.218e-16, 0.134},
	{3000, 0.21, math.NaN(), 0.21, 6.350e-16, 2.160},
	{5000, 0.877, 4.779e-14, 0.916, 4.779e-14, 10.355},
	{7000, 1.910, 3.31e-16, 1.868, 3.32e-16, 18.094},
	{9000, 3.023, math.NaN(), 3.047, 5.216e-16, 45.63},
	{11000, 4.507, math.NaN(), 4.585, 6.065e-16, 92.962},
}

func table61(maxDense int) string {
	rows := []string{
		"\t\tΨ\t\tΨ^[25]\t\tNew\t\tgonum\t|\tΨ\t\tΨ^[25]\t\texpm",
		"kind\tn\ttime\terror\ttime\terror\ttime\terror\ttime\t|\ttime\terror\ttime\terror\ttime",
	}
	rng, memory := rand.New(rand.NewPCG(2011, 2295)), make([]float64, 11000*11000)
	clear(memory) // maps the pages before any timing
	for i, published := range published61 {
		a, kind := toeplitz.Tridiag{N: int(published[0]), Sub: rng.NormFloat64(), Diag: rng.NormFloat64(), Super: rng.NormFloat64()}, "non-symmetric"
		if i < len(published61)/2 {
			a.Super, kind = a.Sub, "symmetric"
		}
		var reference mat.Matrix = fault.Must(expm.New(a, nil))
		denseTime, mark := "-", "*"
		if a.N <= maxDense {
			began := time.Now()
			reference = denseExp(a)
			denseTime, mark = fmt.Sprintf("%.3f", time.Since(began).Seconds()), " "
		}
		row := fmt.Sprintf("%s\t%d", kind, a.N)
		for method, build := range []func() (*expm.Matrix, error){
			func() (*expm.Matrix, error) { return expm.Psi(a, nil) },
			func() (*expm.Matrix, error) { return expm.BandedPsi(a, 25, nil) },
			func() (*expm.Matrix, error) { return expm.New(a, nil) },
		} {
			began := time.Now()
			m := fault.Must(build())
			m.DenseTo(mat.NewDense(a.N, a.N, memory[:a.N*a.N]))
			row += fmt.Sprintf("\t%.4f\t", time.Since(began).Seconds())
			if method == 2 && a.N > maxDense {
				row += "- "
			} else {
				row += fmt.Sprintf("%.1e%s", distance(m, reference), mark)
			}
		}
		rows = append(rows, row+fmt.Sprintf("\t%s\t|\t%.3f\t%.1e\t%.3f\t%.1e\t%.3f", denseTime, published[1], published[2], published[3], published[4], published[5]))
	}
	return table(`Table 6.1. Seconds to form the dense matrix, and its absolute error in the ∞-norm, for
normally distributed a, b and c. Errors are against gonum's dense Exp, or with a star against
expm.New. The published figures, right of the bar, are for other random entries and other hardware.`, rows)
}
