package sieve_test

import (
	"net/netip"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/formsieve/formsieve/internal/testkit"
	"github.com/formsieve/formsieve/sieve"
)

func noSoftLimits(p *sieve.Policy) { p.RateLimits = sieve.RateLimits{OnExceed: "hold"} }

func TestAnAddressesRecordStaysCleanAloneAndFades(t *testing.T) {
	f := newForm(t, noSoftLimits)
	for range 30 {
		f.sendFrom("192.0.2.1", "_gotcha", "x")
	}
	expect(t, f.sendFrom("192.0.2.99"), sieve.Clean, "reputation.network")
	expectNoPoints(t, f.sendFrom("192.0.3.1"))
	var scores []int
	for range 8 {
		scores = append(scores, f.sendFrom("192.0.2.1").TotalScore)
		f.clock.Advance(24 * time.Hour)
	}
	if want := []int{20, 20, 20, 20, 20, 14, 7, 0}; !slices.Equal(scores, want) {
		t.Errorf("scores by day: %v, want %v", scores, want)
	}
}

func TestOnlyAPostsOwnEvidenceGoesOnTheRecord(t *testing.T) {
	f := newForm(t, requireToken)
	for range 9 {
		expect(t, f.sendFrom("192.0.2.1"), sieve.LikelySpam)
		f.sendFrom("127.0.0.1", "_gotcha", "x")
		s := f.enquiry("_gotcha", "x")
		s.IP = netip.MustParseAddr("192.0.2.1")
		f.Score(t.Context(), s)
	}
	for _, ip := range []string{"192.0.2.1", "127.0.0.1"} {
		expectWithout(t, f.sendFrom(ip), "reputation.address")
	}
}

func TestTheOwnersDecisionGoesOnTheRecordOrClearsIt(t *testing.T) {
	f := newForm(t)
	review := func(spam bool) {
		if err := f.Review(t.Context(), netip.MustParseAddr("2001:db8::1"), spam); err != nil {
			t.Fatal(err)
		}
	}
	review(true)
	review(true)
	expect(t, f.sendFrom("2001:db8::2"), sieve.Clean, "reputation.address")
	review(false)
	expectNoPoints(t, f.sendFrom("2001:db8::2"))
}

func TestRangesAndARecordStayCleanAtAnyThresholds(t *testing.T) {
	for _, suspicious := range []int{31, 10} {
		f := newForm(t, func(p *sieve.Policy) { p.Thresholds.Suspicious = suspicious })
		f.options.Listing = func(netip.Addr) sieve.Listing { return sieve.Listing{Tor: "a", Proxy: "b", VPN: "c", Hosting: "d"} }
		f.restart()
		for range 3 {
			f.sendFrom("192.0.2.1", "_gotcha", "x")
		}
		expect(t, f.sendFrom("192.0.2.1"), sieve.Clean, "reputation.tor", "reputation.address")
	}
}

func TestTheOperatorsListsCannotOverrideTheOwnerOrTheProtectedDomains(t *testing.T) {
	f := newForm(t, func(p *sieve.Policy) { p.IPWhitelist = []string{"192.0.2.1"} })
	f.options.Listing = func(netip.Addr) sieve.Listing { return sieve.Listing{Blocked: "a list"} }
	f.restart()
	expect(t, f.send(), sieve.DefiniteSpam, "reputation.listed")
	expectNoPoints(t, f.sendFrom("192.0.2.1"))

	f.options.Listing, f.options.Disposable = nil, func(domain string) bool { return domain == "burner.example" || domain == "duck.com" }
	f.restart()
	expect(t, f.send("email", "a@mx.burner.example"), sieve.Clean, "email.disposable")
	expectNoPoints(t, f.send("email", "a@duck.com"))
}

func TestReplayingAStoredPostGivesItsReportAgain(t *testing.T) {
	f := newForm(t, func(p *sieve.Policy) { p.Honeypot.Fields = []string{"website"} })
	f.options.Listing = func(netip.Addr) sieve.Listing { return sieve.Listing{VPN: "a list"} }
	f.teach(f.lesson(testkit.SoftPitch, true))
	token, stale := f.tokenAged(0), f.tokenAged(0)
	type stored struct {
		post    sieve.Submission
		receipt sieve.Receipt
	}
	var all []stored
	for i, pairs := range [][]string{
		{"_token", token}, {"_token", token}, {"_token", token}, {"_token", "forged"}, {}, {}, {},
		{"_gotcha", "x"}, {"website", "Mara Lindqvist"}, {"message", testkit.SoftPitchReworded}, {"_token", stale},
	} {
		if f.clock.Advance(1500 * time.Millisecond); i == 10 {
			f.clock.Advance(time.Hour)
		}
		s := f.enquiry(pairs...)
		s.IP = netip.MustParseAddr("192.0.2.1")
		receipt := f.accept(s)
		s.Fields = slices.DeleteFunc(s.Fields, func(field sieve.Field) bool { return f.Role(field.Name) != sieve.Content })
		all = append(all, stored{s, receipt})
	}

	f.options.Listing = nil
	f.teach()
	for _, s := range all {
		if got, err := f.Replay(t.Context(), s.post, s.receipt.Evidence); err != nil || !reflect.DeepEqual(got, s.receipt.Report) {
			t.Errorf("%v\n got %+v\nwant %+v", err, got, s.receipt.Report)
		}
	}
	if _, err := f.Replay(t.Context(), all[0].post, []byte("{")); err == nil {
		t.Error("damaged evidence passed")
	}
	withPassword := f.enquiry("message", "", "password", "hunter2", "_gotcha", "hunter2") // with no message, there is no reading
	if evidence := string(f.accept(withPassword).Evidence); evidence != `{"traps":[["_gotcha","…"]],"autofill":["_gotcha"]}` {
		t.Errorf("the evidence is %s", evidence)
	}
}
