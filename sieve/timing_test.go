package sieve_test

import (
	"net/netip"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/formsieve/formsieve/sieve"
)

func requireToken(p *sieve.Policy) { p.RequireToken = true }

func TestFillTimeBands(t *testing.T) {
	f := newForm(t)
	expect(t, f.send("_token", f.tokenAged(1999*time.Millisecond)), sieve.Suspicious, "timing.too_fast")
	expect(t, f.send("_token", f.tokenAged(2*time.Second)), sieve.Clean, "timing.fast")
	if r := f.send("_token", f.tokenAged(5*time.Second)); len(r.Signals) != 0 {
		t.Errorf("signals after 5 s: %+v", r.Signals)
	}
}

func TestFastPeopleAreDelivered(t *testing.T) {
	f := newForm(t)
	pasted := strings.Repeat("A translated sentence. ", 40)
	expect(t, f.send("message", pasted, "_token", f.tokenAged(2500*time.Millisecond)), sieve.Clean)
	oneField := sieve.Submission{Fields: []sieve.Field{{Name: "email", Value: "a@example.org"}, {Name: "_token", Value: f.tokenAged(1400 * time.Millisecond)}}}
	if r := f.accept(oneField).Report; r.Action != sieve.Flagged {
		t.Errorf("an autofilled one-field form was %s", r.Action)
	}
	strict := newForm(t, func(p *sieve.Policy) { p.Thresholds = sieve.Thresholds{Suspicious: 5, LikelySpam: 6, DefiniteSpam: 7} })
	expect(t, strict.send("_token", strict.tokenAged(0)), sieve.Suspicious)
}

func TestACachedPageWithOneOldTokenServesEveryone(t *testing.T) {
	f := newForm(t, func(p *sieve.Policy) { p.RateLimits.PerFormMinute = 0 })
	monday := f.tokenAged(4 * 24 * time.Hour)
	ids := map[string]bool{}
	for range 200 {
		s := f.enquiry()
		s.Fields = []sieve.Field{{Name: "coming", Value: "yes"}, {Name: "_token", Value: monday}}
		receipt := f.accept(s)
		expectNoPoints(t, receipt.Report, "timing.stale_token")
		ids[receipt.ID] = true
	}
	if len(ids) != 200 {
		t.Errorf("200 people with the same answer became %d posts", len(ids))
	}
}

func TestRenewingATokenKeepsItsStartTime(t *testing.T) {
	f := newForm(t, requireToken)
	renewed := f.Token(t.Context(), f.tokenAged(14*time.Hour))
	if r := f.send("_token", renewed); len(r.Signals) != 0 {
		t.Errorf("a token renewed overnight and sent at once gave %+v", r.Signals)
	}
}

func TestRenewingEarnsNoExtraMessages(t *testing.T) {
	f := newForm(t)
	aged := f.tokenAged(time.Minute)
	copies := []string{f.Token(t.Context(), aged), f.Token(t.Context(), aged), aged}
	expectNoPoints(t, f.send("_token", copies[0]))
	expectNoPoints(t, f.send("_token", copies[1]), "timing.spent_token")
	expect(t, f.send("_token", copies[2]), sieve.LikelySpam, "timing.replayed_token")
	expect(t, f.send("_token", f.Token(t.Context(), aged)), sieve.Suspicious, "timing.too_fast")
	expect(t, f.send("_token", f.Token(t.Context(), "nonsense")), sieve.Suspicious, "timing.too_fast")
}

func TestARefusedPostDoesNotSpendItsToken(t *testing.T) {
	f := newForm(t, requireToken, func(p *sieve.Policy) { p.Email.OnInvalid = "refuse" })
	token := f.tokenAged(30 * time.Second)
	for _, typo := range []string{"tomas@", "tomas@example", "tomas.example.org"} {
		if f.accept(f.enquiry("email", typo, "_token", token)).Refusal == nil {
			t.Fatalf("%q was not refused", typo)
		}
	}
	f.clock.Advance(1200 * time.Millisecond)
	expectNoPoints(t, f.send("_token", token))
}

func TestUndoGivesTheTokenBackAndKeepsTheID(t *testing.T) {
	f := newForm(t, requireToken)
	token := f.tokenAged(time.Minute)
	first := f.enquiry("_token", token)
	receipt := f.accept(first)
	if err := f.Undo(t.Context(), receipt); err != nil {
		t.Fatal(err)
	}
	expectNoPoints(t, f.send("_token", token))
	if again := f.accept(first); again.ID != receipt.ID || again.Report.Verdict != sieve.Clean {
		t.Errorf("the retry got %+v, the first %+v", again, receipt)
	}
}

func TestTwoTabsHaveTokensOfTheirOwn(t *testing.T) {
	f := newForm(t, requireToken)
	a, b := f.tokenAged(0), f.tokenAged(time.Minute)
	expectNoPoints(t, f.send("_token", a))
	expectNoPoints(t, f.send("_token", f.tokenAged(20*time.Second)))
	expectNoPoints(t, f.send("_token", b))
}

func TestACorrectionAfterTheBackButtonIsDeliveredButAThirdMessageIsHeld(t *testing.T) {
	f := newForm(t)
	token := f.tokenAged(time.Minute)
	first := f.enquiry("_token", token)
	expectNoPoints(t, f.accept(first).Report)
	expectNoPoints(t, f.send("_token", token), "timing.spent_token")
	expect(t, f.send("_token", token), sieve.LikelySpam, "timing.replayed_token")
	expectNoPoints(t, f.accept(first).Report)
}

