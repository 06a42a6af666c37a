package sieve

import (
	"strings"
	"time"

	"github.com/formsieve/formsieve/internal/origin"
	"github.com/formsieve/formsieve/sieve/internal/mailbox"
	"github.com/formsieve/formsieve/sieve/internal/text"
)

// post is a submission sorted out once for all checks.
type post struct {
	Submission
	rules   *rules
	options *Options
	now     time.Time

	fields []namedField
	// text is the non-blank content, without settings such as "_template".
	text  []namedField
	email emailField
	token postedToken
	// behavior is nil if the script did not run.
	behavior *behavior
	device   string

	trusted bool // on the address allow list
	waived  bool // claims an allowed email domain or referrer

	// profile is nil if the form has none, and in a replay.
	profile *Profile
	content content
	known   known
	history history
	// replaying means that known and history come from stored evidence.
	replaying bool
}

// runs reports whether a layer's checks look at this post.
func (p *post) runs(l layer) bool {
	return !p.trusted && p.rules.Layers.mode(l) != Off
}

const maxDeviceBytes = 64

type namedField struct {
	Field
	words []string
	role  Role
}

// emailField is the sender's address. Its name is "" if the post has none.
type emailField struct {
	name    string
	address mailbox.Address
	valid   bool
}

// parse sorts a submission's fields, and notes any allow list that it is on.
// It does not look at the text: see [post.parseContent] and [post.classify].
func (e *Engine) parse(s Submission) (*post, []finding) {
	p := &post{Submission: s, rules: e.rules, options: &e.options, now: e.options.Now()}
	p.fields = make([]namedField, len(s.Fields))
	p.text = make([]namedField, 0, len(s.Fields))
	roles := e.Roles(s.Fields)
	for i, f := range s.Fields {
		p.fields[i] = namedField{Field: f, words: text.NameWords(f.Name), role: roles[i]}
		switch {
		case f.Name == behaviorField:
			p.behavior = parseBehavior(f.Value)
		case f.Name == deviceField && len(f.Value) <= maxDeviceBytes && !isEmpty(f.Value):
			p.device = f.Value
		}
		isSetting := strings.HasPrefix(f.Name, "_") && f.Name != subjectField && f.Name != replyToField
		if p.fields[i].role == Content && !isSetting && strings.TrimSpace(f.Value) != "" {
			p.text = append(p.text, p.fields[i])
		}
	}
	p.email = findEmail(p.text)
	if e.options.Profile != nil {
		p.profile = e.options.Profile()
	}
	p.token = e.postedToken(s.Fields, p.now)

	const skipped = ", so the content, email and reputation checks were skipped"
	switch r := e.rules; {
	case r.allowedIPs.Contains(s.IP):
		p.trusted = true
		return p, []finding{{name: "allow.ip", layer: layerReputation, reason: "The sender's address is on the allow list, so nothing was checked"}}
	case p.email.valid && r.allowedDomains.Covers(p.email.address.Domain):
		p.waived = true
		return p, []finding{{name: "allow.email_domain", layer: layerEmail, reason: "The email domain is on the allow list" + skipped}}
	case len(r.allowedReferrers) > 0 && r.allowedReferrers[origin.Of(s.Referrer)]:
		p.waived = true
		return p, []finding{{name: "allow.referrer", layer: layerReputation, reason: "The referring site is on the allow list" + skipped}}
	}
	return p, nil
}

// findEmail prefers a well-formed address in a field named for one, then in
// _replyto, which some pages fix to the owner's address. Failing that it takes
// such a field as malformed, and only then any field that holds only an address.
func findEmail(fields []namedField) emailField {
	const byShape, malformed, replyTo, byName = 1, 2, 3, 4
	var best emailField
	bestRank := 0
	for _, f := range fields {
		named := namesEmail(f.words) && !isCheckboxValue(f.Value)
		if !named && (!strings.Contains(f.Value, "@") || strings.Contains(strings.TrimSpace(f.Value), " ")) {
			continue
		}
		address, valid := mailbox.Parse(f.Value)
		rank := 0
		switch {
		case valid && f.Name == replyToField:
			rank = replyTo
		case valid && named:
			rank = byName
		case named:
			rank = malformed
		case valid:
			rank = byShape
		}
		if rank > bestRank {
			best, bestRank = emailField{name: f.Name, address: address, valid: valid}, rank
		}
	}
	return best
}

// isCheckboxValue spots "contact me by: [x] email".
func isCheckboxValue(value string) bool {
	switch strings.ToLower(value) {
	case "on", "off", "yes", "no", "true", "1", "0", "email":
		return true
	}
	return isEmpty(value)
}

// isEmpty also accepts what a broken script or template writes for nothing.
func isEmpty(value string) bool {
	value = strings.TrimSpace(value)
	return value == "" || strings.EqualFold(value, "undefined") || strings.EqualFold(value, "null") ||
		strings.EqualFold(value, "false") || value == "[object Object]" || value == "[object Promise]" ||
		(strings.HasPrefix(value, "{{") && strings.HasSuffix(value, "}}"))
}
