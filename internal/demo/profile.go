package demo

import (
	"fmt"
	"math"
)

// ProfileHelp describes the flag that names a profile.
const ProfileHelp = "initial `profile`: sine (sin πx), box (1 on the middle half) or spike (1 at the middle point)"

// Profile returns the named initial values at the points (i+1)/(n+1), and there the
// exact solution at time t > 0 of u_t = u_xx with u = 0 at x = 0 and x = 1.
func Profile(name string, n int, t float64) (start, exact []float64, err error) {
	h, width := 1/float64(n+1), 2*math.Sqrt(t)
	middle := float64((n+1)/2) * h
	var initial, spread func(x float64) float64 // spread is the solution on an endless line
	switch name {
	case "sine":
		initial = func(x float64) float64 { return math.Sin(math.Pi * x) }
	case "box": // each point has the mean over its cell
		initial = func(x float64) float64 { return max(0, min(x+h/2, 0.75)-max(x-h/2, 0.25)) / h }
		spread = func(x float64) float64 { return (math.Erf((x-0.25)/width) - math.Erf((x-0.75)/width)) / 2 }
	case "spike": // a point source of the same total heat
		initial = func(x float64) float64 { return max(0, math.Round(1-math.Abs(x-middle)/h)) }
		spread = func(x float64) float64 { return h * math.Exp(-math.Pow((x-middle)/width, 2)) / (math.SqrtPi * width) }
	default:
		return nil, nil, fmt.Errorf("-init %q: want sine, box or spike", name)
	}
	start, exact = make([]float64, n), make([]float64, n)
	for i := range n {
		x := float64(i+1) * h
		if start[i] = initial(x); spread == nil {
			exact[i] = math.Exp(-math.Pi*math.Pi*t) * start[i]
		} else if t < 5 { // later it is below 1e-21
			for m := -math.Ceil(3*width + 1); m <= 3*width+1; m++ {
				exact[i] += spread(2*m+x) - spread(2*m-x)
			}
		}
	}
	return start, exact, nil
}
