package sieve_test

import (
	"bytes"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/formsieve/formsieve/internal/testkit"
	"github.com/formsieve/formsieve/sieve"
)

// Model-written, and not among the training rows.
const (
	scam = "Dear user, your mailbox has reached its limit and five incoming messages are on hold. Confirm your password within 24 hours " +
		"at https://mail-check.example/login or your account will be closed."
	supplierOffer = "Hello, we manufacture brass hinges and drawer runners and supply joineries across the country at wholesale prices. " +
		"May I send you our catalogue and some free samples?"
)

func TestAReportNamesTheKindOfSpam(t *testing.T) {
	f := newForm(t)
	for _, c := range []struct{ kind, message, reason string }{
		{"pitch", testkit.Pitch, "Reads like a sales pitch"},
		{"scam", scam, "Reads like a scam"},
		{"bot", `cheap doors <a href="https://doors.example">garage doors online</a> [url=https://doors.example]buy doors[/url]`, "Reads like automated spam"},
		{"", testkit.Petition, ""},
	} {
		t.Run(c.kind, func(t *testing.T) {
			r := f.preview(c.message)
			if found, _ := signal(r, "content.classifier"); r.Kind != c.kind || !strings.HasPrefix(found.Reason, c.reason) {
				t.Errorf("the kind is %q, and the reason is %q", r.Kind, found.Reason)
			}
		})
	}
}

func TestAFormThatAllowsOffersStillHoldsScams(t *testing.T) {
	expectHeld(t, newForm(t).preview(supplierOffer), "content.classifier")
	for name, run := range map[string]func(bool, func()){"with the encoder": nil, "under load": func(bool, func()) {}} {
		t.Run(name, func(t *testing.T) {
			f := newForm(t, func(p *sieve.Policy) { p.Content.AllowOffers = true })
			f.options.RunEncoder = run
			f.restart()
			expectNoPoints(t, f.preview(supplierOffer), "content.offer")
			expectHeld(t, f.preview(scam), "content.classifier")
		})
	}
}

func TestASubmissionIsReadOnceAndNeverToBeParsed(t *testing.T) {
	f, reads := newForm(t), 0
	f.options.RunEncoder = func(_ bool, read func()) {
		reads++
		read()
	}
	f.teach(f.lesson(testkit.SoftPitch, true))
	s := f.enquiry("message", testkit.Pitch)
	receipt := f.accept(s)
	f.Sender(s)
	f.Imprint(s)
	replayed, err := f.Replay(t.Context(), s, receipt.Evidence)
	if reads != 1 || err != nil || !reflect.DeepEqual(replayed, receipt.Report) {
		t.Errorf("it was read %d times, and replays as %+v, %v", reads, replayed, err)
	}
}

func TestAReplayUsesTheStoredReading(t *testing.T) {
	f := newForm(t)
	s := f.enquiry("message", testkit.Pitch)
	stored, err := f.Replay(t.Context(), s, []byte(`{"reading":{"bots":-100,"pitches":-100,"kind":"pitch"}}`))
	if err != nil || stored.TotalScore != 0 {
		t.Errorf("got %+v, %v", stored, err)
	}
	older, err := f.Replay(t.Context(), s, []byte(`{}`))
	if err != nil || older.TotalScore != f.Score(t.Context(), s).TotalScore {
		t.Errorf("with evidence from before the encoder: %+v, %v", older, err)
	}
}

