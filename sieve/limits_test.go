package sieve_test

import (
	"context"
	"errors"
	"net/netip"
	"testing"
	"time"

	"github.com/formsieve/formsieve/sieve"
)

func TestSoftLimitsByAddressHoldAndThenLapse(t *testing.T) {
	f := newForm(t)
	for range 3 {
		for range 5 {
			expectNoPoints(t, f.sendFrom("192.0.2.1"))
		}
		expect(t, f.sendFrom("192.0.2.1"), sieve.LikelySpam, "rate.per_ip_minute")
		expectNoPoints(t, f.sendFrom("192.0.2.2"))
		f.clock.Advance(time.Minute)
	}
	expectNoPoints(t, f.sendFrom("192.0.2.1"))
	expectNoPoints(t, f.sendFrom("192.0.2.1"))
	expect(t, f.sendFrom("192.0.2.1"), sieve.LikelySpam, "rate.per_ip_hour")
	f.clock.Advance(time.Hour)
	expectNoPoints(t, f.sendFrom("192.0.2.1"))
}

func TestCaughtBotsCannotUseUpTheFormsOrACustomersLimit(t *testing.T) {
	f := newForm(t, func(p *sieve.Policy) { p.RateLimits.PerFormMinute = 7 })
	replayed := f.tokenAged(time.Minute)
	for range 2 {
		expectNoPoints(t, f.sendFrom("192.0.2.1", "_token", replayed))
	}
	for range 3 {
		expectNoPoints(t, f.sendFrom("192.0.2.1"))
	}
	for range 20 {
		expect(t, f.send("email", "ines@example.org", "_gotcha", "x"), sieve.DefiniteSpam)
		expect(t, f.send("email", "ines@example.org", "_token", replayed), sieve.LikelySpam)
		expect(t, f.sendFrom("192.0.2.1", "email", "ines@example.org"), sieve.LikelySpam)
	}
	expectNoPoints(t, f.send("email", "ines@example.org"))
	expectNoPoints(t, f.send())
	expect(t, f.send(), sieve.LikelySpam, "rate.per_form_minute")
}

func TestACustomerWhoseLimitWasUsedUpIsHeldNotDropped(t *testing.T) {
	f := newForm(t)
	for range 3 {
		f.send("email", "ines@example.org")
	}
	s := f.enquiry("email", "ines@example.org")
	for range 2 {
		if receipt := f.accept(s); receipt.Report.Action != sieve.Quarantined || receipt.Refusal != nil {
			t.Errorf("got %+v", receipt)
		}
	}
}

func TestRefusingLimitsSpendNothing(t *testing.T) {
	f := newForm(t, requireToken, func(p *sieve.Policy) { p.RateLimits.OnExceed, p.RateLimits.PerFormMinute = "refuse", 1 })
	token := f.tokenAged(time.Minute)
	expectNoPoints(t, f.send("_token", f.tokenAged(time.Minute)))
	f.clock.Advance(20 * time.Second)
	s := f.enquiry("_token", token)
	for _, refused := range []sieve.Submission{s, f.enquiry("_gotcha", "x")} {
		if refusal := f.accept(refused).Refusal; refusal == nil || refusal.RetryAfter != 40*time.Second {
			t.Fatalf("refusal: %+v", refusal)
		}
	}
	f.clock.Advance(40 * time.Second)
	expectNoPoints(t, f.accept(s).Report)
}

func TestScoreLeavesNoTraceAndCheckCountsEveryCall(t *testing.T) {
	f := newForm(t, requireToken)
	s := f.enquiry("_token", f.tokenAged(time.Minute))
	for range 10 {
		expectNoPoints(t, f.Score(t.Context(), s))
	}
	for range 3 {
		expectNoPoints(t, f.Check(t.Context(), s))
	}
	expect(t, f.Check(t.Context(), s), sieve.LikelySpam, "rate.per_email_hour")
	expect(t, f.Score(t.Context(), f.enquiry("_token", s.Fields[3].Value)), sieve.LikelySpam, "timing.spent_token")
}

type brokenCounters struct{ sieve.Counters }

func (brokenCounters) Count(context.Context, sieve.Usage) (sieve.Tally, error) {
	return sieve.Tally{}, errors.New("down")
}

func TestBrokenCountersCostNoPoints(t *testing.T) {
	f := newForm(t)
	f.options.Counters = brokenCounters{}
	f.restart()
	a, b := f.accept(f.enquiry()), f.accept(f.enquiry())
	expectNoPoints(t, a.Report, "rate.limits_failed")
	if a.ID == b.ID {
		t.Error("two posts share an ID")
	}
}

func TestClaimedAllowListsSoftenOnlyRelatedChecks(t *testing.T) {
	f := newForm(t, blocked("casino"), func(p *sieve.Policy) {
		p.EmailDomainWhitelist, p.ReferrerWhitelist = []string{"@partner.example"}, []string{"https://partner.example"}
		p.IPBlocklist, p.EmailBlocklist = []string{"203.0.113.0/24"}, []string{"Sacked@partner.example"}
	})
	referred := func(referrer string, pairs ...string) sieve.Report {
		s := f.enquiry(pairs...)
		s.Referrer = referrer
		return f.accept(s).Report
	}
	expectNoPoints(t, f.send("email", "a@partner.example", "message", "casino"), "allow.email_domain")
	expectNoPoints(t, referred("https://partner.example/page", "message", "casino"), "allow.referrer")
	expect(t, referred("https://partner.example.other.example/", "message", "casino"), sieve.LikelySpam)
	expect(t, referred("https://partner.example/", "email", "b@partner.example", "_gotcha", "x"), sieve.DefiniteSpam)
	expect(t, f.send("email", "c@partner.example", "_token", "forged"), sieve.LikelySpam)
	expect(t, f.sendFrom("203.0.113.5", "email", "d@partner.example"), sieve.DefiniteSpam, "reputation.blocked_ip")
	expect(t, f.send("email", "sacked@Partner.example"), sieve.DefiniteSpam, "email.blocked")
	for range 3 {
		f.send("email", "e@partner.example")
	}
	expect(t, f.send("email", "e@partner.example"), sieve.LikelySpam, "rate.per_email_hour")
}

func TestTheAddressAllowListSkipsEverythingButDoubleClicks(t *testing.T) {
	f := newForm(t, requireToken, func(p *sieve.Policy) {
		p.IPWhitelist, p.IPBlocklist = []string{"192.0.2.0/28"}, []string{"192.0.2.0/24"}
	})
	for range 60 {
		expectNoPoints(t, f.sendFrom("192.0.2.3", "_gotcha", "x", "_token", "forged"), "allow.ip")
	}
	s := f.enquiry()
	s.IP = netip.MustParseAddr("::ffff:192.0.2.3")
	if first, again := f.accept(s), f.accept(s); first.ID != again.ID {
		t.Error("a double click made two posts")
	}
	expect(t, f.sendFrom("192.0.2.16"), sieve.DefiniteSpam)
}
