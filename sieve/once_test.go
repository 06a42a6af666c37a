package sieve_test

import (
	"net/netip"
	"testing"
	"time"

	"github.com/formsieve/formsieve/internal/testkit"
	"github.com/formsieve/formsieve/sieve"
)

func TestARetryAfterAFailedStoreKeepsItsID(t *testing.T) {
	clock := testkit.NewClock()
	engine, err := sieve.New(sieve.DefaultPolicy(), sieve.Options{Now: clock.Now})
	if err != nil {
		t.Fatal(err)
	}
	s := sieve.Submission{IP: netip.MustParseAddr("192.0.2.7"), Fields: []sieve.Field{{Name: "attending", Value: "yes"}}}
	first := engine.Accept(t.Context(), s)

	attempt := first
	for _, timeout := range []time.Duration{30 * time.Second, time.Second} {
		clock.Advance(timeout)
		if err := engine.Undo(t.Context(), attempt); err != nil {
			t.Fatal(err)
		}
		clock.Advance(50 * time.Minute)
		attempt = engine.Accept(t.Context(), s)
		if attempt.ID != first.ID {
			t.Errorf("the retry after a failure that took %v has a new ID", timeout)
		}
	}

	clock.Advance(10 * time.Second)
	if engine.Accept(t.Context(), s).ID == first.ID {
		t.Error("a submission after the stored retry has the same ID")
	}
}
