//go:build purego || !(amd64 || arm64)

package vec

func machineSets() []*Set { return nil }
