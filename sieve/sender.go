package sieve

import "net/mail"

// Sender returns the email address that the checks take for the sender's, or ""
// if the post has no well-formed one. It is fit for a mail header: the name as
// it was typed, and the domain in ASCII. inbox is the same for every spelling
// that reaches one mailbox, and is only for counting.
func (e *Engine) Sender(s Submission) (address, inbox string) {
	p, _ := e.parse(s)
	if !p.email.valid {
		return "", ""
	}
	bracketed := (&mail.Address{Address: p.email.address.Local + "@" + p.email.address.Domain}).String()
	return bracketed[1 : len(bracketed)-1], p.inbox()
}
