package sieve

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/formsieve/formsieve/sieve/internal/linear"
	"github.com/formsieve/formsieve/sieve/internal/message"
	"github.com/formsieve/formsieve/sieve/internal/text"
)

// checkNameAdvert holds a submission whose name is an advert with a link. Bots
// send those so that an automatic answer carries the advert to a stranger.
func checkNameAdvert(_ context.Context, p *post) ([]finding, error) {
	// The first and the last name may each hold a half.
	names := []string{strings.Join(p.nameValues(), " ")}
	for _, f := range p.text {
		if namesCompany(f.words) {
			names = append(names, f.Value)
		}
	}
	i := slices.IndexFunc(names, message.IsAdvert)
	if i < 0 {
		return nil, nil
	}
	return []finding{{
		name: "content.advert_as_name", atLeast: LikelySpam, kind: linear.Bot,
		reason: fmt.Sprintf("Gives an advert with a link as a name: “%s”", text.Excerpt(strings.TrimSpace(names[i]), quotedChars)),
	}}, nil
}

func (p *post) nameValues() []string {
	var values []string
	for _, f := range p.text {
		if message.NamesPerson(f.words) {
			values = append(values, strings.TrimSpace(f.Value))
		}
	}
	return values
}

// namesCompany matches "company" and "your_business_name", and not "company_website".
func namesCompany(words []string) bool {
	found := false
	for _, word := range words {
		switch word {
		case "company", "companyname", "organisation", "organization", "business", "firma", "unternehmen", "entreprise",
			"société", "societe", "empresa", "azienda", "bedrijf", "компания":
			found = true
		case "name", "your", "contact", "field", "fields", "form", "input", "data", "billing", "user":
		default:
			return false
		}
	}
	return found
}

const generatedIdentityPoints = 40

// checkGeneratedIdentity catches the posting tools that send one harmless line,
// such as a question about the price, to learn whether a form answers. The words
// are a customer's, so only the made-up identity can tell, and it takes two signs.
func checkGeneratedIdentity(_ context.Context, p *post) ([]finding, error) {
	if p.content.err != nil {
		return nil, p.content.err
	}
	m := p.content.message
	names := p.nameValues()
	var signs []string
	if m.HasGeneratedName() {
		signs = append(signs, "a name like those that posting tools make up")
	}
	hasDoubledName := len(names) == 2 && isSameLongWord(names[0], names[1])
	if hasDoubledName {
		signs = append(signs, "one word as both first and last name")
	}
	company := p.borrowedCompany()
	if company != "" {
		signs = append(signs, fmt.Sprintf("“%s” as the company, with no email address there", company))
	}
	if len(signs) < 2 {
		return nil, nil
	}
	f := finding{name: "content.generated_identity", points: generatedIdentityPoints, kind: linear.Bot, reason: "Has " + strings.Join(signs, ", and ")}
	// A MaryAnn who works at Apple is only flagged: the tools' own spelling is lower case.
	if m.IsShort() && (hasDoubledName || company == strings.ToLower(company)) {
		f.atLeast = LikelySpam
		f.reason += ", beside a message of one line"
	}
	// The classifier's points and these must not add up to a rejection.
	f.points = max(min(f.points, maxClassifierPoints-pointsFor(p.strength())), 0)
	return []finding{f}, nil
}

// isSameLongWord allows a last name to have two letters added, as some tools send it.
func isSameLongWord(first, last string) bool {
	const shortest = 8
	return len(first) >= shortest && !strings.ContainsAny(first, " -") && strings.HasPrefix(last, first) && len(last)-len(first) <= 2
}

// borrowedCompany returns the company if it is one of the names that posting tools fill in, or "".
func (p *post) borrowedCompany() string {
	for _, f := range p.text {
		company := strings.TrimSpace(f.Value)
		if !namesCompany(f.words) {
			continue
		}
		switch lower := strings.ToLower(company); lower {
		case "google", "apple", "microsoft", "yahoo", "facebook", "amazon", "nokia", "alibaba", "aliexpress", "at&t", "fbi", "wallmart":
			worksThere := p.email.valid && lower != "yahoo" && slices.Contains(strings.Split(p.email.address.Domain, "."), lower)
			if !worksThere {
				return company
			}
		}
	}
	return ""
}
