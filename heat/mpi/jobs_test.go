//go:build mpi

package mpi_test

import (
	"context"
	"encoding/binary"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/triexp/triexp/expm"
	"github.com/triexp/triexp/heat"
	"github.com/triexp/triexp/heat/mpi"
	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/lib/ranks"
	"github.com/triexp/triexp/internal/lib/ranks/rankstest"
	"github.com/triexp/triexp/internal/lib/slab"
	"github.com/triexp/triexp/internal/test/host"
	"github.com/triexp/triexp/internal/test/trial"
)

// TestJobs launches whole jobs, whose ranks are this program again: go test -tags mpi -run TestJobs ./heat/mpi -launcher mpirun.
var launcher = flag.String("launcher", "", "the `command` with which TestJobs starts its ranks")

const jobVariable = "TRIEXP_TEST_JOB"

// failing is a job whose last rank goes its own way, while the others do theirs.
func failing(last func(), others func(world *mpi.World)) func() {
	return func() {
		world := fault.Must(mpi.Start())
		defer func() { world.Close() }()
		if world.Rank() == world.Size()-1 {
			last()
			return
		}
		others(world)
	}
}

func stepping(world *mpi.World) { fault.Must(world.New(plate, 1, nil)) }

var jobs = map[string]func(){
	"panic":              failing(func() { panic("out of coffee") }, stepping),
	"panic, others busy": failing(func() { panic("out of coffee") }, func(*mpi.World) { time.Sleep(time.Hour) }),
	"return":             failing(func() {}, stepping),
	"return, and linger": func() {
		failing(func() {}, stepping)()
		time.Sleep(time.Hour)
	},
	"slow": failing(func() {}, func(*mpi.World) { time.Sleep(3 * time.Second) }),
	"together": func() {
		world := fault.Must(mpi.Start())
		_, err := world.New(plate, -1, nil)
		fmt.Println(err != nil, world.Close())
	},
	"guest": func() {
		host.Init(host.Funneled)
		for range 2 {
			world := fault.Must(mpi.Start())
			fmt.Println("sum", world.Sum(1), world.Close())
		}
		host.Finalize()
	},
	"guest, failing in MPI": func() {
		host.Init(host.Funneled)
		rankstest.ReturnErrors()
		comm := fault.Must(ranks.Start())
		fmt.Println("sending too much")
		next, previous := (comm.Rank()+1)%comm.Size(), (comm.Rank()+comm.Size()-1)%comm.Size()
		comm.Exchange([]slab.Message{{Peer: next, Data: make([]float64, 2)}}, []slab.Message{{Peer: previous, Data: make([]float64, 1)}})
		comm.Close()
		host.Finalize()
	},
	"long messages": func() {
		comm := fault.Must(ranks.Start())
		defer comm.Close()
		message := func(from, to, k int) []float64 {
			data := make([]float64, [3]int{150_001, 0, 70_000}[k]+k*from)
			for i := range data {
				data[i] = float64(from + 10*to + 100*k + 1000*i)
			}
			return data
		}
		var send, receive []slab.Message
		for i := range 3 * comm.Size() {
			peer, k := i/3, i%3
			send = append(send, slab.Message{Peer: peer, Data: message(comm.Rank(), peer, k)})
			receive = append(receive, slab.Message{Peer: peer, Data: make([]float64, len(message(peer, comm.Rank(), k)))})
		}
		comm.Exchange(send, receive)
		for i, m := range receive {
			if !slices.Equal(m.Data, message(m.Peer, comm.Rank(), i%3)) {
				panic("a message has changed")
			}
		}
		text := func(rank int) string { return strings.Repeat(fmt.Sprint("rank ", rank, ";"), 2000*rank) }
		if comm.Broadcast(text(comm.Rank()), 1) != text(1) || comm.Broadcast(text(comm.Rank()), 0) != "" {
			panic("a text has changed")
		}
	},
	"single thread": func() {
		host.Init(host.Single)
		_, err := mpi.Start()
		fmt.Println(errors.Is(err, expm.ErrUnsupported), err)
		host.Finalize()
	},
	"advance": func() {
		world := fault.Must(mpi.Start())
		defer world.Close()
		fault.Must(0, advance(world, os.Args[1], os.Args[2], 0.01))
	},
}

func launch(t *testing.T, job string, ranks int, args ...string) (string, error) {
	ctx, cancel := context.WithTimeout(t.Context(), 30*time.Second)
	defer cancel()
	words := slices.Concat(strings.Fields(*launcher), []string{"-np", fmt.Sprint(ranks), os.Args[0]}, args)
	command := exec.CommandContext(ctx, words[0], words[1:]...)
	command.Env = append(os.Environ(), jobVariable+"="+job)
	command.Cancel = func() error { return command.Process.Signal(os.Interrupt) } // which stops the ranks too
	command.WaitDelay = 10 * time.Second
	output, err := command.CombinedOutput()
	if ctx.Err() != nil {
		t.Errorf("%s: the job hangs", job)
	}
	return string(output), err
}

func TestJobs(t *testing.T) {
	if *launcher == "" {
		t.Skip("needs -launcher")
	}
	for job, want := range map[string]struct {
		fails bool
		says  []string
	}{
		"panic":                 {true, []string{"panic: out of coffee", "jobs_test.go"}},
		"panic, others busy":    {true, []string{"panic: out of coffee", "jobs_test.go"}},
		"return":                {true, []string{"rank 2 left early"}},
		"return, and linger":    {true, []string{"rank 2 left early"}},
		"slow":                  {false, nil},
		"together":              {false, []string{"true <nil>"}},
		"guest":                 {false, []string{"sum 3 <nil>"}},
		"guest, failing in MPI": {true, []string{"sending too much"}},
		"long messages":         {false, nil},
		"single thread":         {false, []string{"true", "MPI_THREAD_SINGLE"}},
	} {
		output, err := launch(t, job, 3)
		if (err != nil) != want.fails || slices.ContainsFunc(want.says, func(text string) bool { return !strings.Contains(output, text) }) {
			t.Errorf("%s: got %v and\n%s", job, err, output)
		}
	}
	first, second := filepath.Join(t.TempDir(), "first"), filepath.Join(t.TempDir(), "second")
	fault.Must(launch(t, "advance", 2, "", first))
	fault.Must(launch(t, "advance", 5, first, second))
	got, want := make([]float64, 30*31), make([]float64, 30*31)
	fault.Must(binary.Decode(fault.Must(os.ReadFile(second)), binary.LittleEndian, got))
	fault.Must(0, fault.Must(heat.New(plate, 0.02, nil)).Step(want))
	if diff := trial.MaxDiff(got, want); !(diff < 1e-11) {
		t.Errorf("a restart on more ranks is off by %v", diff)
	}
}
