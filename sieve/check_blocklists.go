package sieve

import "context"

func checkBlockedIP(_ context.Context, p *post) ([]finding, error) {
	if !p.rules.blockedIPs.Contains(p.IP) {
		return nil, nil
	}
	return []finding{{
		name: "reputation.blocked_ip", atLeast: DefiniteSpam,
		reason: "The sender's address is on your block list",
	}}, nil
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
