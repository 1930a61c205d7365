package sweep

import (
	"bytes"
	"encoding/gob"
	"fmt"
	"hash/fnv"
	"os"
	"path/filepath"
)

// cacheVersion must rise when the reference's scheme or the meaning of an answer changes.
const cacheVersion = 2

// cachePath returns the file of p's answer. The name holds a hash of what was drawn, so a new generator finds no old answers.
func (p *Problem) cachePath(dir string) string {
	hash := fnv.New32a()
	fmt.Fprint(hash, cacheVersion, p, p.start, p.times)
	return filepath.Join(dir, fmt.Sprintf("%x-%d-%08x.gob", p.seed, p.index, hash.Sum32()))
}

// load reads p's answer. A file that is missing or cut short is not found.
func (p *Problem) load(dir string) (a answer, found bool) {
	if dir == "" {
		return a, false
	}
	data, err := os.ReadFile(p.cachePath(dir))
	if err != nil {
		return a, false
	}
	err = gob.NewDecoder(bytes.NewReader(data)).Decode(&a)
	return a, err == nil
}

func (p *Problem) store(dir string, a answer) error {
	if dir == "" {
		return nil
	}
	var data bytes.Buffer
	if err := gob.NewEncoder(&data).Encode(a); err != nil {
		return err
	}
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	return os.WriteFile(p.cachePath(dir), data.Bytes(), 0o644)
}
