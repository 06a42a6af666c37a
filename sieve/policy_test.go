package sieve_test

import (
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/formsieve/formsieve/internal/testkit"
	"github.com/formsieve/formsieve/sieve"
)

func TestHoldsNeverAddUpToARejection(t *testing.T) {
	f := newForm(t, requireToken, blocked("shelves"), func(p *sieve.Policy) {
		p.RateLimits.PerIPMinute, p.RateLimits.PerIPHour = 1, 1
		p.Thresholds = sieve.Thresholds{Suspicious: 40, LikelySpam: 70, DefiniteSpam: 71}
	})
	f.sendFrom("192.0.2.1")
	r := f.sendFrom("192.0.2.1", "message", "shelves", "email", "a@mailinator.com", "_gotcha", "shelves")
	expect(t, r, sieve.LikelySpam, "timing.token_required", "content.blocked_pattern", "rate.per_ip_minute", "rate.per_ip_hour", "honeypot.autofill:_gotcha")
	if r.TotalScore != 70 {
		t.Errorf("score is %d, want the threshold", r.TotalScore)
	}
}

func TestEachLayerCanBeOffOrObserve(t *testing.T) {
	for _, c := range []struct {
		signal string
		mode   func(*sieve.Layers) *sieve.Mode
		ip     string
		post   []string
	}{
		{"honeypot.filled:_gotcha", func(l *sieve.Layers) *sieve.Mode { return &l.Honeypot }, "192.0.2.1", []string{"_gotcha", "x"}},
		{"timing.forged_token", func(l *sieve.Layers) *sieve.Mode { return &l.Timing }, "192.0.2.1", []string{"_token", "x"}},
		{"content.blocked_pattern", func(l *sieve.Layers) *sieve.Mode { return &l.Content }, "192.0.2.1", []string{"message", "casino"}},
		{"email.malformed", func(l *sieve.Layers) *sieve.Mode { return &l.Email }, "192.0.2.1", []string{"email", "x"}},
		{"reputation.blocked_ip", func(l *sieve.Layers) *sieve.Mode { return &l.Reputation }, "203.0.113.1", nil},
		{"rate.per_ip_minute", func(l *sieve.Layers) *sieve.Mode { return &l.RateLimiting }, "192.0.2.2", nil},
	} {
		for _, mode := range []sieve.Mode{sieve.On, sieve.Observe, sieve.Off} {
			f := newForm(t, blocked("casino"), func(p *sieve.Policy) {
				p.IPBlocklist, p.RateLimits.PerIPMinute = []string{"203.0.113.1"}, 1
				*c.mode(&p.Layers) = mode
			})
			f.sendFrom("192.0.2.2")
			r := f.sendFrom(c.ip, c.post...)
			s, reported := signal(r, c.signal)
			if reported != (mode != sieve.Off) || s.Observed != (mode == sieve.Observe) || (r.TotalScore > 0) != (mode == sieve.On) {
				t.Errorf("%s with its layer %s: %+v", c.signal, mode, r)
			}
		}
	}
}

func TestActionsFollowThePolicy(t *testing.T) {
	f := newForm(t, func(p *sieve.Policy) {
		p.Actions.DefiniteSpam, p.Actions.Clean = sieve.Quarantine, sieve.FlagAndProcess
	})
	if spam, clean := f.send("_gotcha", "x").Action, f.send().Action; spam != sieve.Quarantined || clean != sieve.Flagged {
		t.Errorf("spam was %s, a clean post %s", spam, clean)
	}
}

func TestValidateNamesEveryProblem(t *testing.T) {
	p := sieve.DefaultPolicy()
	p.Layers.Email, p.Actions.Clean, p.Thresholds.LikelySpam = "maybe", "shred", 20
	p.Content.BlockedPatterns = []string{"fine", "/(/", "/x*/", " "}
	p.IPWhitelist, p.EmailBlocklist, p.ReferrerWhitelist = []string{"10.0.0.0/33"}, []string{"@"}, []string{"shop.example"}
	p.Honeypot.Fields, p.Timing.MaxFillSeconds = []string{"_token"}, 1
	err := p.Validate()
	for _, key := range []string{
		"layers.email", "spam_actions.clean", "thresholds", "blocked_patterns[1]", "blocked_patterns[2]", "blocked_patterns[3]",
		"ip_whitelist[0]", "email_blocklist[0]", "referrer_whitelist[0]", "honeypot.fields[0]", "max_fill_time_seconds",
	} {
		if err == nil || !strings.Contains(err.Error(), key+":") {
			t.Errorf("%s is not named in:\n%v", key, err)
		}
	}
}

func TestEveryReportAddsUpAndExplainsItself(t *testing.T) {
	f := newForm(t, blocked("casino"), decoys("website"))
	names := rapid.SampledFrom([]string{"name", "email", "message", "website", "_gotcha", "_token", "subject"})
	values := rapid.OneOf(rapid.String(), rapid.SampledFrom([]string{
		"casino", "qVtRmZpLxWbKdHnY", "JcTfYwNbQsLgXrMvPe", "a@mailinator.com", strings.Repeat("www.a.example ", 12),
		strings.Repeat("frее ", 6), "a" + strings.Repeat("\u0321", 20), f.tokenAged(time.Second),
	}))
	testkit.Property(t, func(t *rapid.T) {
		var pairs []string
		for range rapid.IntRange(0, 12).Draw(t, "fields") {
			pairs = append(pairs, names.Draw(t, "name"), values.Draw(t, "value"))
		}
		r := f.Score(t.Context(), f.enquiry(pairs...))
		b, sum := r.Breakdown, 0
		left := map[string]int{
			"honeypot_filled": b.Honeypot, "timing_suspicious": b.Timing, "content_spam_patterns": b.Content,
			"ip_reputation": b.Reputation, "behavior_anomalies": b.Behavior, "email_risk": b.Email, "rate_pressure": b.Rate,
		}
		for _, s := range r.Signals {
			if s.Reason == "" || s.Points < 0 || strings.HasSuffix(s.Name, "_failed") {
				t.Fatalf("signal %+v", s)
			}
			left[s.Group] -= s.Points
			sum += s.Points
		}
		for group, points := range left {
			if points != 0 {
				t.Fatalf("%d points of %s have no signal: %+v", points, group, r)
			}
		}
		if r.TotalScore != min(sum, 100) {
			t.Fatalf("the signals add up to %d: %+v", sum, r)
		}
	})
}
