// Package mailbox understands email addresses and their domains.
package mailbox

import (
	"net/mail"
	"strings"

	"golang.org/x/net/idna"
	"golang.org/x/text/width"

	"github.com/formsieve/formsieve/internal/invisible"
)

// Address is a well-formed address, in the form used for comparing. What was
// typed is stored elsewhere, untouched.
type Address struct {
	Local  string // as typed, without invisible characters
	Domain string // lower-case ASCII, in punycode if need be
}

// maxTyped leaves room for a display name around the longest legal address.
const maxTyped = 512

// Parse reads an address as people type or paste it: with spaces around it, a
// "mailto:", a display name, a stray full stop, a full-width @ or invisible characters.
func Parse(typed string) (Address, bool) {
	if len(typed) > maxTyped {
		return Address{}, false
	}
	s := strings.TrimSpace(width.Fold.String(invisible.Strip(typed)))
	s = strings.TrimRight(strings.TrimPrefix(s, "mailto:"), ".,; ")
	// These carriers once gave out names with double and final dots, which still work.
	if local, domain, _ := strings.Cut(s, "@"); (domain == "docomo.ne.jp" || domain == "ezweb.ne.jp") && !strings.ContainsAny(local, `" <`) {
		s = `"` + local + `"@` + domain
	}
	parsed, err := mail.ParseAddress(s)
	if err != nil {
		return Address{}, false
	}
	at := strings.LastIndexByte(parsed.Address, '@')
	domain, ok := ParseDomain(parsed.Address[at+1:])
	if !ok || at < 1 || at > 64 {
		return Address{}, false
	}
	return Address{Local: parsed.Address[:at], Domain: domain}, true
}

// String returns the address in lower case.
func (a Address) String() string {
	return strings.ToLower(a.Local) + "@" + a.Domain
}

// IsGmail reports whether the provider ignores dots in the name.
func (a Address) IsGmail() bool {
	return a.Domain == "gmail.com" || a.Domain == "googlemail.com"
}

// CountingKey is the same for all spellings of one inbox. It is for limits
// only: mail sent to it may not arrive.
func (a Address) CountingKey() string {
	if plus := strings.IndexByte(a.Local, '+'); plus > 0 {
		a.Local = a.Local[:plus]
	}
	if a.IsGmail() {
		a = Address{Local: strings.ReplaceAll(a.Local, ".", ""), Domain: "gmail.com"}
	}
	return a.String()
}

// hostnames is the lookup profile without its ban on "--" in the third and
// fourth place, which real domains break.
var hostnames = idna.New(idna.MapForLookup(), idna.BidiRule(), idna.CheckHyphens(false), idna.VerifyDNSLength(true))

// ParseDomain returns a public domain name in lower-case ASCII.
func ParseDomain(s string) (string, bool) {
	if len(s) > maxTyped {
		return "", false
	}
	domain, err := hostnames.ToASCII(strings.TrimSuffix(invisible.Strip(s), "."))
	dot := strings.LastIndexByte(domain, '.')
	if err != nil || dot < 0 {
		return "", false
	}
	for label := range strings.SplitSeq(domain, ".") {
		if label == "" || label[0] == '-' || label[len(label)-1] == '-' {
			return "", false
		}
	}
	if top := domain[dot+1:]; len(top) < 2 || top[0] < 'a' {
		return "", false
	}
	return domain, true
}
