package sieve

import (
	"context"
	"fmt"

	"github.com/formsieve/formsieve/sieve/internal/mailbox"
	"github.com/formsieve/formsieve/sieve/internal/text"
)

// Bug reports and briefs are full of links, so links alone never hold a post.
const (
	linkBasePoints = 15
	linkPoints     = 5
	maxLinkPoints  = 50
)

// checkLinks counts the links beyond the form's allowance.
func checkLinks(_ context.Context, p *post) ([]finding, error) {
	links := 0
	for _, f := range p.text {
		for _, host := range text.LinkHosts(f.Value) {
			if !p.rules.allowsLinkTo(host) {
				links++
			}
		}
	}
	allowed := p.rules.Content.MaxLinks
	if links <= allowed {
		return nil, nil
	}
	noun := "links"
	if links == 1 {
		noun = "link"
	}
	return []finding{{
		name:   "content.links",
		points: min(linkBasePoints+linkPoints*(links-allowed), maxLinkPoints),
		reason: fmt.Sprintf("Contains %d %s; this form expects at most %d", links, noun, allowed),
	}}, nil
}

func (r *rules) allowsLinkTo(host string) bool {
	if len(r.linkDomains) == 0 {
		return false
	}
	domain, ok := mailbox.ParseDomain(host)
	return ok && r.linkDomains.Covers(domain)
}
