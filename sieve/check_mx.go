package sieve

import (
	"context"
	"errors"
	"net"
	"slices"
	"time"
)

// Resolver answers the DNS questions of the MX check. A [*net.Resolver] is
// one. A name that does not exist, or has no such record, must give a
// [*net.DNSError] with IsNotFound set; any other error means "unknown".
type Resolver interface {
	LookupMX(ctx context.Context, name string) ([]*net.MX, error)
	LookupHost(ctx context.Context, host string) ([]string, error)
}

const dnsDeadline = 2 * time.Second

// checkMX asks whether the domain takes mail at all. It never contacts the
// mail server, and never judges a domain by who hosts its mail.
func checkMX(ctx context.Context, p *post) ([]finding, error) {
	if !p.rules.Email.CheckMX || !p.email.valid {
		return nil, nil
	}
	domain := p.email.address.Domain
	if !p.replaying {
		if p.options.Resolver == nil {
			return nil, errors.New("DNS look-ups are turned off")
		}
		ctx, cancel := context.WithTimeout(ctx, dnsDeadline)
		defer cancel()
		takesMail, err := takesMail(ctx, p.options.Resolver, domain)
		if err != nil {
			return nil, errors.New("DNS gave no clear answer about " + domain)
		}
		p.known.Undeliverable = !takesMail
	}
	if !p.known.Undeliverable {
		return nil, nil
	}
	return []finding{{
		name: "email.undeliverable", points: undeliverablePoints,
		reason:  domain + " does not receive email",
		refusal: p.refuseEmail(domain + " does not receive email. Check the spelling."),
	}}, nil
}

func takesMail(ctx context.Context, resolver Resolver, domain string) (bool, error) {
	// The final dot keeps the machine's search domains out of it.
	records, err := resolver.LookupMX(ctx, domain+".")
	if len(records) > 0 {
		// A host of "." is a null MX (RFC 7505). Its preference says nothing.
		return slices.ContainsFunc(records, func(mx *net.MX) bool { return mx.Host != "." && mx.Host != "" }), nil
	}
	if err != nil && !isNotFound(err) {
		return false, err
	}
	// Without an MX, mail goes to the domain's own address (RFC 5321, 5.1).
	addresses, err := resolver.LookupHost(ctx, domain+".")
	if err != nil && !isNotFound(err) {
		return false, err
	}
	return len(addresses) > 0, nil
}

func isNotFound(err error) bool {
	dnsErr, ok := errors.AsType[*net.DNSError](err)
	return ok && dnsErr.IsNotFound
}
