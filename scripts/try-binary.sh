#!/bin/sh
# Part of check-install.sh. Serves from a data folder, and has a person and a bot post.
# Usage: try-binary.sh BINARY DATA INBOX, where INBOX is how many posts the inbox must then have.
set -eu
binary=$1 inbox=$3
export FORMSIEVE_DATA="$2"
scratch=$(mktemp -d)
cd "$scratch"

"$binary" serve --listen 127.0.0.1:0 --dns off >out 2>log &
server=$!
trap 'kill $server; wait $server; rm -rf "$scratch"' EXIT
fail() {
	echo "FAILED: $*" >&2
	cat log >&2
	exit 1
}
for _ in $(seq 300); do
	url=$(sed -n 's/^Formsieve is running at //p' out)
	[ -z "$url" ] || break
	sleep 0.1
done
[ -n "$url" ] || fail "the server did not start"

key=$("$binary" key create)
get() { curl -fsS --noproxy '*' "$@"; }
list() { get -H "Authorization: Bearer $key" "$url/api/v1/forms/contact/export?format=jsonl&is_spam=$1"; }

get "$url/f/contact" -d "email=person$$@example.org" -d 'message=Could you quote for six shelves?' >/dev/null
get "$url/f/contact" -d "email=bot$$@example.org" -d message=Hello -d _gotcha=x >/dev/null
printf 'created_at,message\n2020-03-25 14:30,Is the oak table in stock?\n' >old.csv
"$binary" import old.csv --form contact --timezone Europe/Berlin >/dev/null 2>>log || fail "import"

list false | grep -q "person$$@" || fail "the person is not in the inbox"
list true | grep -q "bot$$@" || fail "the bot was not held"
[ "$(list false | wc -l)" -eq "$inbox" ] || fail "the inbox does not have $inbox posts"
for path in intake.js demo dashboard; do
	get -L "$url/$path" >page && [ -s page ] || fail "/$path is not served"
done
echo "The inbox has $inbox posts, and the bot is held."
