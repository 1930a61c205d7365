package main

import (
	"errors"
	"fmt"
	"image"
	"image/color"
	"image/draw"
	_ "image/jpeg"
	"image/png"
	"io"
	"math"
	"os"
)

const maxPixels = 50_000_000

// A picture has one channel if grey, three if coloured, and four with opacity. Values
// are from 0 to 1, and the colours are multiplied by the opacity.
type picture struct {
	width, height int
	channels      [][]float64
	deep          bool // 16 bits to a channel
}

// load reads the input, unless writing the output would destroy it.
func load(input, output string) (*picture, error) {
	if input == "" {
		return split(rings()), nil
	}
	file, err := os.Open(input)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	in, err := file.Stat()
	if err != nil {
		return nil, err
	}
	if out, err := os.Stat(output); err == nil && os.SameFile(in, out) {
		return nil, fmt.Errorf("%s: the output %s is the same file; choose another", input, output)
	}
	header, _, err := image.DecodeConfig(file)
	if err != nil {
		return nil, fmt.Errorf("%s: not a readable PNG or JPEG: %w", input, err)
	}
	if pixels := float64(header.Width) * float64(header.Height); pixels < 1 || pixels > maxPixels {
		return nil, fmt.Errorf("%s: %d × %d pixels, want 1 to %d in all", input, header.Width, header.Height, maxPixels)
	}
	if _, err := file.Seek(0, io.SeekStart); err != nil {
		return nil, err
	}
	source, _, err := image.Decode(file)
	if err != nil {
		return nil, fmt.Errorf("%s: not a readable PNG or JPEG: %w", input, err)
	}
	return split(source), nil
}

// rings returns a test picture whose detail gets finer outwards.
func rings() image.Image {
	m := image.NewRGBA(image.Rect(0, 0, 960, 640))
	for y := range 640 {
		for x := range 960 {
			ring := uint8(((x-480)*(x-480) + (y-320)*(y-320)) / 6000 % 2)
			m.Set(x, y, color.RGBA{255 * ring, uint8(x * 255 / 960), 255 * uint8((x/160+y/160)%2), 255})
		}
	}
	return m
}

func split(source image.Image) *picture {
	model, bounds, count := source.ColorModel(), source.Bounds(), 4
	if model == color.GrayModel || model == color.Gray16Model {
		count = 1
	} else if m, ok := source.(interface{ Opaque() bool }); ok && m.Opaque() {
		count = 3
	}
	p := &picture{width: bounds.Dx(), height: bounds.Dy(), deep: model == color.Gray16Model || model == color.RGBA64Model || model == color.NRGBA64Model}
	for range count {
		p.channels = append(p.channels, make([]float64, p.width*p.height))
	}
	for i := range p.channels[0] {
		r, g, b, a := source.At(bounds.Min.X+i%p.width, bounds.Min.Y+i/p.width).RGBA()
		for c, channel := range p.channels {
			channel[i] = float64([4]uint32{r, g, b, a}[c]) / math.MaxUint16
		}
	}
	return p
}

func (p *picture) save(path string) error {
	var result draw.Image
	switch bounds, grey := image.Rect(0, 0, p.width, p.height), len(p.channels) == 1; {
	case grey && p.deep:
		result = image.NewGray16(bounds)
	case grey:
		result = image.NewGray(bounds)
	case p.deep:
		result = image.NewNRGBA64(bounds)
	default:
		result = image.NewNRGBA(bounds)
	}
	for i := range p.channels[0] {
		result.Set(i%p.width, i/p.width, p.colorAt(i))
	}
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	return errors.Join(png.Encode(file, result), file.Close())
}

// colorAt returns pixel i, rounded to the picture's depth.
func (p *picture) colorAt(i int) color.Color {
	v := [4]float64{3: 1}
	if len(p.channels) == 4 {
		v[3] = p.channels[3][i]
	}
	for c := 0; c < 3 && v[3] > 0; c++ {
		v[c] = min(1, p.channels[c%len(p.channels)][i]/v[3])
	}
	if p.deep {
		level := func(c int) uint16 { return uint16(math.Round(v[c] * math.MaxUint16)) }
		return color.NRGBA64{level(0), level(1), level(2), level(3)}
	}
	level := func(c int) uint8 { return uint8(math.Round(v[c] * math.MaxUint8)) }
	return color.NRGBA{level(0), level(1), level(2), level(3)}
}
