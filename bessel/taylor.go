package bessel

import (
	"sync"

	"github.com/triexp/triexp/internal/lib/dd"
)

const taylorPieces = 4 // to each unit of x

// taylorTable has the Taylor coefficients of y = exp(−x)·I_0(x) about each multiple of 1/taylorPieces.
// The trapezoid rule gives y and y′, and x·y″ + (2x + 1)·y′ + y = 0 the rest.
var taylorTable = sync.OnceValue(func() *[largeArgument*taylorPieces + 1][12]float64 {
	table := new([largeArgument*taylorPieces + 1][12]float64)
	for i := range table {
		x := float64(i) / taylorPieces
		c := &table[i]
		c[0] = real(scaled(0, complex(x, 0)).Times(dd.Real{}))
		c[1] = real(scaled(1, complex(x, 0)).Times(dd.Real{})) - c[0]
		for k := 2; k < len(c); k++ {
			if n := float64(k); i == 0 {
				c[k] = -(2*n - 1) / (n * n) * c[k-1]
			} else {
				c[k] = -((n-1)*(n-1+2*x)*c[k-1] + (2*n-3)*c[k-2]) / (x * n * (n - 1))
			}
		}
	}
	return table
})

// orderZero serves the commonest order below largeArgument, without an exponential.
func orderZero(x float64) float64 {
	i := int(x*taylorPieces + 0.5)
	c := &taylorTable()[i]
	h := x - float64(i)/taylorPieces
	square := h * h
	even := c[2] + square*(c[4]+square*(c[6]+square*(c[8]+square*c[10])))
	odd := c[3] + square*(c[5]+square*(c[7]+square*(c[9]+square*c[11])))
	return c[0] + h*(c[1]+h*(even+h*odd))
}
