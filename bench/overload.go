package main

import (
	"os"
	"strings"
)

// overloadCase is one load on a server of its own, which it starts with
// [rig.startCappedNode] and judges with [rig.judgeUnderLoad].
type overloadCase struct {
	name string
	run  func(r *rig, name string) error
}

func overloadCases() []overloadCase {
	var cases []overloadCase
	cases = append(cases, requestOverloads()...)
	cases = append(cases, storageOverloads()...)
	return cases
}

// benchOverload runs the cases whose names contain $LOAD, and so by default all.
func benchOverload(r *rig) error {
	for _, c := range overloadCases() {
		if !strings.Contains(c.name, os.Getenv("LOAD")) {
			continue
		}
		err := c.run(r, c.name)
		r.cleanUp()
		if err != nil {
			return err
		}
	}
	return nil
}
