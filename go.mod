module github.com/triexp/triexp

go 1.25.0

require (
	github.com/tphakala/simd v1.16.0
	golang.org/x/sys v0.47.0
	gonum.org/v1/gonum v0.17.0
)