func TestATokenIsSpentAtomically(t *testing.T) {
	f := newForm(t, requireToken)
	token := f.tokenAged(time.Minute)
	verdicts := make(chan sieve.Verdict, 30)
	var wg sync.WaitGroup
	for range cap(verdicts) {
		s := f.enquiry("_token", token)
		wg.Go(func() { verdicts <- f.accept(s).Report.Verdict })
	}
	wg.Wait()
	close(verdicts)
	clean := 0
	for verdict := range verdicts {
		if verdict == sieve.Clean {
			clean++
		}
	}
	if clean != 1 {
		t.Errorf("%d posts got the credit of one token", clean)
	}
}

func TestADoubleClickIsOnePost(t *testing.T) {
	f := newForm(t)
	withToken, without := f.enquiry("_token", f.tokenAged(time.Minute)), f.enquiry()
	for _, s := range []sieve.Submission{withToken, without} {
		first := f.accept(s)
		for range 8 {
			f.clock.Advance(80 * time.Millisecond)
			again := f.accept(s)
			if again.ID != first.ID || !again.Repeat || first.Repeat {
				t.Fatalf("first %+v, then %+v", first, again)
			}
			expectNoPoints(t, again.Report)
		}
	}

	first := f.accept(without).ID
	otherFile, otherAddress := without, without
	otherFile.FilesDigest, otherAddress.IP = []byte{1}, netip.MustParseAddr("192.0.2.9")
	if f.accept(otherFile).ID == first || f.accept(otherAddress).ID == first {
		t.Error("a different post was taken for a repeat")
	}
	f.clock.Advance(10 * time.Second)
	if f.accept(without).ID == first {
		t.Error("the same text after 10 s was taken for a double click")
	}
}

func TestATokenSurvivesANewAddressAndARestart(t *testing.T) {
	f := newForm(t, requireToken)
	s := f.enquiry("_token", f.tokenAged(time.Minute))
	s.IP = netip.MustParseAddr("2001:db8::7")
	first := f.accept(s)
	f.restart()
	s.IP = netip.MustParseAddr("198.51.100.9")
	retry := f.accept(s)
	expectNoPoints(t, retry.Report)
	if retry.ID != first.ID {
		t.Error("a retry after a restart would be stored twice")
	}
}

func TestATokenFromAClockThatRunsAheadIsNoEvidence(t *testing.T) {
	f := newForm(t)
	expectNoPoints(t, f.send("_token", f.tokenAged(-time.Minute)), "timing.token_failed")
}

func TestForgedTokensAreHeld(t *testing.T) {
	f, other := newForm(t), newForm(t)
	other.options.Form = "other"
	other.restart()
	token := f.tokenAged(time.Minute)
	forged := []string{"x", other.tokenAged(0), token[:len(token)-1], token + "A"}
	for i := range token {
		flipped := []byte(token)
		flipped[i] ^= 1
		forged = append(forged, string(flipped))
	}
	for _, value := range forged {
		expect(t, f.send("_token", value), sieve.LikelySpam, "timing.forged_token")
	}
}

func TestWhatIsNotOurTokenCountsAsNone(t *testing.T) {
	f := newForm(t)
	for _, value := range []string{
		"", "undefined", "[object Promise]", "{{ token }}", "q8ZrT0vLm2Xc5NbH7wYk1PdF4sJg9AeU3oRi6CxV", strings.Repeat("a3f1", 8), strings.Repeat("a3f1", 16),
		"3f2b8c1e-5d47-4a09-b6e3-91c0d7a24f58", "kD3+vQ9/x1Zr7LmT0aYc5NbH2wUe8PsF4gJ6oRi0CxV=", "eyJhbGciOiJIUzI1NiJ9.eyJhIjoxfQ.c2lnbg",
	} {
		expectNoPoints(t, f.send("_token", value), "timing.no_token")
	}
	if r := f.send("_token", "another-framework", "_token", f.tokenAged(time.Minute)); len(r.Signals) != 0 {
		t.Errorf("our token beside another gave %+v", r.Signals)
	}
}

func TestRequireTokenHoldsMissingStaleAndSpentTokens(t *testing.T) {
	f := newForm(t, requireToken)
	stale, spent := f.tokenAged(time.Hour), f.tokenAged(time.Minute)
	expectNoPoints(t, f.send("_token", spent))
	for _, token := range []string{"", stale, spent} {
		expect(t, f.send("_token", token), sieve.LikelySpam, "timing.token_required")
	}
}

// FuzzToken checks that only the token that was issued counts as one.
func FuzzToken(f *testing.F) {
	now := time.UnixMilli(1_800_000_060_000)
	engine, err := sieve.New(sieve.DefaultPolicy(), sieve.Options{Form: "contact", Key: []byte(strings.Repeat("k", 32)), Now: func() time.Time { return now }})
	if err != nil {
		f.Fatal(err)
	}
	// It is written out because each of the fuzzer's processes would draw another nonce.
	const issued = "ASgpKissLS4vMDEyMwAAAaMYXFAAAAABoxhcUACYH2ZBPbfObnt-9mfRP32M"
	for _, seed := range []string{issued, " " + issued + "\n", issued[1:], "AQ" + strings.Repeat("A", 58), strings.Repeat("\n", 60), "csrf-token", "{{ token }}"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, token string) {
		r := engine.Score(t.Context(), sieve.Submission{Fields: []sieve.Field{{Name: "_token", Value: token}}})
		refused := len(r.Signals) == 1 && (r.Signals[0].Name == "timing.forged_token" || r.Signals[0].Name == "timing.no_token")
		if genuine := strings.TrimSpace(token) == issued; (genuine && len(r.Signals) != 0) || (!genuine && !refused) {
			t.Fatalf("%q gave %+v", token, r.Signals)
		}
	})
}
