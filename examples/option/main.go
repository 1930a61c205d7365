// Option prices a European call in one time step, and compares with the formula of
// Black and Scholes. In the log-price x and the time τ to expiry, the value obeys
//
//	V_τ = σ²/2·V_xx + (r − σ²/2)·V_x − r·V,
//
// which is diffusion with a drift and a decay.
package main

import (
	"flag"
	"fmt"
	"math"

	"github.com/triexp/triexp/internal/demo"
	"github.com/triexp/triexp/internal/demo/chart"
)

var (
	spot       = flag.Float64("spot", 100, "price of the underlying, S")
	strike     = flag.Float64("strike", 100, "strike price, K")
	rate       = flag.Float64("rate", 0.05, "interest rate, r")
	volatility = flag.Float64("sigma", 0.2, "volatility, σ")
	expiry     = flag.Float64("t", 1, "years to expiry, T")
	picture    = flag.String("png", "", "draw the value against the price into this `file`")
)

func main() {
	demo.Main("Option prices a European call in one time step, against the formula of Black and Scholes.", 0, run)
}

// check names the flag that the grid cannot serve.
func check(c call, spot float64) error {
	names := []string{"spot", "strike", "sigma", "t"}
	for i, v := range []float64{spot, c.strike, c.volatility, c.expiry} {
		if !(v >= 1e-100 && v <= 1e100) {
			return fmt.Errorf("-%s %v: want a positive number, from 1e-100 to 1e100", names[i], v)
		}
	}
	if !(math.Abs(c.rate*c.expiry) <= 100) {
		return fmt.Errorf("-rate %v: want at most 100 in magnitude over the %v years", c.rate, c.expiry)
	}
	if c.volatility*math.Sqrt(c.expiry) > 2 {
		return fmt.Errorf("-sigma %v with -t %v: want σ√T at most 2", c.volatility, c.expiry)
	}
	return nil
}

func run() error {
	const n = 200_001
	c := call{*strike, *rate, *volatility, *expiry}
	if err := check(c, *spot); err != nil {
		return err
	}
	s, value, err := solve(c, *spot, n)
	if err != nil {
		return err
	}
	fmt.Printf("European call, S = %g, K = %g, r = %g, σ = %g, T = %g\n", *spot, *strike, *rate, *volatility, *expiry)
	miss := value[n/2] - blackScholes(*spot)
	fmt.Printf("one step on %d points  %.6f\nBlack–Scholes              %.6f\ndifference                 %.1e\n", n, value[n/2], blackScholes(*spot), miss)
	if *picture != "" {
		near, values := s[n*3/8:n*5/8], value[n*3/8:n*5/8]
		err := chart.Save(*picture, chart.Panel{Title: "A European call", X: "price of the underlying", Y: "value", Series: []chart.Series{
			chart.Curve("Black–Scholes", near, blackScholes), {Name: "one step", X: near, Y: values}, chart.Curve("payoff", near, c.payoff),
		}})
		if err != nil {
			return err
		}
	}
	return demo.Check("the difference", miss, 1e-6**spot)
}

func blackScholes(s float64) float64 {
	normal := func(x float64) float64 { return math.Erfc(-x/math.Sqrt2) / 2 }
	deviation, discounted := *volatility*math.Sqrt(*expiry), *strike*math.Exp(-*rate**expiry)
	d := math.Log(s/discounted)/deviation + deviation/2
	return s*normal(d) - discounted*normal(d-deviation)
}
