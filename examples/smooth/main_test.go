package main

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"image"
	"image/color"
	"image/color/palette"
	"image/draw"
	"image/jpeg"
	"image/png"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/triexp/triexp/bessel"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func encoded(t *testing.T, m image.Image) []byte {
	var data bytes.Buffer
	check(t, png.Encode(&data, m))
	return data.Bytes()
}

// smoothed runs the program on a file with the given content.
func smoothed(t *testing.T, data []byte, sigma float64) image.Image {
	input, output := filepath.Join(t.TempDir(), "in"), filepath.Join(t.TempDir(), "out.png")
	check(t, os.WriteFile(input, data, 0o600))
	check(t, run(input, output, sigma))
	data, err := os.ReadFile(output)
	check(t, err)
	result, err := png.Decode(bytes.NewReader(data))
	check(t, err)
	return result
}

func TestADotBecomesTheDiscreteGaussian(t *testing.T) {
	const sigma = 1.5
	r := image.Rect(0, 0, 41, 31)
	for _, m := range []draw.Image{image.NewGray(r), image.NewGray16(r), image.NewRGBA(r), image.NewRGBA64(r), image.NewPaletted(r, palette.WebSafe)} {
		draw.Draw(m, r, image.Black, image.Point{}, draw.Src)
		m.Set(20, 15, color.White)
		result, levels := smoothed(t, encoded(t, m), sigma), 255.0
		if m.ColorModel() == color.Gray16Model || m.ColorModel() == color.RGBA64Model {
			levels = 65535
		}
		got, _, _, _ := result.At(21, 13).RGBA()
		if want := math.Round(levels*bessel.IScaled(1, sigma*sigma)*bessel.IScaled(2, sigma*sigma)) * (65535 / levels); float64(got) != want {
			t.Errorf("%T: got %d, want %v", m, got, want)
		}
	}
}

func TestHiddenColourDoesNotBleed(t *testing.T) {
	m := image.NewNRGBA(image.Rect(0, 0, 2, 1))
	m.Set(0, 0, color.NRGBA{200, 0, 0, 254})
	m.Set(1, 0, color.NRGBA{0, 255, 0, 0})
	if got, want := smoothed(t, encoded(t, m), 1e6).At(1, 0), (color.NRGBA{200, 0, 0, 127}); got != want {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestJPEG(t *testing.T) {
	var data bytes.Buffer
	check(t, jpeg.Encode(&data, rings(), nil))
	if result := smoothed(t, data.Bytes(), 1e5); result.At(0, 0) != result.At(480, 320) {
		t.Error("a huge σ left the picture uneven")
	}
}

func TestRefusals(t *testing.T) {
	good := encoded(t, image.NewGray(image.Rect(0, 0, 9, 9)))
	huge := bytes.Clone(good) // with a header that claims 10000 × 10000 pixels
	binary.BigEndian.PutUint32(huge[16:], 10000)
	binary.BigEndian.PutUint32(huge[20:], 10000)
	binary.BigEndian.PutUint32(huge[29:], crc32.ChecksumIEEE(huge[12:29]))
	for cause, data := range map[string][]byte{"unknown format": []byte("text"), "not a readable": good[:40], "10000 × 10000": huge, "same file": good} {
		input, output := filepath.Join(t.TempDir(), "in.png"), ""
		check(t, os.WriteFile(input, data, 0o600))
		if cause == "same file" {
			output = filepath.Dir(input) + "/./in.png"
		}
		err := run(input, output, 2)
		after, _ := os.ReadFile(input)
		if err == nil || !strings.Contains(err.Error(), input) || !strings.Contains(err.Error(), cause) || !bytes.Equal(after, data) {
			t.Errorf("%s: got %v", cause, err)
		}
	}
}
