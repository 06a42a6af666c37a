package sieve_test

import (
	"encoding/hex"
	"fmt"
	"reflect"
	"testing"
	"time"

	"github.com/formsieve/formsieve/internal/rows"
	"github.com/formsieve/formsieve/internal/testkit"
	"github.com/formsieve/formsieve/sieve"
)

func (f *form) teach(lessons ...sieve.Lesson) {
	taught := sieve.NewLessons(lessons)
	f.options.Lessons = func() *sieve.Lessons { return taught }
	f.restart()
}

func (f *form) lesson(message string, spam bool) sieve.Lesson {
	s := f.enquiry("name", "", "message", message)
	return sieve.Lesson{Imprint: f.Imprint(s), Vector: f.Vector(s), Spam: spam}
}

func (f *form) preview(message string) sieve.Report {
	return f.Score(f.t.Context(), f.enquiry("message", message))
}

func TestOneMarkedPitchHoldsItsRewordingsAndFewCustomers(t *testing.T) {
	f, held, total := newForm(t), map[string]int{}, 0
	err := rows.Reader{}.File("../training/rewordings.jsonl", func(row rows.Row) error {
		total++
		for _, state := range []string{"before", "after"} {
			if f.teach(); state == "after" {
				f.teach(f.lesson(row.Note("pitch"), true))
				expectNoPoints(t, f.send())
			}
			for _, kind := range []string{"light", "medium", "heavy", "enquiry"} {
				if f.preview(row.Note(kind)).TotalScore > 60 {
					held[kind+" "+state]++
				}
			}
		}
		return nil
	})
	t.Logf("held, of %d: %v", total, held)
	if err != nil || held["light after"] < total*95/100 || held["medium after"] < total*95/100 || held["heavy after"] < 65 || held["enquiry after"] > 1 {
		t.Error("that is too few rewordings or too many enquiries", err)
	}
}

func TestLessonsDependOnlyOnTheirSet(t *testing.T) {
	f := newForm(t)
	untaught := f.preview(testkit.SoftPitchReworded)
	expect(t, untaught, sieve.Clean)
	spam, ham := f.lesson(testkit.SoftPitch, true), f.lesson(testkit.Petition, false)

	f.teach(spam, ham, sieve.Lesson{Imprint: []byte{1, 200, 3}}, sieve.Lesson{})
	taught := f.preview(testkit.SoftPitchReworded)
	expect(t, taught, sieve.LikelySpam, "content.known_spam")
	if f.teach(ham, spam); !reflect.DeepEqual(f.preview(testkit.SoftPitchReworded), taught) {
		t.Error("the order matters")
	}
	added := (*sieve.Lessons)(nil).With(spam)
	for range 40 {
		added = added.With(ham)
	}
	f.options.Lessons = func() *sieve.Lessons { return added }
	f.restart()
	if !reflect.DeepEqual(f.preview(testkit.SoftPitchReworded), taught) {
		t.Error("adding lessons one by one gives another report")
	}
	if f.teach(ham); !reflect.DeepEqual(f.preview(testkit.SoftPitchReworded), untaught) {
		t.Error("a lesson that is left out leaves a trace")
	}
}

func TestAReleasedMessageClearsItsLikeButNoTrap(t *testing.T) {
	f := newForm(t)
	f.teach(f.lesson(testkit.Pitch, false))
	expectNoPoints(t, f.send("message", "Dear Sam, "+testkit.Pitch), "content.like_released")
	expect(t, f.send("message", testkit.Pitch, "_gotcha", "x"), sieve.DefiniteSpam)
}

func TestMarkingAFewCommonWordsHoldsNobodyElse(t *testing.T) {
	f := newForm(t)
	for _, short := range []string{"Hello", "What are your prices?", "Please call me back"} {
		f.teach(f.lesson(short, true))
		if r := f.send("message", short); r.TotalScore > 60 {
			t.Errorf("%q is held: %+v", short, r.Signals)
		}
	}
	if f.Imprint(f.enquiry("message", "")) != nil {
		t.Error("a post with no message has an imprint")
	}
}

// Model-written texts that a page adds to every post.
const (
	listing = "Bright two bedroom flat on the second floor of a converted mill, with exposed beams, a fitted kitchen, allocated parking and " +
		"views over the canal. Ten minutes on foot from the station and close to shops and schools. Available unfurnished from the first of March."
	consent = "I agree that Larch Joinery may store and process the personal data in this form in order to answer my request, as the privacy " +
		"policy describes. I understand that I can withdraw this at any time by writing to the address in the imprint."
	offers = "Yes, I would like to receive emails with special offers, discounts and news about your products and services. I understand " +
		"that I can unsubscribe at any time by clicking the link at the bottom of any marketing email."
)

