package wave

import (
	"net/netip"
	"regexp"
	"strings"

	"github.com/formsieve/formsieve/internal/gibberish"
	"github.com/formsieve/formsieve/internal/iprange"
)

// Traits are what the members of a wave may share. Each may be "". They are stored.
type Traits struct {
	Network, Domain string
	// Pattern is the shape of the name before the @, such as "abc.abc99".
	Pattern string
}

// Patterns that are no shape.
const (
	randomPattern = "random letters"
	dottedPattern = "a.b.c.d"
)

var (
	letters = regexp.MustCompile(`\pL+`)
	digit   = regexp.MustCompile(`\d`)
)

// TraitsOf takes a well-formed email address.
func TraitsOf(email string, ip netip.Addr) Traits {
	at := strings.LastIndexByte(email, '@')
	name, domain := email[:max(at, 0)], email[at+1:]
	t := Traits{Domain: domain}
	// A private address is most likely a proxy, which everybody shares.
	if ip.IsGlobalUnicast() && !ip.IsPrivate() {
		t.Network = iprange.Network(ip).String()
	}
	switch base, _, tagged := strings.Cut(name, "+"); {
	case gibberish.Mailbox(name, domain):
		t.Pattern = randomPattern
	case gibberish.HasOwnStyle(domain):
	case strings.Count(base, ".") >= 3:
		t.Pattern = dottedPattern
	case tagged:
		t.Pattern = "abc+tag"
	default:
		t.Pattern = digit.ReplaceAllString(letters.ReplaceAllString(base, "abc"), "9")
	}
	return t
}

// IsRandom reports whether the name looks made up by a program.
func (t Traits) IsRandom() bool { return t.Pattern == randomPattern }

// The kinds of wave, which are also the names of their signals.
const (
	ByNetwork     = "wave.network"
	ByDomain      = "wave.domain"
	ByPattern     = "wave.pattern"
	Confirmations = "wave.confirmations"
)

func (t Traits) of(kind string) string {
	switch kind {
	case ByNetwork:
		return t.Network
	case ByDomain:
		return t.Domain
	case ByPattern:
		return t.Pattern
	}
	return ""
}
