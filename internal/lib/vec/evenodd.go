package vec

// EvenOddRows sets row i of dst to scale times the sum of row i of src and its mirror image, row Rows−1−i, for the first
// half of the rows and the middle one. The mirror image of row i in dst gets their difference. dst and src do not overlap.
func (s *Set) EvenOddRows(dst, src Panel[float64], scale float64) {
	_ = dst.Row(dst.Rows - 1)
	_ = src.Data[(dst.Rows-1)*src.Stride+dst.Lanes-1]
	s.evenOddRows(dst, src, scale)
}

// EvenOddColumns is EvenOddRows for the columns.
func (s *Set) EvenOddColumns(dst, src Panel[float64], scale float64) {
	_ = dst.Row(dst.Rows - 1)
	_ = src.Data[(dst.Rows-1)*src.Stride+dst.Lanes-1]
	s.evenOddColumns(dst, src, scale)
}

func (portable) evenOddRows(dst, src Panel[float64], scale float64) {
	for i, mirror := 0, dst.Rows-1; i <= mirror; i, mirror = i+1, mirror-1 {
		sums, differences := dst.Row(i), dst.Row(mirror)
		first, second := src.Data[i*src.Stride:], src.Data[mirror*src.Stride:]
		for j := range sums {
			x, y := scale*first[j], scale*second[j]
			differences[j] = x - y
			sums[j] = x + y // last, since the middle row is both
		}
	}
}

func (portable) evenOddColumns(dst, src Panel[float64], scale float64) {
	for i := range dst.Rows {
		out, in := dst.Row(i), src.Data[i*src.Stride:]
		for j, mirror := 0, dst.Lanes-1; j <= mirror; j, mirror = j+1, mirror-1 {
			x, y := scale*in[j], scale*in[mirror]
			out[mirror] = x - y
			out[j] = x + y
		}
	}
}
