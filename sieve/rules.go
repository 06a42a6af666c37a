package sieve

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/formsieve/formsieve/internal/invalid"
	"github.com/formsieve/formsieve/internal/iprange"
	"github.com/formsieve/formsieve/internal/origin"
	"github.com/formsieve/formsieve/sieve/internal/language"
	"github.com/formsieve/formsieve/sieve/internal/mailbox"
)

// rules is a valid Policy with its lists compiled for matching.
type rules struct {
	Policy

	decoys    map[string]bool
	choices   map[string][]string
	patterns  []pattern
	languages []string

	linkDomains      mailbox.Domains
	allowedIPs       iprange.Set
	allowedDomains   mailbox.Domains
	allowedReferrers origin.Set
	blockedIPs       iprange.Set
	blockedDomains   mailbox.Domains
	blockedEmails    map[string]bool
	blockedReferrers origin.Set
}

const (
	maxSoftLimit = 2_000_000_000
	maxFillTime  = 30 * 24 * 60 * 60
	maxPatterns  = 5000
)

// compile reports every problem of a policy at once, each under its JSON name.
func compile(p Policy) (*rules, error) {
	var problems invalid.Problems
	validateChoices(p, &problems)
	validateNumbers(p, &problems)

	r := &rules{
		Policy: p, decoys: map[string]bool{}, choices: map[string][]string{},
		linkDomains: mailbox.Domains{}, allowedDomains: mailbox.Domains{}, allowedReferrers: origin.Set{},
		blockedDomains: mailbox.Domains{}, blockedEmails: map[string]bool{}, blockedReferrers: origin.Set{},
	}
	problems.Each("honeypot.fields", p.Honeypot.Fields, r.addDecoy)
	for _, name := range slices.Sorted(maps.Keys(p.Honeypot.Options)) {
		if len(p.Honeypot.Options[name]) == 0 {
			problems.Add("honeypot.options."+name, "must list the dropdown's real choices")
		}
		r.choices[strings.TrimSuffix(name, "[]")] = slices.Clone(p.Honeypot.Options[name])
	}
	if n := len(p.Content.BlockedPatterns); n > maxPatterns {
		problems.Add("content_analysis.blocked_patterns", "has %d entries; the limit is %d", n, maxPatterns)
	} else {
		problems.Each("content_analysis.blocked_patterns", p.Content.BlockedPatterns, r.addPattern)
	}
	var err error
	if r.languages, err = language.ParseList(p.Content.LanguageCheck); err != nil {
		problems.Add("content_analysis.language_check", "%v", err)
	}
	problems.Each("content_analysis.allowed_domains", p.Content.AllowedDomains, addDomainTo(r.linkDomains))
	problems.Each("ip_whitelist", p.IPWhitelist, r.allowedIPs.Add)
	problems.Each("email_domain_whitelist", p.EmailDomainWhitelist, addDomainTo(r.allowedDomains))
	problems.Each("referrer_whitelist", p.ReferrerWhitelist, r.allowedReferrers.Add)
	problems.Each("ip_blocklist", p.IPBlocklist, r.blockedIPs.Add)
	problems.Each("email_blocklist", p.EmailBlocklist, r.addBlockedEmail)
	problems.Each("referrer_blocklist", p.ReferrerBlocklist, r.blockedReferrers.Add)
	return r, problems.Err()
}

func validateChoices(p Policy, problems *invalid.Problems) {
	for l := range layerCount {
		problems.OneOf("layers."+layers[l].setting, string(p.Layers.mode(l)), string(On), string(Off), string(Observe))
	}
	for _, verdict := range []Verdict{Clean, Suspicious, LikelySpam, DefiniteSpam} {
		problems.OneOf("spam_actions."+string(verdict), string(p.Actions.at(verdict)),
			string(Process), string(FlagAndProcess), string(Quarantine), string(RejectSilent))
	}
	problems.OneOf("rate_limits.on_exceed", p.RateLimits.OnExceed, "hold", refuse)
	problems.OneOf("email_checks.on_invalid", p.Email.OnInvalid, "score", refuse)
}

func validateNumbers(p Policy, problems *invalid.Problems) {
	for _, limit := range softLimits {
		problems.Between("rate_limits."+limit.setting, int(limit.max(p.RateLimits)), 0, maxSoftLimit)
	}
	problems.Between("content_analysis.max_links", p.Content.MaxLinks, 0, 1_000_000)

	t := p.Thresholds
	problems.Between("thresholds.suspicious", t.Suspicious, 1, 100)
	problems.Between("thresholds.likely_spam", t.LikelySpam, 1, 100)
	problems.Between("thresholds.definite_spam", t.DefiniteSpam, 1, 100)
	if t.Suspicious >= t.LikelySpam || t.LikelySpam >= t.DefiniteSpam {
		problems.Add("thresholds", "must rise from suspicious to likely_spam to definite_spam, not %d, %d, %d",
			t.Suspicious, t.LikelySpam, t.DefiniteSpam)
	}

	timing := p.Timing
	if timing.MinFillSeconds < 0 {
		problems.Add("timing_settings.min_fill_time_seconds", "must not be negative")
	}
	if timing.SuspiciousSeconds < 0 {
		problems.Add("timing_settings.suspicious_threshold_seconds", "must not be negative")
	}
	if timing.MaxFillSeconds < 1 || timing.MaxFillSeconds <= timing.MinFillSeconds || timing.MaxFillSeconds > maxFillTime {
		problems.Add("timing_settings.max_fill_time_seconds",
			"must be from 1 to %d (30 days), and more than min_fill_time_seconds", maxFillTime)
	}
}

func (r *rules) addDecoy(name string) error {
	name = strings.TrimSpace(name)
	if name == "" {
		return errors.New("must not be blank")
	}
	if isControl(name) {
		return fmt.Errorf("%q has a job of its own and cannot be a trap", name)
	}
	r.decoys[name] = true
	return nil
}

func (r *rules) addPattern(entry string) error {
	compiled, err := compilePatterns(entry)
	r.patterns = append(r.patterns, compiled...)
	return err
}

func (r *rules) addBlockedEmail(entry string) error {
	if address, ok := mailbox.Parse(entry); ok && address.Local != "*" {
		r.blockedEmails[address.String()] = true
		return nil
	}
	if addDomainTo(r.blockedDomains)(entry) != nil {
		return fmt.Errorf("%q is not an email address or a domain", entry)
	}
	return nil
}

// addDomainTo takes a domain as owners write it: bare, after "@", "*@" or
// "*.", or as the address of its home page.
func addDomainTo(set mailbox.Domains) func(string) error {
	return func(entry string) error {
		name := strings.TrimSuffix(strings.TrimSpace(entry), "/")
		for _, prefix := range []string{"https://", "http://", "*", "@", "."} {
			name = strings.TrimPrefix(name, prefix)
		}
		domain, ok := mailbox.ParseDomain(name)
		if !ok {
			return fmt.Errorf("%q is not a domain such as example.com", entry)
		}
		set[domain] = true
		return nil
	}
}
