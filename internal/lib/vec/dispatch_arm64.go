//go:build !purego

package vec

func machineSets() []*Set { return []*Set{librarySet} }
