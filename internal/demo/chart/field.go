package chart

import (
	"cmp"
	"image"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/palette/moreland"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"
)

// A Field is a function on a rectangle, with x running fastest.
type Field struct {
	NX, NY        int
	Values        []float64
	Width, Height float64 // 0 means 1
}

// draw draws the field as a picture, with its colour scale on the right.
func (f *Field) draw(axes *plot.Plot, canvas draw.Canvas) {
	const pixels, barWidth = 500, 75
	lo, hi := slices.Min(f.Values), slices.Max(f.Values)
	if hi == lo {
		hi = lo + 1
	}
	picture := f.paint(pixels, lo, hi)
	palette := picture.Palette
	scale := image.NewRGBA(image.Rect(0, 0, 1, len(palette)))
	for i, c := range palette {
		scale.Set(0, len(palette)-1-i, c)
	}
	axes.Add(plotter.NewImage(picture, 0, 0, cmp.Or(f.Width, 1), cmp.Or(f.Height, 1)))
	axes.Draw(draw.Crop(canvas, 0, -barWidth-10, 0, 0))

	bar := plot.New()
	bar.Add(plotter.NewImage(scale, 0, 0, 1, 1))
	bar.HideX()
	var ticks plot.ConstantTicks
	for _, at := range []float64{0, 0.5, 1} {
		value := lo + at*(hi-lo)
		if math.Abs(value) < 1e-6*(hi-lo) {
			value = 0
		}
		ticks = append(ticks, plot.Tick{Value: at, Label: strconv.FormatFloat(value, 'g', 3, 64)})
	}
	bar.Y.Tick.Marker = ticks
	bar.Draw(draw.Crop(canvas, canvas.Size().X-barWidth, 0, 30, -20))
}

// Frame returns a square field as a bare picture, with its colours spanning lo to hi.
func Frame(f *Field, lo, hi float64) *image.Paletted { return f.paint(min(f.NX, 512), lo, hi) }

func (f *Field) paint(pixels int, lo, hi float64) *image.Paletted {
	colors := moreland.ExtendedBlackBody()
	colors.SetMax(1)
	picture := image.NewPaletted(image.Rect(0, 0, pixels, pixels), colors.Palette(256).Colors())
	for y := range pixels {
		for x := range pixels {
			v := f.Values[y*f.NY/pixels*f.NX+x*f.NX/pixels]
			picture.SetColorIndex(x, pixels-1-y, uint8(min(1, max(0, (v-lo)/(hi-lo)))*255))
		}
	}
	return picture
}
