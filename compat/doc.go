// Package compat holds what a release has promised, and the tests that keep
// later code to it: programs go on working, and stored data goes on opening.
// After adding to either, record it with `go test ./compat -update`.
package compat