func TestWithNoRoomTheLinearExpertsDecideAndTheReportSaysSo(t *testing.T) {
	suspicious := doubtful(t)
	f := newForm(t)
	var asked []bool
	f.options.RunEncoder = func(doubtful bool, _ func()) { asked = append(asked, doubtful) }
	f.restart()
	expectNoPoints(t, f.send(), "content.linear_only")
	f.send("message", suspicious)
	f.send("message", suspicious, "_gotcha", "x")
	if want := []bool{false, true, false}; !slices.Equal(asked, want) {
		t.Errorf("an enquiry, a doubtful pitch and one that filled a trap were doubtful: %v, want %v", asked, want)
	}

	s := f.enquiry("message", testkit.Pitch)
	receipt := f.accept(s)
	expect(t, receipt.Report, sieve.LikelySpam, "content.classifier", "content.linear_only")
	if replayed, err := newForm(t).Replay(t.Context(), s, receipt.Evidence); err != nil || !reflect.DeepEqual(replayed, receipt.Report) {
		t.Errorf("it replays as %+v, %v", replayed, err)
	}
}

func TestLoadModel(t *testing.T) {
	file, err := os.ReadFile("internal/classifier/encoder.bin")
	if err != nil || len(file) > 30_000_000 {
		t.Fatalf("the embedded model has %d bytes: %v", len(file), err)
	}
	f := newForm(t)
	embedded := f.preview(testkit.Pitch)
	if f.options.Model, err = sieve.LoadModel(file); err != nil {
		t.Fatal(err)
	}
	f.restart()
	if got := f.preview(testkit.Pitch); !reflect.DeepEqual(got, embedded) || !bytes.HasPrefix(f.Vector(f.enquiry("message", testkit.Pitch)), f.options.Model.ID()) {
		t.Errorf("the same file gives %+v", got)
	}

	noClassifier, _ := os.ReadFile("internal/encoder/testdata/tiny.bin")
	for name, bad := range map[string][]byte{"empty": nil, "cut short": file[:len(file)/2], "no classifier": noClassifier} {
		if _, err := sieve.LoadModel(bad); err == nil {
			t.Errorf("a file that is %s was loaded", name)
		}
	}
}

func TestPeopleWhoWriteOnASpammersTopicAreClean(t *testing.T) {
	f := newForm(t)
	for name, message := range map[string]string{
		"an applicant in sales": "I am applying for the sales manager role. In five years I doubled our leads, grew revenue by 40% and ran SEO and paid campaigns. My CV is at https://cv.example/lund.",
		"an invitation to tender": "The borough invites you to tender for the refit of two libraries. Bids close on 14 May, and the documents are on our portal.\n\n" +
			"This message is confidential and intended only for the addressee. If you received it in error, delete it and notify the sender.",
		"an heir":              "My uncle died in Spain in March and left about 400,000 euros and no will. As next of kin, could your firm help me claim the inheritance?",
		"a victim of fraud":    "I sent 12,000 dollars to a crypto trading platform that promised guaranteed returns and now I cannot withdraw it. Can one of your lawyers help?",
		"a question on a scam": "I got a text in your name saying \"your parcel is on hold, pay the fee now\". Is that really from you or is it a scam?",
		"a promotion's charge": "Your promotion said 50% off and free shipping, today only, but you charged my card the full $89. I want the difference back.",
	} {
		t.Run(name, func(t *testing.T) { expect(t, f.preview(message), sieve.Clean) })
	}
}

func TestWhoSomeoneIsCalledAndHowTheySignChangesNothing(t *testing.T) {
	f := newForm(t)
	text := doubtful(t) // its score is not at a limit, and so shows any change
	want := f.score("name", "Mark Evans", "message", text).TotalScore
	for name, fields := range map[string][]string{
		"a name that is a word": {"name", "Mark Price", "website", "https://price.example", "message", text},
		"a name in lower case":  {"name", "anna maria berg lind", "website", "https://berg.example", "message", text},
		"a long single name":    {"name", "Christopher", "message", text},
		"ticked services":       {"name", "Mark Evans", "field_2", "SEO, web design, link building", "message", text},
		"a consent":             {"name", "Mark Evans", "message", text, "field_7", offers},
	} {
		t.Run(name, func(t *testing.T) {
			if got := f.score(fields...).TotalScore; got != want {
				t.Errorf("the score is %d, want %d", got, want)
			}
		})
	}
}
