package main

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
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
	"runtime"
	"slices"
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
	result, err := png.Decode(bytes.NewReader(smoothedFile(t, data, sigma)))
	check(t, err)
	return result
}

func smoothedFile(t *testing.T, data []byte, sigma float64) []byte {
	input, output := filepath.Join(t.TempDir(), "in"), filepath.Join(t.TempDir(), "out.png")
	check(t, os.WriteFile(input, data, 0o600))
	check(t, run(input, output, sigma))
	data, err := os.ReadFile(output)
	check(t, err)
	return data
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
	huge := bytes.Clone(good) // with a header that claims 20000 × 20000 pixels
	binary.BigEndian.PutUint32(huge[16:], 20000)
	binary.BigEndian.PutUint32(huge[20:], 20000)
	binary.BigEndian.PutUint32(huge[29:], crc32.ChecksumIEEE(huge[12:29]))
	for cause, data := range map[string][]byte{"unknown format": []byte("text"), "not a readable": good[:40], "20000 × 20000": huge, "same file": good} {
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

func segment(marker byte, body string) []byte {
	return append([]byte{0xff, marker, byte((len(body) + 2) >> 8), byte(len(body) + 2)}, body...)
}

// corner returns a wide picture, white at the top left, as a PNG and as a JPEG.
func corner(t *testing.T) (asPNG, asJPEG []byte) {
	m := image.NewGray(image.Rect(0, 0, 24, 16))
	draw.Draw(m, image.Rect(0, 0, 8, 8), image.White, image.Point{}, draw.Src)
	var data bytes.Buffer
	check(t, jpeg.Encode(&data, m, nil))
	return encoded(t, m), data.Bytes()
}

func TestOrientation(t *testing.T) {
	asPNG, asJPEG := corner(t)
	for i, white := range []image.Point{{0, 0}, {23, 0}, {23, 15}, {0, 15}, {0, 0}, {15, 0}, {15, 23}, {0, 23}} {
		value := string(rune(i + 1))
		for _, data := range [][]byte{
			slices.Insert(bytes.Clone(asPNG), pngHeaderSize, pngChunk("eXIf", []byte("MM\x00*\x00\x00\x00\x08\x00\x01\x01\x12\x00\x03\x00\x00\x00\x01\x00"+value+"\x00\x00"))...),
			slices.Insert(bytes.Clone(asJPEG), 2, segment(0xe1, "Exif\x00\x00II*\x00\x08\x00\x00\x00\x01\x00\x12\x01\x03\x00\x01\x00\x00\x00"+value+"\x00\x00\x00")...),
		} {
			result := smoothed(t, data, 0)
			if level, _, _, _ := result.At(white.X, white.Y).RGBA(); level < 60000 || (result.Bounds().Dx() == 16) != (i >= 4) {
				t.Errorf("orientation %d: %v has %d at %v", i+1, result.Bounds(), level, white)
			}
		}
	}
}

func TestColorSpaceIsKept(t *testing.T) {
	asPNG, asJPEG := corner(t)
	linear := pngChunk("gAMA", []byte{0, 1, 0x86, 0xa0})
	if !bytes.Contains(smoothedFile(t, slices.Insert(asPNG, pngHeaderSize, linear...), 0), linear) {
		t.Error("the gamma was dropped")
	}
	profile := "\x00\x00\x00\x80" + strings.Repeat("GRAY", 31)
	tagged := slices.Concat(asJPEG[:2], segment(0xe2, "ICC_PROFILE\x00\x01\x02"+profile[:50]), segment(0xe2, "ICC_PROFILE\x00\x02\x02"+profile[50:]), asJPEG[2:])
	if got := readMetadata(smoothedFile(t, smoothedFile(t, tagged, 0), 0)).profile; string(got) != profile {
		t.Errorf("the profile became %q", got)
	}
}

func TestGreyWithOpacityAndResolutionAreKept(t *testing.T) {
	resolution := pngChunk("pHYs", []byte{0, 0, 0x2e, 0x23, 0, 0, 0x0b, 0x13, 1})
	for _, deep := range []bool{false, true} {
		var data bytes.Buffer
		check(t, (&picture{width: 2, height: 1, deep: deep, channels: [][]float64{{0.08, 0.32}, {0.2, 0.8}}}).encode(&data))
		input := slices.Insert(data.Bytes(), pngHeaderSize, resolution...)
		output := smoothedFile(t, input, 100)
		if !bytes.Equal(output[:pngHeaderSize], input[:pngHeaderSize]) || !bytes.Contains(output, resolution) {
			t.Errorf("got the file %q", output)
		}
		if got := color.NRGBAModel.Convert(smoothed(t, input, 100).At(0, 0)).(color.NRGBA); got.R != 102 || got.B != 102 || got.A < 127 || got.A > 128 {
			t.Errorf("got %v, want the grey 102, half opaque", got)
		}
	}
}

func TestTallFlatPicturePassesItsCheck(t *testing.T) {
	channel := slices.Repeat([]float64{77.0 / 255}, 2*200_000)
	if mean := cosines(channel, 2)[0]; math.Abs(mean-channel[0]) > 1e-16 {
		t.Errorf("the mean is off by %v", mean-channel[0])
	}
}

func TestProgressiveWithRestartsIsExplained(t *testing.T) {
	_, data := corner(t)
	data = slices.Insert(bytes.Replace(data, []byte{0xff, 0xc0}, []byte{0xff, 0xc2}, 1), 2, segment(0xdd, "\x00\x01")...)
	input := filepath.Join(t.TempDir(), "in.jpg")
	check(t, os.WriteFile(input, data, 0o600))
	if err := run(input, "", 0); err == nil || !strings.Contains(err.Error(), "jpegtran") {
		t.Errorf("got %v", err)
	}
}

func TestPipe(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("names a pipe by /dev/fd")
	}
	r, w, err := os.Pipe()
	check(t, err)
	defer r.Close()
	data, _ := corner(t)
	_, err = w.Write(data)
	check(t, cmp.Or(err, w.Close()))
	check(t, run(fmt.Sprint("/dev/fd/", r.Fd()), "", 1))
}
