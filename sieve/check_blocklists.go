package sieve

import (
	"context"

	"github.com/formsieve/formsieve/internal/origin"
)

func checkBlockedIP(_ context.Context, p *post) ([]finding, error) {
	if p.rules.blockedIPs.Contains(p.IP) {
		return []finding{{name: "reputation.blocked_ip", atLeast: DefiniteSpam, reason: "The sender's address is on your block list"}}, nil
	}
	if list := p.listing().Blocked; list != "" {
		return []finding{{name: "reputation.listed", atLeast: DefiniteSpam, reason: "This server blocks the sender's address, by " + list}}, nil
	}
	return nil, nil
}

func checkBlockedReferrer(_ context.Context, p *post) ([]finding, error) {
	if len(p.rules.blockedReferrers) == 0 || !p.rules.blockedReferrers[origin.Of(p.Referrer)] {
		return nil, nil
	}
	return []finding{{name: "reputation.blocked_referrer", atLeast: DefiniteSpam, reason: "The site that it was sent from is on your block list"}}, nil
}

func checkBlockedEmail(_ context.Context, p *post) ([]finding, error) {
	address := p.email.address
	if !p.email.valid || (!p.rules.blockedEmails[address.String()] && !p.rules.blockedDomains.Covers(address.Domain)) {
		return nil, nil
	}
	return []finding{{
		name: "email.blocked", atLeast: DefiniteSpam,
		reason: "The email address is on your block list",
	}}, nil
}
