package main

import (
	"math"

	"github.com/triexp/triexp/heat"
)

// A call is a European call option.
type call struct{ strike, rate, volatility, expiry float64 }

func (c call) payoff(price float64) float64 { return max(price-c.strike, 0) }

// solve returns the value of c at n prices, for an odd n. The spot is the middle one, and
// the walls are too far from it to matter.
func solve(c call, spot float64, n int) (prices, values []float64, err error) {
	diffusivity := c.volatility * c.volatility / 2
	reach := 9*c.volatility*math.Sqrt(c.expiry) + (math.Abs(c.rate)+diffusivity)*c.expiry
	logPrice := heat.Axis{Min: math.Log(spot) - reach, Max: math.Log(spot) + reach, N: n, Velocity: diffusivity - c.rate}
	stepper, err := heat.New(heat.Problem{Axes: []heat.Axis{logPrice}, Diffusivity: diffusivity, Decay: c.rate}, c.expiry, nil)
	if err != nil {
		return nil, nil, err
	}
	for _, x := range logPrice.Points() {
		prices, values = append(prices, math.Exp(x)), append(values, c.payoff(math.Exp(x)))
	}
	return prices, values, stepper.Step(values)
}
