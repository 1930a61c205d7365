// Paper recomputes the tables and figures of M. Tatari and M. Hamadi, "Computing
// exponential of tridiagonal Toeplitz matrices with applications to numerical solution
// of the heat equation", arXiv:2011.02295, with expm.New and the true bounds beside the
// paper's methods. Table 6.1 forms matrices of order 11000, which takes 1 GB of memory.
package main

import (
	"cmp"
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"gonum.org/v1/gonum/mat"

	"github.com/triexp/triexp/internal/demo"
	"github.com/triexp/triexp/internal/demo/chart"
	"github.com/triexp/triexp/toeplitz"
)

var (
	out  = flag.String("out", "out", "write the tables and figures into this `folder`")
	full = flag.Bool("full", false, "in Table 6.1, run gonum's dense Exp up to order 5000 and not 1000; takes a minute or two")
)

func main() { demo.Main("Paper recomputes every table and figure of arXiv:2011.02295.", 0, run) }

func run() error {
	if err := cmp.Or(os.MkdirAll(*out, 0o777), demo.Writable(filepath.Join(*out, "table-2.1.txt"))); err != nil {
		return err
	}
	maxDense := 1000
	if *full {
		maxDense = 5000
	}
	for _, table := range []struct {
		number string
		text   func() string
	}{{"2.1", table21}, {"6.1", func() string { return table61(maxDense) }}, {"heat", heatErrors}} {
		text := table.text()
		fmt.Println(text)
		write := func(w io.Writer) error { _, err := io.WriteString(w, text); return err }
		if err := demo.WriteFile(filepath.Join(*out, "table-"+table.number+".txt"), write); err != nil {
			return err
		}
	}
	for _, figure := range []struct {
		number string
		panels func() []chart.Panel
	}{
		{"4.1", figure41}, {"4.2", figure42}, {"6.1", figure61}, {"6.2", figure62},
		{"6.3", figure63}, {"6.4", figure64}, {"6.5", figure65}, {"6.6", figure66},
	} {
		path := filepath.Join(*out, "figure-"+figure.number+".png")
		if err := chart.Save(path, figure.panels()...); err != nil {
			return err
		}
		fmt.Println("wrote", path)
	}
	return nil
}

// laplacian returns tridiag(1, −2, 1).
func laplacian(n int) toeplitz.Tridiag { return toeplitz.Tridiag{N: n, Sub: 1, Diag: -2, Super: 1} }

// denseExp returns gonum's exponential, which stands in for MATLAB's expm.
func denseExp(a toeplitz.Tridiag) *mat.Dense {
	var e mat.Dense
	e.Exp(a)
	return &e
}

// over returns the series of f at the integers from first to last.
func over(name string, first, last int, f func(k int) float64) chart.Series {
	s := chart.Series{Name: name}
	for k := first; k <= last; k++ {
		s.X, s.Y = append(s.X, float64(k)), append(s.Y, f(k))
	}
	return s
}
