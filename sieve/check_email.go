package sieve

import (
	"context"
	"fmt"
	"strings"

	"github.com/formsieve/formsieve/internal/gibberish"
	"github.com/formsieve/formsieve/sieve/internal/mailbox"
)

// Typos and throwaway inboxes come from customers too: none flags a post alone.
const (
	malformedPoints     = 20
	disposablePoints    = 25
	undeliverablePoints = 25
	oddNamePoints       = 10
	disposableSignal    = "email.disposable"
	minGmailDots        = 4
)

// checkAddress judges the email address by its text. Digits, length and plus
// tags are no evidence.
func checkAddress(_ context.Context, p *post) ([]finding, error) {
	if p.email.name == "" {
		return nil, nil
	}
	if !p.email.valid {
		return []finding{{
			name: "email.malformed", points: malformedPoints,
			reason:  "The email address is not well formed",
			refusal: p.refuseEmail("Enter an email address such as name@example.com."),
		}}, nil
	}

	var found []finding
	address := p.email.address
	if p.options.Disposable != nil {
		p.known.Disposable = mailbox.IsListed(address.Domain, p.options.Disposable)
	}
	if p.rules.Email.Disposable && (p.known.Disposable || mailbox.IsDisposable(address.Domain)) {
		found = append(found, finding{
			name: disposableSignal, points: disposablePoints,
			reason:  address.Domain + " hands out throwaway email addresses",
			refusal: p.refuseEmail("Temporary email addresses cannot be used here. Enter your usual one."),
		})
	}
	if dots := strings.Count(address.Local, "."); address.IsGmail() && dots >= minGmailDots {
		found = append(found, finding{
			name: "email.dotted_gmail", points: oddNamePoints,
			reason: fmt.Sprintf("The Gmail name has %d dots, a way to make one inbox look like many", dots),
		})
	}
	if gibberish.LooksRandom(address.Local) {
		found = append(found, finding{
			name: "email.random_name", points: oddNamePoints,
			reason: "The part of the email address before the @ looks like random letters",
		})
	}
	return found, nil
}

// refuseEmail returns nil unless the form asks people to correct their address.
func (p *post) refuseEmail(message string) *Refusal {
	if p.rules.Email.OnInvalid != refuse {
		return nil
	}
	return &Refusal{Field: p.email.name, Message: message}
}
