package fault

import "runtime"

// grants reports whether the memory can grow by that much. An int has 64 bits here, but an address has 32.
func grants(bytes int) bool {
	const most = 1<<32 - 1<<28 // the rest is for the runtime's own tables
	var now runtime.MemStats
	runtime.ReadMemStats(&now)
	return bytes <= most-int(now.Sys-now.HeapIdle)
}
