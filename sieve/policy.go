package sieve

import (
	"encoding/json"
	"errors"
	"strconv"
)

// Policy is a form's scoring rules. Start from [DefaultPolicy]: the zero value
// is not valid. docs/settings.md describes each field under its JSON name.
type Policy struct {
	RateLimits RateLimits     `json:"rate_limits"`
	Layers     Layers         `json:"layers"`
	Honeypot   HoneypotPolicy `json:"honeypot"`
	Timing     TimingPolicy   `json:"timing_settings"`
	Content    ContentPolicy  `json:"content_analysis"`
	Email      EmailPolicy    `json:"email_checks"`
	Thresholds Thresholds     `json:"thresholds"`
	Actions    Actions        `json:"spam_actions"`

	// IPWhitelist holds addresses and CIDR ranges that skip all scoring.
	IPWhitelist []string `json:"ip_whitelist"`
	// A sender can claim any email or referrer, so these two lists skip only
	// the content, email and reputation checks, and never a block list.
	EmailDomainWhitelist []string `json:"email_domain_whitelist"`
	ReferrerWhitelist    []string `json:"referrer_whitelist"`
	IPBlocklist          []string `json:"ip_blocklist"`
	// EmailBlocklist holds addresses and domains.
	EmailBlocklist []string `json:"email_blocklist"`
	// ReferrerBlocklist holds whole origins.
	ReferrerBlocklist []string `json:"referrer_blocklist"`

	// RequireToken holds a post that has no valid token.
	RequireToken bool `json:"require_token"`
}

// Mode says whether a layer gives points.
type Mode string

// The modes. An observing layer reports its signals with no points.
const (
	On      Mode = "on"
	Off     Mode = "off"
	Observe Mode = "observe"
)

// Layers holds the mode of each layer.
type Layers struct {
	Honeypot     Mode `json:"honeypot" enum:"on,off,observe"`
	Timing       Mode `json:"timing" enum:"on,off,observe"`
	Behavior     Mode `json:"behavior" enum:"on,off,observe"`
	Content      Mode `json:"content" enum:"on,off,observe"`
	Email        Mode `json:"email" enum:"on,off,observe"`
	Reputation   Mode `json:"reputation" enum:"on,off,observe"`
	RateLimiting Mode `json:"rate_limiting" enum:"on,off,observe"`
}

// RateLimits are the soft limits. The per-form and per-email ones count only
// posts that reach the inbox, so that caught bots cannot use them up.
type RateLimits struct {
	PerIPMinute   SoftLimit `json:"per_ip_minute"`
	PerIPHour     SoftLimit `json:"per_ip_hour"`
	PerFormMinute SoftLimit `json:"per_form_minute"`
	PerEmailHour  SoftLimit `json:"per_email_hour"`
	PerDeviceDay  SoftLimit `json:"per_device_day"`
	// OnExceed is "hold" or "refuse".
	OnExceed string `json:"on_exceed" enum:"hold,refuse"`
}

// SoftLimit is a number of posts. Zero turns the limit off, and is false in JSON.
type SoftLimit int

// MarshalJSON writes false for a limit that is off.
func (l SoftLimit) MarshalJSON() ([]byte, error) {
	if l == 0 {
		return []byte("false"), nil
	}
	return strconv.AppendInt(nil, int64(l), 10), nil
}

// UnmarshalJSON refuses 0, which could mean either "no limit" or "no posts".
func (l *SoftLimit) UnmarshalJSON(data []byte) error {
	var n int
	if string(data) != "false" && (json.Unmarshal(data, &n) != nil || n < 1) {
		return errors.New("must be a positive whole number, or false to turn the limit off")
	}
	*l = SoftLimit(n)
	return nil
}

// HoneypotPolicy adds traps to the reserved ones.
type HoneypotPolicy struct {
	// Fields names decoys that the page hides from people.
	Fields []string `json:"fields"`
	// Options lists the real choices of each dropdown that also has hidden ones.
	Options map[string][]string `json:"options"`
}

