package sieve_test

import (
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/formsieve/formsieve/internal/testkit"
	"github.com/formsieve/formsieve/sieve"
)

const (
	nothing = "pointer=0,key=0,touch=0,paste=0,focus=0,input=0,late=9000"
	person  = "pointer=4,key=60,focus=3,input=58,moves=300,steady=50,gaps=55,jitter=4000"
	machine = "pointer=4,key=60,focus=3,input=58,moves=300,steady=290,gaps=55,jitter=110"
)

func TestAnyOneKindOfEventIsEnough(t *testing.T) {
	f := newForm(t)
	for _, kind := range []string{"pointer", "key", "touch", "paste", "focus", "input"} {
		expectNoPoints(t, f.send("_behavior", kind+"=1,future=7", "_token", f.tokenAged(time.Minute)))
		expect(t, f.send("_behavior", kind+"=1", "_token", f.tokenAged(0)), sieve.Suspicious, "timing.too_fast")
	}
}

func TestNoEventsHoldAPostOnlyIfItWasAlsoSentAtOnce(t *testing.T) {
	f := newForm(t)
	expect(t, f.send("_behavior", nothing, "_token", f.tokenAged(time.Second)), sieve.LikelySpam, "behavior.no_interaction")
	expect(t, f.send("_behavior", nothing, "_token", f.tokenAged(3*time.Second)), sieve.Clean, "behavior.no_interaction")
	expect(t, f.send("_behavior", nothing), sieve.Clean)
	for _, layers := range []func(*sieve.Policy){
		func(p *sieve.Policy) { p.Layers.Behavior = sieve.Observe }, func(p *sieve.Policy) { p.Layers.Timing = sieve.Off },
	} {
		f = newForm(t, layers)
		if r := f.send("_behavior", nothing, "_token", f.tokenAged(0)); r.TotalScore > 60 {
			t.Errorf("held with a layer that is not on: %+v", r.Signals)
		}
	}
}

func TestALateTokenDoesNotMakeAPersonFast(t *testing.T) {
	f := newForm(t)
	expectNoPoints(t, f.send("_behavior", person+",late=8000", "_formsieve_token", f.tokenAged(0), "_token", "the site's own"))
}

func TestRhythmAloneFlagsNobody(t *testing.T) {
	f := newForm(t)
	expect(t, f.send("_behavior", machine, "_token", f.tokenAged(time.Minute)), sieve.Clean, "behavior.steady_pointer", "behavior.steady_typing")
}

func TestAFloodCannotShutOutAProvenPerson(t *testing.T) {
	f := newForm(t)
	tokens := [...]string{f.tokenAged(0), f.tokenAged(0), f.tokenAged(0), f.tokenAged(time.Minute)}
	for range 50 {
		f.send()
	}
	expect(t, f.send("_behavior", person, "_token", tokens[0]), sieve.Suspicious, "rate.per_form_minute")
	for _, unproven := range [][]string{
		{"_behavior", person}, {"_behavior", person, "_token", tokens[0]}, {"_behavior", person, "_token", f.tokenAged(0)},
		{"_token", tokens[1]}, {"_behavior", nothing, "_token", tokens[2]}, {"_behavior", machine, "_token", tokens[3]},
	} {
		expect(t, f.send(unproven...), sieve.LikelySpam, "rate.per_form_minute")
	}
}

func TestIdenticalPhonesDoNotBlockEachOther(t *testing.T) {
	f := newForm(t, func(p *sieve.Policy) { p.RateLimits.PerDeviceDay, p.RateLimits.OnExceed = 3, "refuse" })
	for i := range 50 {
		receipt := f.accept(f.enquiry("_device", "a1b2c3"))
		if _, noticed := signal(receipt.Report, "rate.per_device_day"); noticed != (i >= 3) || receipt.Refusal != nil || receipt.Report.Verdict != sieve.Clean {
			t.Fatalf("phone %d: %+v", i, receipt)
		}
	}
	if f.accept(f.enquiry()).Refusal == nil {
		t.Error("the phones' posts did not count towards the form's limit")
	}
}

func checkBehaviorIsWeak(t interface{ Fatalf(string, ...any) }, f *form, value string) {
	if r := f.Score(f.t.Context(), f.enquiry("_behavior", value)); r.Verdict != sieve.Clean || r.TotalScore != r.Breakdown.Behavior {
		t.Fatalf("%q gives %+v", value, r)
	}
}

func TestNoBehaviourDataDecidesAlone(t *testing.T) {
	f := newForm(t)
	testkit.Property(t, func(t *rapid.T) {
		checkBehaviorIsWeak(t, f, rapid.StringMatching(`((key|moves|steady|gaps|jitter|late|x)=-?[0-9]{0,14},?){0,9}`).Draw(t, "value"))
	})
	for _, broken := range []string{"undefined", "{}", "key=NaN", "moves=0"} {
		expectNoPoints(t, f.send("_behavior", broken))
	}
}

func FuzzBehavior(f *testing.F) {
	for _, seed := range []string{person, machine, "pointer=0,key=0", "touch=1,paste=1099511627775,late=8000,x=1"} {
		f.Add(seed)
	}
	// Scoring counts nothing, so one engine serves every input.
	var shared *form
	f.Fuzz(func(t *testing.T, value string) {
		if shared == nil {
			shared = newForm(t)
		}
		shared.t, shared.sent = t, 0
		checkBehaviorIsWeak(t, shared, value)
	})
}
