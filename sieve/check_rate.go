package sieve

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/formsieve/formsieve/internal/iprange"
)

// softLimit describes one of the RateLimits.
type softLimit struct {
	setting string
	window  time.Duration
	max     func(RateLimits) SoftLimit
	// subject names what is counted, or is "" if the post has no such thing.
	subject   func(*post) string
	inboxOnly bool
	// weak limits count what strangers may share, and so only add points.
	weak   bool
	reason string
}

var softLimits = []softLimit{
	{
		setting: "per_ip_minute", window: time.Minute, subject: (*post).sender,
		max:    func(l RateLimits) SoftLimit { return l.PerIPMinute },
		reason: "More than %d posts came from this address in a minute",
	},
	{
		setting: "per_ip_hour", window: time.Hour, subject: (*post).sender,
		max:    func(l RateLimits) SoftLimit { return l.PerIPHour },
		reason: "More than %d posts came from this address in an hour",
	},
	{
		setting: "per_form_minute", window: time.Minute, subject: func(*post) string { return "all" }, inboxOnly: true,
		max:    func(l RateLimits) SoftLimit { return l.PerFormMinute },
		reason: "This form had already delivered its limit of %d in a minute",
	},
	{
		setting: "per_email_hour", window: time.Hour, subject: (*post).inbox, inboxOnly: true,
		max:    func(l RateLimits) SoftLimit { return l.PerEmailHour },
		reason: "This email address had already reached its limit of %d in an hour",
	},
	{
		setting: "per_device_day", window: 24 * time.Hour, subject: func(p *post) string { return p.device }, weak: true,
		max:    func(l RateLimits) SoftLimit { return l.PerDeviceDay },
		reason: "More than %d posts came from this kind of device in a day",
	},
}

const weakLimitPoints = 15

func (p *post) sender() string {
	if p.LimitKey != "" || !p.IP.IsValid() {
		return p.LimitKey
	}
	return iprange.Key(p.IP)
}

func (p *post) inbox() string {
	if !p.email.valid {
		return ""
	}
	return p.email.address.CountingKey()
}

// checkSoftLimits holds a post for each limit that the counters found passed. It
// only flags a proven one, or bots could shut people out by using a limit up.
func checkSoftLimits(_ context.Context, p *post) ([]finding, error) {
	if p.history.failed {
		return nil, errors.New("the counters could not be reached")
	}
	var found []finding
	for _, passed := range p.history.passed {
		f := finding{
			name: "rate." + passed.limit.setting, atLeast: LikelySpam, procedural: true,
			reason: fmt.Sprintf(passed.limit.reason, passed.limit.max(p.rules.RateLimits)),
		}
		switch {
		case passed.limit.weak:
			f.atLeast, f.procedural, f.points = "", false, min(weakLimitPoints, p.rules.Thresholds.Suspicious-1)
		case p.rules.RateLimits.OnExceed == refuse:
			f.refusal = &Refusal{RetryAfter: max(passed.reset, time.Second), Message: "Too many messages were sent in a short time."}
		case p.isProven():
			f.atLeast = Suspicious
		}
		found = append(found, f)
	}
	return found, nil
}
