// Command bench measures the built binary over loopback. Each figure is a
// ratio to a baseline from the same run, since rates differ between machines.
// It exits with 1 if a target is missed. docs/performance.md has the method.
package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/formsieve/formsieve/internal/testkit"
)

// part is one benchmark, which can be run alone by name.
type part struct {
	name string
	run  func(*rig) error
}

var parts = []part{
	{"intake", benchIntake},
	{"flood", benchFlood},
	{"score", benchScore},
	{"encoder", benchEncoder},
	{"reading", benchReading},
	{"growth", benchGrowth},
	{"delivery", benchDelivery},
	{"memory", benchMemory},
	{"uploads", benchUploads},
	{"overload", benchOverload},
	{"scale", benchScale},
	{"dashboard", benchDashboard},
	{"soak", benchSoak},
}

func main() {
	if err := run(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run(names []string) error {
	if slices.Equal(names, []string{bareMode}) {
		return serveBare()
	}
	if len(names) == 3 && names[0] == visitorMode {
		return visitUntilEOF(names[1], names[2])
	}
	for _, name := range names {
		if !slices.ContainsFunc(parts, func(p part) bool { return p.name == name }) {
			return fmt.Errorf("there is no part called %q", name)
		}
	}
	// Not the system's temporary folder, which may be in memory and so never waits for a disk.
	dir, err := os.MkdirTemp(".", ".bench-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	if dir, err = filepath.Abs(dir); err != nil {
		return err
	}
	r := &rig{dir: dir}
	if r.binary, err = testkit.Build(dir); err != nil {
		return err
	}
	for _, p := range parts {
		if len(names) > 0 && !slices.Contains(names, p.name) {
			continue
		}
		fmt.Printf("\n== %s\n", p.name)
		err := p.run(r)
		r.cleanUp()
		if err != nil {
			return fmt.Errorf("%s: %w", p.name, err)
		}
	}
	return errors.Join(r.missed...)
}
