package main

import (
	"bytes"
	_ "embed"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"

	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/lib/vec"
	"github.com/triexp/triexp/toeplitz"
)

//go:embed peers/peers.py
var script string

// keepMemory stops glibc from giving freed arrays back to the system. Otherwise the page
// faults on SciPy's temporaries can take five times as long as its work.
const keepMemory = "GLIBC_TUNABLES=glibc.malloc.mmap_max=0:glibc.malloc.trim_threshold=4000000000:glibc.malloc.hugetlb=1"

// A pythonJob is the header that peers.py reads, and the arrays that follow it.
type pythonJob struct {
	Kind    string             // which peers to run
	Shape   []int              // of the first array, slowest axis first
	Numbers map[string]float64 // what else they need
	Lengths []int
	Seconds float64
	arrays  [][]float64
}

func newPythonJob(kind string, shape []int, numbers map[string]float64, arrays ...[]float64) *pythonJob {
	job := &pythonJob{Kind: kind, Shape: shape, Numbers: numbers, Seconds: budget.Seconds(), arrays: arrays}
	for _, array := range arrays {
		job.Lengths = append(job.Lengths, len(array))
	}
	return job
}

// newLineJob is the job for φ_k(a)·x, where weights is a middle row of that matrix.
func newLineJob(k int, a toeplitz.CTridiag, x, weights []float64) *pythonJob {
	return newPythonJob("line", []int{a.N}, map[string]float64{
		"k": float64(k), "sub": real(a.Sub), "diag": real(a.Diag), "sup": real(a.Super), "sub_i": imag(a.Sub), "diag_i": imag(a.Diag),
	}, x, weights)
}

// run calls report for each Python peer, and adds to skipped what is not installed.
func (job *pythonJob) run(skipped map[string]bool, report reporter) error {
	if exec.Command(*python, "-c", "import numpy").Run() != nil {
		skipped["numpy"] = true
		return nil
	}
	input := append(fault.Must(json.Marshal(job)), '\n')
	for _, array := range job.arrays {
		input = fault.Must(binary.Append(input, binary.LittleEndian, array))
	}
	command := exec.Command(*python, "-c", script)
	// OpenBLAS gets one thread, and is told its kernel: on a processor newer than itself it would use SSE.
	command.Env = slices.DeleteFunc(os.Environ(), func(setting string) bool { return strings.HasPrefix(setting, "OPENBLAS_") })
	command.Env = append(command.Env, keepMemory, "OPENBLAS_NUM_THREADS=1")
	if kernel, known := map[string]string{"AVX-512": "SkylakeX", "AVX2": "Haswell"}[vec.Sets[0].Name]; known {
		command.Env = append(command.Env, "OPENBLAS_CORETYPE="+kernel)
	}
	command.Stdin, command.Stderr = bytes.NewReader(input), os.Stderr
	data, err := command.Output()
	if err != nil {
		return fmt.Errorf("peers.py: %w", err)
	}
	for output := bytes.NewBuffer(data); output.Len() > 0; {
		var header struct {
			Name, Skipped string
			Seconds       float64
			Values        int
		}
		text, _ := output.ReadBytes('\n') // a short line fails just below
		if err := json.Unmarshal(text, &header); err != nil {
			return fmt.Errorf("peers.py: %w", err)
		}
		if header.Skipped != "" {
			skipped[header.Skipped] = true
			continue
		}
		answer := make([]float64, header.Values)
		if err := binary.Read(output, binary.LittleEndian, answer); err != nil {
			return fmt.Errorf("peers.py: %w", err)
		}
		if err := report(header.Name, 1e9*header.Seconds, answer); err != nil {
			return err
		}
	}
	return nil
}
