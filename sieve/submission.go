package sieve

import "net/netip"

// Field is one posted value. A name may repeat.
type Field struct {
	Name  string
	Value string
}

// Submission is what a visitor sent.
type Submission struct {
	// Fields holds everything that was posted, in order, traps and the token
	// included. Password fields are ignored.
	Fields []Field
	// IP is the sender's address. Without it, the checks by address abstain.
	IP        netip.Addr
	UserAgent string
	// Referrer is the URL or origin of the page that held the form.
	Referrer string

	// LimitKey, if set, names the sender for the limits by address in place
	// of IP. It is for visitors who share a proxy's address.
	LimitKey string
	// FilesDigest is any hash of the attached files. It tells apart two posts
	// that differ only in those.
	FilesDigest []byte
	// Hints may be of the groups content_spam_patterns, email_risk and ip_reputation.
	Hints []Hint
}
