package compat

import (
	"flag"
	"os"
	"slices"
	"strings"
	"testing"
)

var update = flag.Bool("update", false, "record what has been added; a break is never recorded")

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// keep compares a file with today's version of it. promises turns either into
// lines, each of which must stay true, so a line that has gone is a break.
func keep(t *testing.T, path, today string, promises func(string) []string) {
	t.Helper()
	recorded, err := os.ReadFile(path)
	check(t, err)
	if broken := missing(promises(string(recorded)), promises(today)); len(broken) > 0 {
		t.Fatalf("This breaks what %s promises. If it only loosens a rule, edit that file by hand.\n%s", path, strings.Join(broken, "\n"))
	}
	if *update {
		check(t, os.WriteFile(path, []byte(today), 0o644))
	} else if string(recorded) != today {
		t.Errorf("%s is out of date; run `go test ./compat -update`. New:\n%s", path, strings.Join(missing(promises(today), promises(string(recorded))), "\n"))
	}
}

// missing returns the lines of want that got lacks.
func missing(want, got []string) []string {
	slices.Sort(got)
	return slices.DeleteFunc(want, func(line string) bool {
		_, found := slices.BinarySearch(got, line)
		return found
	})
}

func lines(text string) []string {
	return strings.FieldsFunc(text, func(r rune) bool { return r == '\n' })
}

func sortedText(lines []string) string {
	slices.Sort(lines)
	return strings.Join(slices.Compact(lines), "\n") + "\n"
}
