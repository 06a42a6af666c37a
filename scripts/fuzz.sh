#!/bin/sh
# Runs every fuzz target in turn, since `go test -fuzz` takes one at a time.
# Go saves a failing input under testdata/fuzz; commit it with the fix.
# Usage: scripts/fuzz.sh [time for each]
set -eu
cd "$(dirname "$0")/.."

failed=
for dir in $(go list -f '{{.Dir}}' ./... | sed "s|^$PWD|.|"); do
	for target in $(sed -n 's/^func \(Fuzz[A-Za-z0-9_]*\)(.*/\1/p' "$dir"/*.go); do
		echo "== $dir $target"
		go test "$dir" -run '^$' -fuzz "^$target\$" -fuzztime "${1:-1m}" -fuzzminimizetime 2s || failed="$failed $dir:$target"
	done
done
if [ -n "$failed" ]; then
	echo "Failed:$failed" >&2
	exit 1
fi
