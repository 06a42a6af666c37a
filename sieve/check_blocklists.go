package sieve

import "context"

func checkBlockedIP(_ context.Context, p *post) ([]finding, error) {
	if p.rules.blockedIPs.Contains(p.IP) {
		return []finding{{name: "reputation.blocked_ip", atLeast: DefiniteSpam, reason: "The sender's address is on your block list"}}, nil
	}
	if list := p.listing().Blocked; list != "" {
		return []finding{{name: "reputation.listed", atLeast: DefiniteSpam, reason: "This server blocks the sender's address, by " + list}}, nil
	}
	return nil, nil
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
