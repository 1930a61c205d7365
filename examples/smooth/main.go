// Smooth blurs a PNG or JPEG picture with the discrete Gaussian, at a cost that does
// not depend on σ: the blur is one step of the heat equation, of length σ²/2, between
// insulated walls.
//
//	go run ./examples/smooth -sigma 8 -png blurred.png photo.jpg
//
// With no file it makes its own picture. Grey stays grey and 16 bits stay 16, and
// colours are weighted by their opacity. It smooths the stored values, whatever their
// colour space, keeps the profile or gamma that describes them, and turns the picture as
// its EXIF orientation says.
package main

import (
	"flag"
	"fmt"
	"math"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/triexp/triexp/internal/demo"
)

var (
	sigma  = flag.Float64("sigma", 6, "standard deviation of the blur, in pixels")
	output = flag.String("png", "", "write the smoothed picture into this `file`")
)

func main() {
	about := fmt.Sprintf(`Smooth blurs a picture with a Gaussian, at a cost that does not grow with σ.

usage: smooth [flags] [PNG or JPEG of at most %d pixels]

It needs up to 15 bytes of memory for each pixel and channel: 2.2 GB for 50 million in colour.`, maxPixels)
	demo.Main(about, 1, func() error { return run(flag.Arg(0), *output, *sigma) })
}

func run(input, output string, sigma float64) error {
	if !(sigma >= 0 && sigma <= 1e150) {
		return fmt.Errorf("-sigma %v: want 0 to 1e150", sigma)
	}
	p, err := load(input, output)
	if err != nil {
		return err
	}
	var before [][]float64
	for _, channel := range p.channels {
		before = append(before, cosines(channel, p.width))
	}
	began := time.Now()
	if err := blur(p.channels, p.width, p.height, sigma); err != nil {
		return err
	}
	took, worst := time.Since(began), 0.0
	for c, channel := range p.channels {
		// The discrete Gaussian multiplies the cosine of frequency θ by exp(σ²·(cos θ − 1)).
		for m, after := range cosines(channel, p.width) {
			sine := math.Sin(math.Pi * float64(m) / float64(2*p.width))
			worst = max(worst, math.Abs(after-before[c][m]*math.Exp(-2*sigma*sigma*sine*sine)))
		}
	}
	fmt.Printf("%d × %d pixels in %d channels, σ = %g: %v\n", p.width, p.height, len(p.channels), sigma, took.Round(time.Microsecond))
	fmt.Printf("the mean and the slowest cosines differ from the Gaussian's transfer function by %.1e\n", worst)
	if err := demo.Check("that difference", worst, 1e-12); err != nil {
		return err
	}
	if output == "" {
		fmt.Println("add -png FILE to keep the result")
		return nil
	}
	return p.save(output)
}

// cosines returns the amplitudes of the first few cosine waves across a channel.
func cosines(channel []float64, width int) []float64 {
	columns, amplitudes := make([]float64, width), make([]float64, min(width, 8))
	lost := make([]float64, width) // Kahan's sum: a plain one drifts on a tall, flat picture
	for i, v := range channel {
		x := i % width
		sum := columns[x] + (v - lost[x])
		columns[x], lost[x] = sum, (sum-columns[x])-(v-lost[x])
	}
	for m := range amplitudes {
		terms := lost
		for x, sum := range columns {
			terms[x] = sum * math.Cos(math.Pi*float64(m)*(float64(x)+0.5)/float64(width))
		}
		amplitudes[m] = floats.SumCompensated(terms) / float64(len(channel))
	}
	return amplitudes
}
