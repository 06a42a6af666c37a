#!/bin/sh
# Installs the last commit in both ways, from a clone that is deleted before either is used.
set -eu
cd "$(dirname "$0")/.."
scripts=$PWD/scripts
commit=$(git rev-parse --short=12 HEAD)
arch=$(dpkg --print-architecture)

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
trap 'exit 1' INT TERM
chmod 755 "$work"
cp "$scripts/try-binary.sh" "$scripts/try-package.sh" "$work/"

git -c advice.detachedHead=false clone --quiet "file://$PWD" "$work/clone"
cd "$work/clone"
# This is Go's default, which a machine's GOFLAGS may have turned off.
GOFLAGS=-buildvcs=auto GOBIN=$work/bin go install ./cmd/formsieve
TARGETS=linux/$arch DIST=$work/dist scripts/dist.sh
cd "$work"
rm -rf clone
(cd dist && sha256sum --check --quiet SHA256SUMS)
mv dist/*.deb formsieve.deb
dpkg-deb --extract formsieve.deb unpacked

for binary in bin/formsieve unpacked/usr/bin/formsieve; do
	echo "== $binary"
	"$binary" --version | grep "$commit"
	./try-binary.sh "$work/$binary" "$(mktemp -d "$work/data.XXXXXX")" 2
done

echo "== dpkg"
if [ "$(id -u)" != 0 ] || ! unshare --mount true; then
	echo "SKIPPED: installing, upgrading and removing the package need root and a mount namespace."
	exit 0
fi
# dpkg gets a throwaway layer over this machine's files, and so changes none of them.
mkdir layer
# shellcheck disable=SC2016 # for the inner shell
unshare --mount sh -euc '
	mount -t tmpfs tmpfs layer
	mkdir layer/upper layer/work layer/root
	mount -t overlay overlay -o lowerdir=/,upperdir=layer/upper,workdir=layer/work layer/root
	mount --rbind /dev layer/root/dev
	mount -t tmpfs tmpfs layer/root/run
	mount -t tmpfs tmpfs layer/root/tmp
	cp formsieve.deb try-*.sh layer/root/tmp/
	chroot layer/root env -u TMPDIR /tmp/try-package.sh'
echo "All installed and worked."
