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

	"github.com/triexp/triexp/heat"
	"github.com/triexp/triexp/internal/chart"
	"github.com/triexp/triexp/internal/demo"
)

var (
	spot       = flag.Float64("spot", 100, "price of the underlying, S")
	strike     = flag.Float64("strike", 100, "strike price, K")
	rate       = flag.Float64("rate", 0.05, "interest rate, r")
	volatility = flag.Float64("sigma", 0.2, "volatility, σ")
	expiry     = flag.Float64("t", 1, "years to expiry, T")
	picture    = flag.String("png", "", "draw the value against the price into this `file`")
)

func main() { demo.Main(0, run) }

func run() error {
	deviation := *volatility * math.Sqrt(*expiry)
	if !(*spot > 0 && *strike > 0 && *volatility > 0 && deviation > 0 && deviation <= 2) {
		return fmt.Errorf("-spot %v -strike %v -sigma %v -t %v: want each positive, and σ√T at most 2", *spot, *strike, *volatility, *expiry)
	}
	// The spot is the middle point, and the walls are too far from it to matter.
	const n = 200_001
	diffusivity := *volatility * *volatility / 2
	reach := 9*deviation + (math.Abs(*rate)+diffusivity)**expiry
	prices := heat.Axis{Min: math.Log(*spot) - reach, Max: math.Log(*spot) + reach, N: n, Velocity: diffusivity - *rate}
	stepper, err := heat.New(heat.Problem{Axes: []heat.Axis{prices}, Diffusivity: diffusivity, Decay: *rate}, *expiry, nil)
	if err != nil {
		return err
	}
	s, value := make([]float64, n), make([]float64, n)
	for i, x := range prices.Points() {
		s[i] = math.Exp(x)
		value[i] = payoff(s[i])
	}
	if err := stepper.Step(value); err != nil {
		return err
	}

	fmt.Printf("European call, S = %g, K = %g, r = %g, σ = %g, T = %g\n", *spot, *strike, *rate, *volatility, *expiry)
	miss := value[n/2] - blackScholes(*spot)
	fmt.Printf("one step on %d points  %.6f\nBlack–Scholes              %.6f\ndifference                 %.1e\n", n, value[n/2], blackScholes(*spot), miss)
	if *picture != "" {
		near, values := s[n*3/8:n*5/8], value[n*3/8:n*5/8]
		err := chart.Save(*picture, chart.Panel{Title: "A European call", X: "price of the underlying", Y: "value", Series: []chart.Series{
			chart.Curve("Black–Scholes", near, blackScholes), {Name: "one step", X: near, Y: values}, chart.Curve("payoff", near, payoff),
		}})
		if err != nil {
			return err
		}
	}
	return demo.Check("the difference", miss, 1e-6**spot)
}

func payoff(s float64) float64 { return max(s-*strike, 0) }

func blackScholes(s float64) float64 {
	normal := func(x float64) float64 { return math.Erfc(-x/math.Sqrt2) / 2 }
	deviation, discounted := *volatility*math.Sqrt(*expiry), *strike*math.Exp(-*rate**expiry)
	d := math.Log(s/discounted)/deviation + deviation/2
	return s*normal(d) - discounted*normal(d-deviation)
}