// TimingPolicy judges the time from fetching a token to posting it.
type TimingPolicy struct {
	MinFillSeconds    float64 `json:"min_fill_time_seconds"`
	SuspiciousSeconds float64 `json:"suspicious_threshold_seconds"`
	MaxFillSeconds    float64 `json:"max_fill_time_seconds"`
}

// ContentPolicy tunes the checks on the text.
type ContentPolicy struct {
	MaxLinks int `json:"max_links"`
	// BlockedPatterns holds whole words or phrases, or /regular expressions/.
	BlockedPatterns []string `json:"blocked_patterns"`
	// AllowedDomains do not count towards MaxLinks, nor do their subdomains.
	AllowedDomains []string `json:"allowed_domains"`
	// LanguageCheck lists the expected languages, as in "en, de". "" is no check.
	LanguageCheck string `json:"language_check"`
	// AllowOffers gives sales pitches no points, as a form for suppliers needs. Scams still get theirs.
	AllowOffers bool `json:"allow_offers"`
}

// EmailPolicy tunes the checks on the sender's email address.
type EmailPolicy struct {
	Disposable bool `json:"disposable"`
	// CheckMX needs [Options.Resolver].
	CheckMX bool `json:"check_mx"`
	// OnInvalid is "score" or "refuse".
	OnInvalid string `json:"on_invalid" enum:"score,refuse"`
}

// Thresholds holds the lowest score of each verdict.
type Thresholds struct {
	Suspicious   int `json:"suspicious"`
	LikelySpam   int `json:"likely_spam"`
	DefiniteSpam int `json:"definite_spam"`
}

// Action is what a policy asks for at a verdict.
type Action string

// The actions.
const (
	Process        Action = "process"
	FlagAndProcess Action = "flag_and_process"
	Quarantine     Action = "quarantine"
	RejectSilent   Action = "reject_silent"
)

// Actions holds the action for each verdict.
type Actions struct {
	Clean        Action `json:"clean" enum:"process,flag_and_process,quarantine,reject_silent"`
	Suspicious   Action `json:"suspicious" enum:"process,flag_and_process,quarantine,reject_silent"`
	LikelySpam   Action `json:"likely_spam" enum:"process,flag_and_process,quarantine,reject_silent"`
	DefiniteSpam Action `json:"definite_spam" enum:"process,flag_and_process,quarantine,reject_silent"`
}

// refuse is the value of OnExceed and OnInvalid that turns a post away.
const refuse = "refuse"

// DefaultPolicy returns the rules of a new contact form.
func DefaultPolicy() Policy {
	return Policy{
		RateLimits: RateLimits{PerIPMinute: 5, PerIPHour: 20, PerFormMinute: 50, PerEmailHour: 3, OnExceed: "hold"},
		Layers:     Layers{Honeypot: On, Timing: On, Behavior: On, Content: On, Email: On, Reputation: On, RateLimiting: On},
		Honeypot:   HoneypotPolicy{Fields: []string{}, Options: map[string][]string{}},
		Timing:     TimingPolicy{MinFillSeconds: 2, SuspiciousSeconds: 5, MaxFillSeconds: 1800},
		Content:    ContentPolicy{MaxLinks: 3, BlockedPatterns: []string{}, AllowedDomains: []string{}},
		Email:      EmailPolicy{Disposable: true, OnInvalid: "score"},
		Thresholds: Thresholds{Suspicious: 31, LikelySpam: 61, DefiniteSpam: 81},
		Actions:    Actions{Clean: Process, Suspicious: FlagAndProcess, LikelySpam: Quarantine, DefiniteSpam: RejectSilent},

		IPWhitelist:          []string{},
		EmailDomainWhitelist: []string{},
		ReferrerWhitelist:    []string{},
		IPBlocklist:          []string{},
		EmailBlocklist:       []string{},
		ReferrerBlocklist:    []string{},
	}
}
