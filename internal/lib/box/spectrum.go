package box

// A Spectrum bounds the numerical range of L·t: its points are Top − x + iy, with
// 0 ≤ x ≤ Width and y² ≤ min(Height², Opening·x).
type Spectrum struct{ Top, Width, Height, Opening float64 }

// Spectrum returns that bound, for a line without walls.
func (sys *System) Spectrum(t float64) Spectrum {
	if sys.IsBody() {
		return sys.body.spectrum(t)
	}
	s := Spectrum{Top: -sys.Decay * t}
	for _, a := range sys.Axes {
		r := newRates(a, sys.Diffusivity, TimeOf(t)).inRange()
		if sum := r.fastest() + r.slowest(); sum > 0 {
			s.Width += 2 * sum
			s.Height += r.drift()
			s.Opening += r.opening()
		}
	}
	return s
}
