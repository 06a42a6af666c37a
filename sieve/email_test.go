package sieve_test

import (
	"context"
	"testing"
	"time"

	"github.com/formsieve/formsieve/internal/testkit"
	"github.com/formsieve/formsieve/sieve"
)

func formWithDNS(t *testing.T, changes ...func(*sieve.Policy)) *form {
	t.Helper()
	server, err := testkit.StartDNS(
		"address-only.example. A 192.0.2.1",
		"ipv6-only.example. AAAA 2001:db8::1",
		"null.example. MX 0 .", "null.example. A 192.0.2.1",
		"zero.example. MX 0 mail.larch.example.",
		"parked.example. TXT nothing",
		"xn--bcher-kva.example. MX 10 mail.larch.example.",
		"mailinator.com. MX 10 mx.shared.example.", "family.example. MX 10 mx.shared.example.",
		"abuser.example. MX 10 mx.shared.example.",
	)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(server.Close)
	f := newForm(t, append(changes, func(p *sieve.Policy) { p.Email.CheckMX = true })...)
	f.options.Resolver = server.Resolver()
	f.restart()
	return f
}

func refuseInvalid(p *sieve.Policy) { p.Email.OnInvalid = "refuse" }

func TestPrivacyRelaysAreNotDisposable(t *testing.T) {
	f := newForm(t)
	for _, domain := range []string{"privaterelay.appleid.com", "mozmail.com", "ines.mozmail.com", "duck.com"} {
		expectNoPoints(t, f.send("email", "x7k2p9qw4m@"+domain))
	}
}

func TestDisposableDomainsAndTheirSubdomainsAddPoints(t *testing.T) {
	f := newForm(t)
	for _, address := range []string{"a@mailinator.com", "a@Inbox.MAILINATOR.com"} {
		expect(t, f.send("email", address), sieve.Clean, "email.disposable")
	}
	expectNoPoints(t, f.send("email", "a@not-a-mailinator.com"))
	expectNoPoints(t, newForm(t, func(p *sieve.Policy) { p.Email.Disposable = false }).send("email", "a@mailinator.com"))
	expectNoPoints(t, newForm(t, func(p *sieve.Policy) { p.EmailDomainWhitelist = []string{"mailinator.com"} }).send("email", "a@mailinator.com"))
}

func TestDigitsLengthAndPlusTagsAreNoEvidence(t *testing.T) {
	f := newForm(t)
	for _, address := range []string{
		"284751903@qq.com", "13812345678@163.com", "annemarie.vandenbergh-okafor@example.org",
		"r.o'neil+shop@example.org", "j.r.r.tolkien@gmail.com", "MaryAnnMcDonald@example.org", "taro..y.@docomo.ne.jp",
	} {
		expectNoPoints(t, f.send("email", address))
	}
}

func TestNoMXNullMXAndPreferenceZeroDiffer(t *testing.T) {
	contact, signup := formWithDNS(t), formWithDNS(t, refuseInvalid)
	for domain, deliverable := range map[string]bool{
		"address-only.example": true, "ipv6-only.example": true, "zero.example": true,
		"null.example": false, "missing.example": false, "parked.example": false,
	} {
		r := contact.send("email", "a@"+domain)
		if _, found := signal(r, "email.undeliverable"); found == deliverable || r.Verdict != sieve.Clean {
			t.Errorf("%s: %+v", domain, r)
		}
		if refusal := signup.accept(signup.enquiry("email", "a@"+domain)).Refusal; (refusal == nil) != deliverable {
			t.Errorf("%s: refusal %+v", domain, refusal)
		}
	}
}

func TestADNSFailureIsUnknownAndCostsNothing(t *testing.T) {
	f := formWithDNS(t, refuseInvalid)
	for _, domain := range []string{"servfail.example", "silent.example"} {
		ctx, cancel := context.WithTimeout(t.Context(), 200*time.Millisecond)
		receipt := f.Accept(ctx, f.enquiry("email", "a@"+domain))
		cancel()
		expectNoPoints(t, receipt.Report, "email.mx_failed")
		if receipt.Refusal != nil {
			t.Errorf("%s was refused", domain)
		}
	}
	expectNoPoints(t, newForm(t, func(p *sieve.Policy) { p.Email.CheckMX = true }).send(), "email.mx_failed")
}

func TestABlockDoesNotSpreadThroughASharedMailHost(t *testing.T) {
	f := formWithDNS(t, func(p *sieve.Policy) { p.EmailBlocklist = []string{"abuser.example", "mx.shared.example"} })
	expect(t, f.send("email", "a@abuser.example"), sieve.DefiniteSpam, "email.blocked")
	expect(t, f.send("email", "a@mailinator.com"), sieve.Clean, "email.disposable")
	expectNoPoints(t, f.send("email", "a@family.example"))
}

func TestUnicodeAndPunycodeDomainsAreOneAddress(t *testing.T) {
	f := formWithDNS(t, func(p *sieve.Policy) { p.RateLimits.PerEmailHour = 2 })
	expectNoPoints(t, f.send("email", "post@bücher.example"))
	expectNoPoints(t, f.send("email", "post@xn--bcher-kva.example"))
	expect(t, f.send("email", "post@BÜCHER.example"), sieve.LikelySpam, "rate.per_email_hour")
}

func TestDotsFoldForCountingAtGmailOnly(t *testing.T) {
	f := newForm(t)
	for _, name := range []string{"inesmar", "ines.mar", "i.nes.mar+shop"} {
		expectNoPoints(t, f.send("email", name+"@gmail.com"))
		expectNoPoints(t, f.send("email", name+"@hotmail.com"))
	}
	expect(t, f.send("email", "in.esmar@googlemail.com"), sieve.LikelySpam, "rate.per_email_hour")
	expectNoPoints(t, f.send("email", "in.esmar@hotmail.com"))
}

func TestAFixedReplyToDoesNotMakeAllVisitorsOneSender(t *testing.T) {
	f := newForm(t)
	for range 6 {
		expectNoPoints(t, f.send("_replyto", "owner@example.org"))
	}
}

func TestTheEmailFieldIsFoundByNameOrShape(t *testing.T) {
	f := newForm(t)
	for _, c := range []struct{ name, value, want string }{
		{"your-email", "a@mailinator.com", "email.disposable"},
		{"E-Mail-Adresse", "a@", "email.malformed"},
		{"fields[email]", "a@", "email.malformed"},
		{"_replyto", "a@mailinator.com", "email.disposable"},
		{"field_7", " a@mailinator.com ", "email.disposable"},
		{"email_optin", "weekly", ""},
		{"contact_email", "on", ""},
		{"email", "", ""},
		{"twitter", "@larch", ""},
		{"message", "I got this from a@mailinator.com", ""},
	} {
		r := f.Score(t.Context(), sieve.Submission{Fields: []sieve.Field{{Name: c.name, Value: c.value}}})
		if c.want == "" {
			expectNoPoints(t, r)
		} else {
			expect(t, r, sieve.Clean, c.want)
		}
	}
}

func TestAnObservingEmailLayerRefusesNobody(t *testing.T) {
	f := newForm(t, refuseInvalid, func(p *sieve.Policy) { p.Layers.Email = sieve.Observe })
	if receipt := f.accept(f.enquiry("email", "nope")); receipt.Refusal != nil {
		t.Errorf("refused: %+v", receipt.Refusal)
	}
}
