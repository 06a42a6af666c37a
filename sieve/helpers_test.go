package sieve_test

import (
	"bytes"
	"fmt"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/formsieve/formsieve/internal/testkit"
	"github.com/formsieve/formsieve/sieve"
)

// form is an engine with a hand-moved clock.
type form struct {
	*sieve.Engine
	t       *testing.T
	clock   *testkit.Clock
	policy  sieve.Policy
	options sieve.Options
	sent    int
}

func newForm(t *testing.T, changes ...func(*sieve.Policy)) *form {
	t.Helper()
	f := &form{t: t, clock: testkit.NewClock(), policy: sieve.DefaultPolicy()}
	for _, change := range changes {
		change(&f.policy)
	}
	f.options = sieve.Options{Form: "contact", Key: bytes.Repeat([]byte("k"), 32), Now: f.clock.Now}
	f.restart()
	return f
}

// restart builds the engine again, with empty counters.
func (f *form) restart() {
	f.t.Helper()
	var err error
	if f.Engine, err = sieve.New(f.policy, f.options); err != nil {
		f.t.Fatal(err)
	}
}

func (f *form) tokenAged(age time.Duration) string {
	token := f.Token(f.t.Context(), "")
	f.clock.Advance(age)
	return token
}

// enquiry returns an ordinary post from a new person. The given names and
// values replace its fields, or follow them.
func (f *form) enquiry(pairs ...string) sieve.Submission {
	f.sent++
	s := sieve.Submission{
		IP: netip.AddrFrom4([4]byte{10, byte(f.sent >> 8), byte(f.sent), 1}),
		Fields: []sieve.Field{
			{Name: "name", Value: "Mara Lindqvist"},
			{Name: "email", Value: fmt.Sprintf("mara%d@example.org", f.sent)},
			{Name: "message", Value: fmt.Sprintf("Could you quote for %d oak shelves, please?", f.sent)},
		},
	}
	for pair := range slices.Chunk(pairs, 2) {
		if i := slices.IndexFunc(s.Fields[:3], func(f sieve.Field) bool { return f.Name == pair[0] }); i >= 0 {
			s.Fields[i].Value = pair[1]
		} else {
			s.Fields = append(s.Fields, sieve.Field{Name: pair[0], Value: pair[1]})
		}
	}
	return s
}

func (f *form) send(pairs ...string) sieve.Report {
	return f.accept(f.enquiry(pairs...)).Report
}

func (f *form) sendFrom(ip string, pairs ...string) sieve.Report {
	s := f.enquiry(pairs...)
	s.IP = netip.MustParseAddr(ip)
	return f.accept(s).Report
}

func (f *form) accept(s sieve.Submission) sieve.Receipt {
	return f.Accept(f.t.Context(), s)
}

func signal(r sieve.Report, name string) (sieve.Signal, bool) {
	for _, s := range r.Signals {
		if s.Name == name {
			return s, true
		}
	}
	return sieve.Signal{}, false
}

func expect(t *testing.T, r sieve.Report, verdict sieve.Verdict, signals ...string) {
	t.Helper()
	if r.Verdict != verdict {
		t.Errorf("verdict is %s, want %s: %+v", r.Verdict, verdict, r.Signals)
	}
	for _, name := range signals {
		if _, ok := signal(r, name); !ok {
			t.Errorf("no signal %s in %+v", name, r.Signals)
		}
	}
}

func expectNoPoints(t *testing.T, r sieve.Report, signals ...string) {
	t.Helper()
	expect(t, r, sieve.Clean, signals...)
	if r.TotalScore != 0 {
		t.Errorf("score is %d, want 0: %+v", r.TotalScore, r.Signals)
	}
}

func expectHeld(t *testing.T, r sieve.Report, signals ...string) {
	t.Helper()
	if r.Verdict == sieve.DefiniteSpam {
		expect(t, r, sieve.DefiniteSpam, signals...)
	} else {
		expect(t, r, sieve.LikelySpam, signals...)
	}
}

func expectWithout(t *testing.T, r sieve.Report, name string) {
	t.Helper()
	if s, found := signal(r, name); found {
		t.Errorf("unwanted signal: %+v", s)
	}
}
