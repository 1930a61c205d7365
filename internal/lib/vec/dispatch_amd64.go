//go:build !purego

package vec

import (
	"encoding/binary"

	"golang.org/x/sys/cpu"
)

// The sizes here are those of gen/main.go.
var (
	avx512 = &assembly{
		width: 8, lineGap: 4, lineGroup: 10, panelGroup: 8, narrower: avx2,
		lineVectors: [3]int{10, 4, 1}, lines: [3]lineKernel{line10xAVX512, line4xAVX512, line1xAVX512}, streamer: streamAVX512,
		panelRows: [3]int{16, 4, 1}, panels: [3]panelKernel{panel16xAVX512, panel4xAVX512, panel1xAVX512},
		tiles: [][2]matMulKernel{
			{matMul4x1xAVX512, matMul1x1xAVX512}, {matMul4x2xAVX512, matMul1x2xAVX512},
			{matMul4x3xAVX512, matMul1x3xAVX512}, {matMul4x4xAVX512, matMul1x4xAVX512},
		},
		rows:    []vecMatKernel{vecMat1xAVX512, vecMat2xAVX512, vecMat3xAVX512, vecMat4xAVX512},
		radices: [9]butterflyKernel{2: butterfly2xAVX512, 3: butterfly3xAVX512, 4: butterfly4xAVX512, 5: butterfly5xAVX512, 7: butterfly7xAVX512, 8: butterfly8xAVX512},
		eliminators: eliminators{
			factorAVX512, factorComplexAVX512,
			forwardAVX512, forwardComplexAVX512, forwardSharedAVX512,
			backwardAVX512, backwardComplexAVX512, backwardSharedAVX512,
		},
		combiner: combineAVX512, differencer: differencesAVX512,
		scan: extremesAVX512, clamp: finishAVX512, reverse: mirrorAVX512, loop: spinAVX512,
	}
	avx2 = &assembly{
		width: 4, lineGap: 4, lineGroup: 5, panelGroup: 5,
		lineVectors: [3]int{10, 4, 1}, lines: [3]lineKernel{line10xAVX2, line4xAVX2, line1xAVX2}, streamer: streamAVX2,
		panelRows: [3]int{10, 4, 1}, panels: [3]panelKernel{panel10xAVX2, panel4xAVX2, panel1xAVX2},
		tiles:   [][2]matMulKernel{{matMul4x1xAVX2, matMul1x1xAVX2}, {matMul4x2xAVX2, matMul1x2xAVX2}, {matMul4x3xAVX2, matMul1x3xAVX2}},
		rows:    []vecMatKernel{vecMat1xAVX2, vecMat2xAVX2, vecMat3xAVX2},
		radices: [9]butterflyKernel{2: butterfly2xAVX2, 3: butterfly3xAVX2, 4: butterfly4xAVX2, 5: butterfly5xAVX2, 7: butterfly7xAVX2, 8: butterfly8xAVX2},
		eliminators: eliminators{
			factorAVX2, factorComplexAVX2,
			forwardAVX2, forwardComplexAVX2, forwardSharedAVX2,
			backwardAVX2, backwardComplexAVX2, backwardSharedAVX2,
		},
		combiner: combineAVX2, differencer: differencesAVX2,
		scan: extremesAVX2, clamp: finishAVX2, reverse: mirrorAVX2, loop: spinAVX2,
	}
)

// In BenchmarkStream, Stream wins on long lines on an Intel Xeon, and loses on an AMD EPYC.
func init() {
	if vendor() == binary.LittleEndian.Uint32([]byte("GenuineIntel")) {
		StreamLength = 1 << 22
	}
}

func machineSets() (sets []*Set) {
	if !cpu.X86.HasAVX2 || !cpu.X86.HasFMA {
		return nil
	}
	if cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512VL {
		sets = append(sets, &Set{"AVX-512", 0.022, avx512})
	}
	return append(sets, &Set{"AVX2", 0.045, avx2})
}
