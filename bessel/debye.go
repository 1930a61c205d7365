package bessel

import (
	"math"
	"sync"

	"github.com/triexp/triexp/internal/lib/besseli"
	"github.com/triexp/triexp/internal/lib/dd"
)

// isInDebyeRange reports whether the expansion converges, and quickLog has the digits for the order.
func isInDebyeRange(k, x float64) bool {
	return k*k+x*x >= smallArgument*smallArgument && k <= 1000 && x > 0x1p-500 && x < 0x1p500
}

// debye is DLMF 10.41.3: with R = √(k² + x²) and η = R − x − k·ln((k + R)/x), the value is
// e^η·Σ U_m(k/R)/k^m / √(2πR). Each variable named lost is the rounding error of the one before.
func debye(k, x float64) float64 {
	square := float64(x * x)
	total, lost := twoSum(k*k, square)
	r := math.Sqrt(total)
	inverse := 1 / r
	rLost := (math.FMA(-r, r, total) + (lost + math.FMA(x, x, -square))) * inverse / 2

	top, topLost := twoSum(k, r)
	ratio := top / x
	log, logLost := quickLog(ratio)
	logLost += (math.FMA(-ratio, x, top) + (topLost + rLost)) / top
	product := float64(k * log)
	excess, excessLost := twoSum(r, -x)
	eta, etaLost := twoSum(excess, -product)
	if eta < -besseli.Underflow {
		return 0
	}
	etaLost += excessLost + rLost - math.FMA(k, log, -product) - k*logLost

	sum := 0.0
	p2 := k * inverse * k * inverse
	power := 1.0
	for _, u := range besseli.DebyePolynomials[1:] {
		power *= inverse
		if power*u[0] < 0x1p-56 { // no U_m(p)/p^m exceeds its value at 0
			break
		}
		v := 0.0
		for j := len(u) - 1; j >= 0; j-- {
			v = v*p2 + u[j]
		}
		sum += v * power
	}
	return (1 + (sum + etaLost*(1+sum))) * math.Sqrt(inverse/(2*math.Pi)) * math.Exp(eta)
}

func twoSum(a, b float64) (sum, lost float64) {
	sum = a + b
	part := sum - a
	return sum, (a - (sum - part)) + (b - part)
}

const logTableBits = 8

// logTable has, for each range of mantissas, a factor that brings it near 1, and −ln of that.
var logTable = sync.OnceValue(func() *[1 << logTableBits][3]float64 {
	table := new([1 << logTableBits][3]float64)
	for i := range table {
		factor := 1 / (1 + (float64(i)+0.5)/float64(len(table)))
		log := dd.Float(factor).Log().Neg()
		table[i] = [3]float64{factor, log.Hi, log.Lo}
	}
	return table
})

// quickLog returns ln x as a sum, within 1e-20, for x ≥ 1.
func quickLog(x float64) (log, lost float64) {
	const fraction = 1<<52 - 1
	bits := math.Float64bits(x)
	exp := float64(int(bits>>52) - 1023)
	mant := math.Float64frombits(bits&fraction | 1023<<52)
	entry := &logTable()[bits&fraction>>(52-logTableBits)]
	near := float64(mant * entry[0])
	t := near - 1
	tLost := math.FMA(mant, entry[0], -near)
	whole := float64(exp * math.Ln2)
	log, lost = twoSum(whole, entry[1])
	log, more := twoSum(log, t)
	rest := t * t * (-1.0/2 + t*(1.0/3+t*(-1.0/4+t*(1.0/5+t*(-1.0/6+t*(1.0/7))))))
	return twoSum(log, rest+(lost+more+tLost*(1-t)+entry[2]+math.FMA(exp, math.Ln2, -whole)+exp*dd.Ln2.Lo))
}
