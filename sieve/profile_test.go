package sieve_test

import (
	"fmt"
	"reflect"
	"testing"
	"time"

	"github.com/formsieve/formsieve/internal/testkit"
	"github.com/formsieve/formsieve/sieve"
)

// learn makes the form's profile from n delivered submissions.
func (f *form) learn(n int, next func(i int) sieve.Submission) {
	profile := f.NewProfile(func(yield func(sieve.Submission, []byte) bool) {
		for i := range n {
			s := next(i)
			if !yield(s, f.accept(s).Evidence) {
				return
			}
		}
	})
	f.options.Profile = func() *sieve.Profile { return profile }
	f.restart()
}

func (f *form) withScript(pairs ...string) sieve.Submission {
	return f.enquiry(append(pairs, sieve.TokenField, f.tokenAged(time.Minute))...)
}

func inEnglish(i int) string {
	return fmt.Sprintf("We would like to have %d shelves fitted in the room at the back of the house, and wondered when you might be able to come and measure it.", i)
}

// manyLinks makes any text suspicious for its content, whatever the classifier says.
const manyLinks = " https://a.example/1 https://a.example/2 https://a.example/3 https://a.example/4 https://a.example/5 https://a.example/6 https://a.example/7"

func TestAMissingScriptCountsOnlyWhereItIsUnusualAndTheContentIsSuspicious(t *testing.T) {
	const name = "timing.unusual_no_script"
	suspicious := doubtful(t)
	for title, c := range map[string]struct {
		senders, withoutScript int
		message                string
		counts                 bool
	}{
		"suspicious content":      {senders: 30, message: suspicious, counts: true},
		"clean content":           {senders: 30, message: testkit.Petition},
		"too few visitors":        {senders: 10, message: suspicious},
		"some visitors have none": {senders: 30, withoutScript: 5, message: suspicious},
		"content that is held":    {senders: 30, message: testkit.Pitch},
	} {
		t.Run(title, func(t *testing.T) {
			f := newForm(t)
			before := f.preview(c.message)
			f.learn(c.senders, func(i int) sieve.Submission {
				if i < c.withoutScript {
					return f.enquiry()
				}
				return f.withScript()
			})
			after := f.preview(c.message)
			want := before.TotalScore
			if c.counts {
				want = min(want+20, 61)
			}
			if _, found := signal(after, name); found != c.counts || after.TotalScore != want {
				t.Errorf("the score is %d, want %d: %+v", after.TotalScore, want, after.Signals)
			}
			expectWithout(t, f.Score(t.Context(), f.withScript("message", c.message)), name)
		})
	}
}

func TestOneSenderCannotShapeAProfile(t *testing.T) {
	f := newForm(t)
	f.learn(40, func(int) sieve.Submission { return f.withScript("email", "one@example.org", "field_7", testkit.Pitch) })
	expectWithout(t, f.preview(doubtful(t)), "timing.unusual_no_script")
	expectHeld(t, f.preview(testkit.Pitch), "content.classifier")
}

func TestAnUnusualLanguageCountsOnlyBesideSuspiciousContent(t *testing.T) {
	const name = "content.unusual_language"
	const german = "Guten Tag, ich möchte gerne wissen, warum sich die folgenden Seiten bei mir seit gestern nicht mehr öffnen lassen und was ich dagegen tun kann."
	f := newForm(t)
	f.learn(30, func(i int) sieve.Submission { return f.enquiry("message", inEnglish(i)) })
	expectNoPoints(t, f.preview(german))
	expect(t, f.preview(german+manyLinks), sieve.Suspicious, name)
	expectWithout(t, f.preview(inEnglish(99)+manyLinks), name)

	f.learn(30, func(i int) sieve.Submission {
		if i == 0 {
			return f.enquiry("message", german)
		}
		return f.enquiry("message", inEnglish(i))
	})
	expectWithout(t, f.preview(german+manyLinks), name)
}

func TestTextThatManySendersSendUnchangedNeitherAccusesNorExcuses(t *testing.T) {
	const banner = "We can get your business to the top of Google! Our agency offers a free audit, guaranteed leads and the best prices, so reply today."
	for title, post := range map[string]func(message string) []string{
		"in a field of its own":  func(message string) []string { return []string{"field_7", banner, "message", message} },
		"as a line of a message": func(message string) []string { return []string{"message", message + "\n" + banner} },
	} {
		t.Run(title, func(t *testing.T) {
			f := newForm(t)
			if f.send(post("Do you open on Sunday?")...).Verdict == sieve.Clean {
				t.Fatal("the banner does not accuse, so this test shows nothing")
			}
			f.learn(5, func(i int) sieve.Submission { return f.enquiry(post(inEnglish(i))...) })
			s := f.enquiry(post("Do you open on Sunday?")...)
			receipt := f.accept(s)
			expectNoPoints(t, receipt.Report)
			expectHeld(t, f.send(post(testkit.Pitch)...), "content.classifier")

			replayed, err := newForm(t).Replay(t.Context(), s, receipt.Evidence)
			if err != nil || !reflect.DeepEqual(replayed, receipt.Report) {
				t.Errorf("a replay with no profile gives %+v, %v", replayed, err)
			}
		})
	}
}
