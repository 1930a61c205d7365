package main

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"image/jpeg"
	"image/png"
	"io"
	"math"
	"os"
	"slices"

	"github.com/triexp/triexp/internal/demo"
)

const maxPixels = 210_000_000

// A picture has one channel if grey and three if coloured, and then one more with opacity. Values
// are from 0 to 1, and the colours are multiplied by the opacity.
type picture struct {
	width, height int
	channels      [][]float64
	deep          bool   // 16 bits to a channel
	chunks        []byte // of PNG, that say what the values mean
}

// load reads the input, unless writing the output would destroy it.
func load(input, output string) (*picture, error) {
	if input == "" {
		return split(rings(), 1), nil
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
	var data bytes.Buffer // a pipe cannot be read twice
	header, _, err := image.DecodeConfig(io.TeeReader(file, &data))
	if err != nil {
		return nil, unreadable(input, metadata{}, err)
	}
	if pixels := float64(header.Width) * float64(header.Height); pixels < 1 || pixels > maxPixels {
		return nil, fmt.Errorf("%s: %d × %d pixels, want 1 to %d in all", input, header.Width, header.Height, maxPixels)
	}
	if _, err := data.ReadFrom(file); err != nil {
		return nil, err
	}
	meta := readMetadata(data.Bytes())
	source, _, err := image.Decode(&data)
	if err != nil {
		return nil, unreadable(input, meta, err)
	}
	p := split(source, meta.orientation)
	if meta.isGrey {
		p.channels = slices.Delete(p.channels, 1, min(3, len(p.channels)))
	}
	chunks, kept := meta.pngChunks(len(p.channels) <= 2)
	p.chunks = slices.Concat(chunks, meta.resolutionChunk())
	if !kept {
		fmt.Fprintf(os.Stderr, "warning: %s: its colour profile does not fit the PNG written, so colours may shift; convert it to sRGB first\n", input)
	}
	return p, nil
}

func unreadable(input string, meta metadata, err error) error {
	switch {
	case meta.progressive && meta.restarts:
		return fmt.Errorf("%s: Go cannot decode this progressive JPEG with restart markers (%w); rewrite it with `jpegtran -copy all`, or save it as PNG", input, err)
	case errors.As(err, new(jpeg.UnsupportedError)):
		return fmt.Errorf("%s: Go cannot decode this kind of JPEG (%w); save it as a baseline JPEG or as PNG", input, err)
	}
	return fmt.Errorf("%s: not a readable PNG or JPEG: %w", input, err)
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

// split also turns the picture upright, given its EXIF orientation.
func split(source image.Image, orientation int) *picture {
	model, bounds, count := source.ColorModel(), source.Bounds(), 4
	if model == color.GrayModel || model == color.Gray16Model {
		count = 1
	} else if m, ok := source.(interface{ Opaque() bool }); ok && m.Opaque() {
		count = 3
	}
	p := &picture{width: bounds.Dx(), height: bounds.Dy(), deep: model == color.Gray16Model || model == color.RGBA64Model || model == color.NRGBA64Model}
	if orientation >= 5 {
		p.width, p.height = p.height, p.width
	}
	for range count {
		p.channels = append(p.channels, make([]float64, p.width*p.height))
	}
	for i := range p.channels[0] {
		x, y := i%p.width, i/p.width
		if orientation >= 5 {
			x, y = y, x
		}
		if slices.Contains([]int{2, 3, 7, 8}, orientation) {
			x = bounds.Dx() - 1 - x
		}
		if slices.Contains([]int{3, 4, 6, 7}, orientation) {
			y = bounds.Dy() - 1 - y
		}
		r, g, b, a := source.At(bounds.Min.X+x, bounds.Min.Y+y).RGBA()
		for c, channel := range p.channels {
			channel[i] = float64([4]uint32{r, g, b, a}[c]) / math.MaxUint16
		}
	}
	return p
}

func (p *picture) save(path string) error {
	return demo.WriteFile(path, func(w io.Writer) error {
		var data bytes.Buffer
		if err := p.encode(&data); err != nil {
			return err
		}
		_, err := io.Copy(w, io.MultiReader(io.LimitReader(&data, pngHeaderSize), bytes.NewReader(p.chunks), &data))
		return err
	})
}

func (p *picture) encode(w io.Writer) error {
	if len(p.channels) == 2 {
		return p.encodeGreyAlpha(w)
	}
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
	return png.Encode(w, result)
}

// encodeGreyAlpha writes the one kind of PNG that Go's encoder cannot.
func (p *picture) encodeGreyAlpha(w io.Writer) error {
	const colourType, noFilter = 4, 0
	var packed bytes.Buffer
	rows := zlib.NewWriter(&packed)
	for y := range p.height {
		row := []byte{noFilter}
		for x := range p.width {
			switch c := p.colorAt(y*p.width + x).(type) {
			case color.NRGBA:
				row = append(row, c.R, c.A)
			case color.NRGBA64:
				row = binary.BigEndian.AppendUint32(row, uint32(c.R)<<16|uint32(c.A))
			}
		}
		rows.Write(row) // a Buffer takes everything
	}
	rows.Close()
	bits := byte(8)
	if p.deep {
		bits = 16
	}
	size := binary.BigEndian.AppendUint64(nil, uint64(p.width)<<32|uint64(p.height))
	header := pngChunk("IHDR", append(size, bits, colourType, 0, 0, 0))
	_, err := w.Write(slices.Concat([]byte("\x89PNG\r\n\x1a\n"), header, pngChunk("IDAT", packed.Bytes()), pngChunk("IEND", nil)))
	return err
}

// colorAt returns pixel i, rounded to the picture's depth.
func (p *picture) colorAt(i int) color.Color {
	v := [4]float64{3: 1}
	colours := p.channels
	if last := len(colours) - 1; last%2 == 1 {
		v[3] = colours[last][i]
		colours = colours[:last]
	}
	for c := 0; c < 3 && v[3] > 0; c++ {
		v[c] = min(1, colours[c%len(colours)][i]/v[3])
	}
	if p.deep {
		level := func(c int) uint16 { return uint16(math.Round(v[c] * math.MaxUint16)) }
		return color.NRGBA64{level(0), level(1), level(2), level(3)}
	}
	level := func(c int) uint8 { return uint8(math.Round(v[c] * math.MaxUint8)) }
	return color.NRGBA{level(0), level(1), level(2), level(3)}
}
