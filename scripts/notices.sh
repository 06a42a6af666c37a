#!/bin/sh
# Prints the licences of all that the binary for GOOS and GOARCH holds. It fails
# if a module has none, so that no release goes out without one.
set -eu
cd "$(dirname "$0")/.."

heading() { printf '\n======== %s ========\n\n' "$1"; }

licences() {
	find "$1" -maxdepth 1 -type f ! -name '*.go' \( -iname '*licen[cs]e*' -o -iname 'copying*' -o -iname 'notice*' -o -iname 'patents*' \) | LC_ALL=C sort
}

echo "Formsieve includes the following work of others."

heading "Go $(go env GOVERSION), with the IANA time zone database (public domain)"
goroot=$(go env GOROOT)
cat "$goroot/LICENSE" 2>/dev/null || cat "$goroot/../LICENSE"

# An embedded file of another's has its licence beside it, as NAME.LICENSE.
find cmd internal sieve -name '*.LICENSE' | LC_ALL=C sort | while read -r file; do
	heading "$file"
	cat "$file"
done

heading "The classifier's training data"
echo "The embedded model was trained in part on these public sets. It holds weights, and none of their rows."
echo
sed -n '/^| File name | Source | Licence |$/,/^$/p' docs/training.md | grep .

# A package can have a licence of its own, below its module's.
folders=$(go list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}}@{{.Version}} {{.Dir}}
{{$.ImportPath}} {{$.Dir}}{{end}}{{end}}' ./cmd/formsieve)
echo "$folders" | awk 'NF { folder = $0; sub(/^[^ ]+ /, "", folder); if (!seen[folder]++) print }' | LC_ALL=C sort | while read -r name folder; do
	files=$(licences "$folder")
	if [ -z "$files" ]; then
		case $name in
		*@*) files=deploy/notices/$(echo "${name%@*}" | tr / _).txt ;;
		*) continue ;;
		esac
		[ -f "$files" ] || { echo "notices: $name has no licence file; find its licence, and write $files" >&2 && exit 1; }
	fi
	echo "$files" | while read -r file; do
		heading "$name: ${file##*/}"
		cat "$file"
	done
done
