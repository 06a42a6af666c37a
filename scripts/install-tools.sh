#!/bin/sh
# Installs the Debian packages that the tests need, if their programs are missing.
set -eu

has() {
	for program; do
		command -v "$program" >/dev/null && return 0
	done
	return 1
}

missing=""
has npm || missing="$missing nodejs npm"
has chromium chromium-browser google-chrome || missing="$missing chromium"
python3 -c "import ensurepip" 2>/dev/null || missing="$missing python3 python3-venv"
has gcc cc || missing="$missing gcc libc6-dev" # only the race detector needs them
has redis-server || missing="$missing redis-server"
has initdb /usr/lib/postgresql/*/bin/initdb || missing="$missing postgresql"
[ "$(uname -sm)" != "Linux x86_64" ] || has qemu-aarch64 qemu-aarch64-static || missing="$missing qemu-user"
[ -n "$missing" ] || exit 0

if ! has apt-get; then
	echo "Not installed:$missing. Install them by hand; the tests that need them are skipped until then." >&2
	exit 0
fi
sudo=""
[ "$(id -u)" = 0 ] || sudo=sudo
echo "Installing$missing"
$sudo apt-get update -qq
# shellcheck disable=SC2086 # one word for each package
$sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing
