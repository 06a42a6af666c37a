package mailbox

import (
	_ "embed"
	"strings"
	"sync"
)

// Domains is a set of domains, each of which covers its subdomains.
type Domains map[string]bool

// Covers reports whether domain or one of its parents is in the set.
func (d Domains) Covers(domain string) bool {
	return len(d) > 0 && covers(domain, func(name string) bool { return d[name] })
}

func covers(domain string, has func(string) bool) bool {
	for more := true; more; _, domain, more = strings.Cut(domain, ".") {
		if has(domain) {
			return true
		}
	}
	return false
}

//go:embed disposable.txt
var disposableList string

// protectedList overrides the disposable list, whatever a refresh brings in.
//
//go:embed protected.txt
var protectedList string

var (
	disposable = sync.OnceValue(func() Domains { return readDomains(disposableList) })
	protected  = sync.OnceValue(func() Domains { return readDomains(protectedList) })
)

// IsDisposable reports whether domain hands out throwaway inboxes.
func IsDisposable(domain string) bool {
	return isDisposable(domain, disposable())
}

func isDisposable(domain string, listed Domains) bool {
	return listed.Covers(domain) && !protected().Covers(domain)
}

// IsListed is IsDisposable for another list, which cannot override the protected domains either.
func IsListed(domain string, has func(string) bool) bool {
	return covers(domain, has) && !protected().Covers(domain)
}

func readDomains(list string) Domains {
	domains := Domains{}
	for line := range strings.Lines(list) {
		if line = strings.TrimSpace(line); line != "" && line[0] != '#' {
			domains[line] = true
		}
	}
	return domains
}
