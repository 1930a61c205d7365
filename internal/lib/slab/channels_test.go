package slab

import (
	"slices"
	"sync"
)

// channels is the Comm of goroutines. links[from][to] never blocks a sender in these tests.
type channels struct {
	rank  int
	links [][]chan []float64
}

func (c channels) Rank() int { return c.rank }
func (c channels) Size() int { return len(c.links) }

func (c channels) Exchange(send, receive []Message) {
	for _, m := range send {
		c.links[c.rank][m.Peer] <- slices.Clone(m.Data)
	}
	for _, m := range receive {
		data := <-c.links[m.Peer][c.rank]
		if len(data) != len(m.Data) {
			panic("a message of the wrong length")
		}
		copy(m.Data, data)
	}
}

func (c channels) Gather(values ...float64) (all []float64) {
	for _, link := range c.links[c.rank] {
		link <- slices.Clone(values)
	}
	for _, from := range c.links {
		all = append(all, <-from[c.rank]...)
	}
	return all
}

func (c channels) Broadcast(text string, from int) string {
	letters := make([]float64, int(c.Gather(float64(len(text)))[from]))
	for i := range min(len(text), len(letters)) {
		letters[i] = float64(text[i])
	}
	var result []byte
	for _, letter := range c.Gather(letters...)[from*len(letters):][:len(letters)] {
		result = append(result, byte(letter))
	}
	return string(result)
}

// together runs a function on each of some ranks, and waits for them.
func together(ranks int, run func(p Partition)) {
	links := make([][]chan []float64, ranks)
	for from := range links {
		for range ranks {
			links[from] = append(links[from], make(chan []float64, 64))
		}
	}
	var all sync.WaitGroup
	for rank := range ranks {
		all.Go(func() { run(Partition{channels{rank, links}}) })
	}
	all.Wait()
}
