package chart

import (
	"fmt"
	"math"

	"gonum.org/v1/plot"
)

// roundTicks labels up to nine multiples of 1, 2 or 5 times a power of ten.
func roundTicks(lo, hi float64) (ticks []plot.Tick) {
	step := math.Pow10(int(math.Floor(math.Log10((hi - lo) / 8))))
	for _, factor := range []float64{2, 2.5, 2} {
		if (hi-lo)/step > 8 {
			step *= factor
		}
	}
	for k := range 10 {
		if v := (math.Ceil(lo/step) + float64(k)) * step; v <= hi {
			ticks = append(ticks, plot.Tick{Value: v, Label: fmt.Sprintf("%.6g", v)})
		}
	}
	return ticks
}

// useLogScale widens an axis to whole decades and labels at most nine of them.
func useLogScale(axis *plot.Axis) {
	if !(axis.Min <= axis.Max) {
		axis.Min, axis.Max = 1, 1
	}
	lo := int(math.Floor(math.Log10(axis.Min) + 1e-9))
	hi := max(lo+1, int(math.Ceil(math.Log10(axis.Max)-1e-9)))
	var ticks plot.ConstantTicks
	every := (hi - lo + 7) / 8
	for decade := hi - (hi-lo)/every*every; decade <= hi; decade += every {
		label := fmt.Sprintf("1e%d", decade)
		if lo >= -2 && hi <= 4 {
			label = fmt.Sprint(math.Pow10(decade))
		}
		ticks = append(ticks, plot.Tick{Value: math.Pow10(decade), Label: label})
	}
	axis.Min, axis.Max, axis.Scale, axis.Tick.Marker = math.Pow10(lo), math.Pow10(hi), plot.LogScale{}, ticks
}
