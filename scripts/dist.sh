#!/bin/sh
# Builds the release files. TARGETS, VERSION and DIST replace the defaults below.
set -eu
cd "$(dirname "$0")/.."
umask 022

targets=${TARGETS:-linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64 windows/arm64}
dist=${DIST:-dist}

fail() {
	echo "dist: $*" >&2
	exit 2
}

# A commit after the tag v1.2.0 is 1.2.0+<its time>.<its hash>, which dpkg sorts after 1.2.0.
describe() {
	git rev-parse --git-dir >/dev/null 2>&1 || fail "this is no git checkout, so name the release: make dist VERSION=1.2.0"
	name=$(git describe --tags --match 'v[0-9]*' --exact-match 2>/dev/null) ||
		name=$(git describe --tags --match 'v[0-9]*' --abbrev=0 2>/dev/null || echo v0.0.0)+$(TZ=UTC git log -1 --date=format-local:%Y%m%d%H%M%S --format=%cd.%h)
	[ -z "$(git status --porcelain)" ] || name=$name.dirty
	echo "$name"
}
version=${VERSION:-$(describe)}
version=${version#v}
case $version in
[!0-9]* | *[!0-9A-Za-z.+-]*) fail "VERSION must be like 1.2.0 or 1.2.0-rc1, not $version" ;;
esac

need() { command -v "$1" >/dev/null || fail "$1 is not installed; install it, or leave $2 out of TARGETS"; }
case $targets in *linux/*) need dpkg-deb linux ;; esac
case $targets in *windows/*) need zip windows ;; esac
tar --version | grep -q GNU || fail "this needs GNU tar and coreutils"

# Every file gets the time of the commit, and not that of the build.
SOURCE_DATE_EPOCH=${SOURCE_DATE_EPOCH:-$(git log -1 --format=%ct 2>/dev/null || date +%s)}
export SOURCE_DATE_EPOCH
stamp() { find "$1" -exec touch -d "@$SOURCE_DATE_EPOCH" {} +; }

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
trap 'exit 1' INT TERM
mkdir "$work/out"

# package takes the folder of an archive, and its architecture.
package() {
	root=$work/deb-$2
	mkdir -p "$root/DEBIAN" "$root/etc" "$root/usr/bin" "$root/lib/systemd/system" "$root/usr/share/doc/formsieve"
	install -m 0755 "$1/formsieve" "$root/usr/bin/"
	install -m 0600 deploy/formsieve.env "$root/etc/" # it will hold passwords
	sed 's|/usr/local/bin/|/usr/bin/|' deploy/formsieve.service >"$root/lib/systemd/system/formsieve.service"
	{ cat LICENSE && echo && cat "$1/NOTICES.txt"; } >"$root/usr/share/doc/formsieve/copyright"
	install -m 0644 docs/*.md "$root/usr/share/doc/formsieve/"

	# To dpkg, only a tilde puts 1.2.0-rc1 before 1.2.0.
	sed "s/@VERSION@/$(echo "$version" | tr - '~')/; s/@ARCH@/$2/; s/@SIZE@/$(du -sk --apparent-size "$root" | cut -f1)/" deploy/debian/control >"$root/DEBIAN/control"
	install -m 0755 deploy/debian/postinst deploy/debian/prerm deploy/debian/postrm "$root/DEBIAN/"
	echo /etc/formsieve.env >"$root/DEBIAN/conffiles"
	(cd "$root" && find lib usr -type f | LC_ALL=C sort | xargs md5sum >DEBIAN/md5sums)
	stamp "$root"
	dpkg-deb --root-owner-group -Zgzip --build "$root" "$work/out/formsieve_${version}_$2.deb" >/dev/null
}

for target in $targets; do
	os=${target%/*} arch=${target#*/}
	name=formsieve_${version}_${os}_$arch
	echo "Building $name"
	mkdir "$work/$name"
	(
		export CGO_ENABLED=0 GOOS="$os" GOARCH="$arch"
		go build -trimpath -buildvcs=auto -ldflags "-s -w -X main.version=v$version" -o "$work/$name/" ./cmd/formsieve
		scripts/notices.sh >"$work/$name/NOTICES.txt"
	)
	install -m 0644 LICENSE README.md "$work/$name/"
	if [ "$os" = linux ]; then
		install -m 0644 deploy/formsieve.service deploy/formsieve.env "$work/$name/"
		package "$work/$name" "$arch"
	fi
	stamp "$work/$name"
	if [ "$os" = windows ]; then
		(cd "$work" && find "$name" | LC_ALL=C sort | TZ=UTC zip -qX "out/$name.zip" -@)
	else
		tar -C "$work" --sort=name --owner=0 --group=0 --numeric-owner -czf "$work/out/$name.tar.gz" "$name"
	fi
done

(cd "$work/out" && sha256sum formsieve_* >SHA256SUMS)
mkdir -p "$dist"
rm -f "$dist"/formsieve_*.tar.gz "$dist"/formsieve_*.zip "$dist"/formsieve_*.deb
mv "$work"/out/* "$dist/"
cat "$dist/SHA256SUMS"