func TestTextThatAPageAddsToEveryPostDoesNotMakeThemAlike(t *testing.T) {
	questions := []string{
		"Do you open on a Sunday?", "Is there parking close to the station?", "Can I pay by card there?", "Do you deliver to Leeds too?",
		"My order has still not arrived.", "Are small dogs allowed in it?", "I need a copy of an invoice.", "How long is the wait now?",
	}
	for _, c := range []struct{ fixed, text, own string }{
		{"listing", listing, "message"}, {"property_description", listing, "message"}, {"property_description", listing, "field_3"},
		{"field_7", listing, "field_3"}, {"field_7", consent, "field_3"}, {"field_7", offers, "message"}, {"field_7", consent, "_none"},
	} {
		f := newForm(t)
		post := func(message string) []string { return []string{"message", "", c.fixed, c.text, c.own, message} }
		for _, spam := range []string{"Buy cheap followers for your page", testkit.SoftPitch} {
			marked := f.enquiry(append(post(spam), "name", "Bob")...)
			f.teach(sieve.Lesson{Imprint: f.Imprint(marked), Vector: f.Vector(marked), Spam: true})
			for _, question := range questions {
				if r := f.send(post(question)...); r.Verdict != sieve.Clean {
					t.Errorf("%q in %s, beside %s: %+v", question, c.own, c.fixed, r.Signals)
				}
			}
		}
		if r := f.send(post("Dear Sam, " + testkit.SoftPitch)...); c.own != "_none" && r.Verdict != sieve.LikelySpam {
			t.Errorf("the marked pitch in %s, beside %s: %+v", c.own, c.fixed, r.Signals)
		}
	}

	f := newForm(t)
	f.teach(f.lesson(testkit.SoftPitch, true))
	expect(t, f.send("subject", "Hello", "field_1", testkit.SoftPitch, "message", testkit.SoftPitch), sieve.LikelySpam, "content.known_spam")
}

// Stored lessons and exported fingerprints hold these hashes.
func TestImprintsAreAsEarlierReleasesMadeThem(t *testing.T) {
	f := newForm(t)
	got := hex.EncodeToString(f.Imprint(f.enquiry("message", testkit.Petition+" Привет 你好吗 https://www.a.example/x a@b.example")))
	if want := "010837bd661c3b2e3ecd11dcd7622caaee98098aa081dd378eb6aa6a2f84719cf7e2fb40579c2741e2ea95c9608c31da0487e28ea7b1bb33d6cdaac9e0a1cccce43c030c1c9803dd98870864d39d0970bc310990b1e219bfae4c1e4f87122e788dab311d3ed840faaf6f423e33015c93e1dd5d01c82b5f660575622dccd962a97bc86804831c6965b8226be3f6a17889fccd7cf515af7f3b11a7828fb9a08574ec9886f81b6987b79cc087e29a4a8e4890ca90962978a03cd35ca288d0ceb023cae2b57d5cdfbc26e2c5c12d676ac6026c18c6ceb51fcac819e6cbbfd397ddb5504bdde5552dde022a4ede5ee4d8f1852394f4bef725"; got != want {
		t.Errorf("got %s", got)
	}
}

func TestALongTextFromManySendersIsACampaign(t *testing.T) {
	f := newForm(t)
	letter := func(i int) string {
		return fmt.Sprintf("Dear councillor, %s Yours, resident number %d", testkit.Petition, i)
	}
	for i := range 5 {
		expectNoPoints(t, f.sendFrom("192.0.2.1", "message", letter(i)))
	}
	var last sieve.Report
	for i := range 8 {
		last = f.send("message", letter(i))
		expectNoPoints(t, f.send("message", "Please send me your brochure and price list, thank you."))
	}
	expect(t, last, sieve.Suspicious, "content.campaign")
	expectNoPoints(t, f.send("message", testkit.SoftPitch))

	f.clock.Advance(24 * time.Hour)
	expectNoPoints(t, f.send("message", letter(0)))
}

func TestACampaignIsHeldIfItsWordingLeansTowardsSpam(t *testing.T) {
	f := newForm(t)
	text := doubtful(t)
	for range 6 {
		f.send("message", text)
	}
	expectHeld(t, f.send("message", text), "content.campaign")
}

func TestOneReportCannotTipAPostIntoBeingHeld(t *testing.T) {
	f, reports := newForm(t), 1
	f.options.Reports = func(sieve.Fingerprint) int { return reports }
	f.restart()
	expect(t, f.send("message", testkit.Petition), sieve.Suspicious, "content.reported_once")
	borderline := f.send("message", testkit.Petition+" h\u0321\u0334\u0353\u0317e\u0321\u0334\u0353\u0317y\u0321\u0334\u0353\u0317", "email", "a@mailinator.com")
	if expect(t, borderline, sieve.Suspicious, "content.reported_once"); borderline.TotalScore != 60 {
		t.Errorf("the score is %d, want 60", borderline.TotalScore)
	}
	reports = 2
	expect(t, f.send("message", testkit.Petition), sieve.LikelySpam, "content.reported")
	expectNoPoints(t, f.send())
}
