// Package chart draws the figures of the examples and the manual as PNG files.
// Curves differ in dashes and markers as well as in colour, and legends lie below
// the axes, where they hide nothing.
package chart

import (
	"fmt"
	"image/color"
	"image/png"
	"io"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"

	"github.com/triexp/triexp/internal/demo"
)

// A Series is one curve. Points that an axis cannot show are left out.
type Series struct {
	Name    string
	X, Y    []float64
	Markers bool // draw every point and no line
}

// Curve returns the series of f at the given points.
func Curve(name string, xs []float64, f func(x float64) float64) Series {
	s := Series{Name: name, X: xs}
	for _, x := range xs {
		s.Y = append(s.Y, f(x))
	}
	return s
}

// AsMarkers returns s with Markers set.
func (s Series) AsMarkers() Series {
	s.Markers = true
	return s
}

// A Panel is one pair of axes.
type Panel struct {
	Title, X, Y string
	LogX, LogY  bool
	DownY       bool // y grows downwards, as the rows of a matrix do
	Series      []Series
	Field       *Field // drawn in place of curves
}

// Save draws the panels, two to a row, into a PNG file.
func Save(path string, panels ...Panel) error {
	tiles := draw.Tiles{Cols: min(2, len(panels)), Rows: (len(panels) + 1) / 2, PadX: 18, PadY: 14, PadLeft: 6, PadRight: 12, PadTop: 6, PadBottom: 6}
	canvas := vgimg.NewWith(vgimg.UseWH(vg.Length(tiles.Cols)*440, vg.Length(tiles.Rows)*350), vgimg.UseDPI(120))
	for i, p := range panels {
		if err := p.draw(tiles.At(draw.New(canvas), i%2, i/2)); err != nil {
			return fmt.Errorf("drawing %s: %w", path, err)
		}
	}
	return demo.WriteFile(path, func(w io.Writer) error { return png.Encode(w, canvas.Image()) })
}

type style struct {
	color  color.RGBA
	dashes []vg.Length
	glyph  draw.GlyphDrawer
}

var styles = []style{
	{color.RGBA{0, 0, 0, 255}, nil, draw.RingGlyph{}},
	{color.RGBA{0, 94, 178, 255}, []vg.Length{6, 3}, draw.CrossGlyph{}},
	{color.RGBA{213, 94, 0, 255}, []vg.Length{1.5, 2}, draw.SquareGlyph{}},
	{color.RGBA{0, 138, 95, 255}, []vg.Length{7, 2, 1.5, 2}, draw.TriangleGlyph{}},
	{color.RGBA{170, 60, 150, 255}, []vg.Length{3, 3}, draw.PlusGlyph{}},
	{color.RGBA{110, 110, 110, 255}, []vg.Length{12, 3}, draw.CircleGlyph{}},
	{color.RGBA{150, 110, 0, 255}, []vg.Length{1.5, 5}, draw.PyramidGlyph{}},
	{color.RGBA{120, 20, 20, 255}, []vg.Length{7, 2, 1.5, 2, 1.5, 2}, draw.BoxGlyph{}},
}

func (p Panel) draw(canvas draw.Canvas) error {
	axes := plot.New()
	axes.Title.Text, axes.X.Label.Text = p.Title, p.X
	// gonum/plot makes room for its own y label at the wrong height on a log scale.
	label := axes.Y.Label.TextStyle
	label.Rotation, label.XAlign, label.YAlign = math.Pi/2, draw.XCenter, draw.YTop
	canvas.FillText(label, vg.Point{X: canvas.Min.X, Y: canvas.Center().Y + 24}, p.Y)
	canvas = draw.Crop(canvas, 18, 0, 0, 0)
	axes.Title.Padding, axes.X.Tick.Marker, axes.Y.Tick.Marker = 8, plot.TickerFunc(roundTicks), plot.TickerFunc(roundTicks)
	if p.Field != nil {
		p.Field.draw(axes, canvas)
		return nil
	}
	grid := plotter.NewGrid()
	grid.Horizontal.Color, grid.Vertical.Color = color.Gray{230}, color.Gray{230}
	axes.Add(grid)
	legends := [2]plot.Legend{plot.NewLegend(), plot.NewLegend()}
	legendRows := (len(p.Series) + 1) / 2
	for i, s := range p.Series {
		thumbnails, err := p.add(axes, s, i)
		if err != nil {
			return err
		}
		legends[i/legendRows].Add(s.Name, thumbnails...)
	}
	if p.LogX {
		useLogScale(&axes.X)
	}
	if p.LogY {
		useLogScale(&axes.Y)
	}
	if p.DownY {
		axes.Y.Scale = plot.InvertedScale{Normalizer: axes.Y.Scale}
	}
	height, width := vg.Length(legendRows)*13+6, canvas.Size().X
	axes.Draw(draw.Crop(canvas, 0, 0, height, 0))
	for i, legend := range legends {
		legend.Left, legend.Top, legend.ThumbnailWidth, legend.TextStyle.Font.Size, legend.Padding = true, true, 34, 10.5, 2
		legend.Draw(draw.Crop(canvas, vg.Length(i)*width/2, 0, 0, height-6-canvas.Size().Y))
	}
	return nil
}

// add adds the series with the given index, and returns its entry in the legend.
func (p Panel) add(axes *plot.Plot, s Series, index int) ([]plot.Thumbnailer, error) {
	shows := func(v float64, log bool) bool { return v-v == 0 && (v > 0 || !log) }
	var points, marked plotter.XYs
	for i, x := range s.X {
		if shows(x, p.LogX) && shows(s.Y[i], p.LogY) {
			points = append(points, plotter.XY{X: x, Y: s.Y[i]})
		}
	}
	// A few markers on each line, staggered so that equal curves both show.
	every := max(1, len(points)/8)
	if s.Markers {
		every = 1
	}
	for i := index * every / len(p.Series); i < len(points); i += every {
		marked = append(marked, points[i])
	}
	look := styles[index%len(styles)]
	markers, err := plotter.NewScatter(marked)
	if err != nil {
		return nil, err
	}
	markers.GlyphStyle = draw.GlyphStyle{Color: look.color, Radius: 3, Shape: look.glyph}
	if len(marked) > 200 {
		markers.Radius, markers.Shape = 1, draw.BoxGlyph{}
	}
	if axes.Add(markers); s.Markers {
		return []plot.Thumbnailer{markers}, nil
	}
	line, err := plotter.NewLine(points)
	if err != nil {
		return nil, err
	}
	line.Color, line.Dashes, line.Width = look.color, look.dashes, 1.1
	axes.Add(line)
	return []plot.Thumbnailer{line, markers}, nil
}
