#!/bin/sh
# Part of check-install.sh, which runs it on a throwaway copy of the machine.
# Takes the package through its life, and checks that no step loses a post or a setting.
set -eu
cd /tmp
[ -f formsieve.deb ] || { echo "Run make check-install instead." >&2 && exit 2; }
if [ -e /var/lib/formsieve ]; then
	echo "SKIPPED: this machine has an installation of its own."
	exit 0
fi
set -x

serve() { runuser -u formsieve -- /tmp/try-binary.sh /usr/bin/formsieve /var/lib/formsieve "$1"; }
enabled=/etc/systemd/system/multi-user.target.wants/formsieve.service

dpkg --install formsieve.deb
[ "$(stat -c '%U %a' /var/lib/formsieve)" = "formsieve 700" ]
[ -L $enabled ]
grep -q '^ExecStart=/usr/bin/formsieve serve$' $enabled
serve 2
echo FORMSIEVE_BASE_URL=https://forms.example.org >>/etc/formsieve.env

dpkg-deb --raw-extract formsieve.deb newer
sed -i 's/^Version: .*/&+1/' newer/DEBIAN/control
dpkg-deb -Znone --build newer newer.deb
dpkg --install newer.deb
grep -q forms.example.org /etc/formsieve.env
serve 3

dpkg --remove formsieve
[ ! -e /usr/bin/formsieve ]
grep -q forms.example.org /etc/formsieve.env
dpkg --purge formsieve
[ ! -e /etc/formsieve.env ]
[ ! -L $enabled ]
dpkg --install formsieve.deb
serve 4
