package sieve_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/formsieve/formsieve/sieve"
)

// score judges exactly these fields.
func (f *form) score(pairs ...string) sieve.Report {
	var s sieve.Submission
	for pair := range slices.Chunk(pairs, 2) {
		s.Fields = append(s.Fields, sieve.Field{Name: pair[0], Value: pair[1]})
	}
	return f.Score(f.t.Context(), s)
}

func randomWord(random *rand.Rand, alphabet string) string {
	word := make([]byte, 10+random.IntN(10))
	for i := range word {
		word[i] = alphabet[random.IntN(len(alphabet))]
	}
	return string(word)
}

func TestRandomFieldsAreHeldWhateverThePageAdds(t *testing.T) {
	const lower, upper = "abcdefghijklmnopqrstuvwxyz", "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
	f := newForm(t)
	for name, alphabet := range map[string]string{"mixed case": lower + upper, "lower case": lower, "upper case": upper, "with digits": lower + "0123456789"} {
		for added, pageText := range map[string]string{"nothing": "", "a consent": consent, "a listing": listing} {
			t.Run(name+" beside "+added, func(t *testing.T) {
				random, held := rand.New(rand.NewPCG(1, 2)), 0
				for range 50 {
					pairs := []string{"field_9", pageText}
					for _, field := range []string{"name", "company", "city", "subject", "street", "message"} {
						pairs = append(pairs, field, randomWord(random, alphabet))
					}
					if f.score(pairs...).TotalScore > 60 {
						held++
					}
				}
				if held < 46 {
					t.Errorf("%d of 50 are held", held)
				}
			})
		}
	}
}

func TestShapesThatOnlyBotsSend(t *testing.T) {
	f := newForm(t)
	for name, c := range map[string]struct {
		fields []string
		signal string
	}{
		"one code as name and message": {[]string{"name", "TORETGR5512937NEYHRTGE", "message", "TORETGR5512937NEYHRTGE"}, "content.random_strings"},
		"two codes":                    {[]string{"name", "NAYUYUTY481902NERTHRRTH", "message", "MERYTRH481902MARTHHDF"}, "content.random_strings"},
		"a price probe":                {[]string{"name", "HenryPoeks", "company", "google", "message", "Sveiki, gribēju zināt jūsu cenu."}, "content.generated_identity"},
		"a probe with two names":       {[]string{"first_name", "MasonTic", "last_name", "MasonTicGM", "message", "Hola, quería saber tu precio."}, "content.generated_identity"},
		"a probe in lower case":        {[]string{"name", "Jamesbriny", "company", "google", "message", "Hi, I wanted to know your price."}, "content.generated_identity"},
		"an advert as the name":        {[]string{"name", "Get your bonus now https://win.example/r", "message", "hello"}, "content.advert_as_name"},
		"an advert in two names":       {[]string{"first_name", "💰 Перевод 45 000 руб", "last_name", "pay.example/x9"}, "content.advert_as_name"},
		"an advert with a bare domain": {[]string{"username", "Claim your free spins at win.example"}, "content.advert_as_name"},
		"a product as name and text":   {[]string{"name", "tadalafil", "message", "tadalafil 20 mg online https://pills.example"}, "content.classifier"},
		"two lines about traffic":      {[]string{"name", "Kay", "message", "Need more website traffic?\nGet targeted visitors today: https://t.example/4k"}, "content.classifier"},
	} {
		t.Run(name, func(t *testing.T) { expect(t, f.score(c.fields...), sieve.LikelySpam, c.signal) })
	}
}

func TestPeopleWhoResembleThoseShapesAreClean(t *testing.T) {
	f := newForm(t)
	const price = "Hi, I wanted to know your price."
	for name, fields := range map[string][]string{
		"a patient asks a price":      {"name", "Maria Keller", "message", "What is your price?"},
		"in the bot's very words":     {"name", "Maria Keller", "company", "Keller Dental", "message", price},
		"a name with no space":        {"name", "MaryJane", "message", price},
		"an employee of a large firm": {"name", "JohnSmith", "company", "Google", "email", "js@google.com", "message", price},
		"a domain as the name":        {"name", "oakshelves.example", "message", "hello"},
		"an address as the name":      {"name", "https://www.oakshelves.example/", "message", "hello"},
		"a firm beside its domain":    {"name", "Oak & Sons Joinery Ltd (oak.example)", "message", price},
		"a person beside her profile": {"name", "Anna Berg https://social.example/anna", "message", price},
		"Polish with no accents":      {"first_name", "krzysztof", "last_name", "brzeczyszczykiewicz", "city", "szczebrzeszyn"},
		"Welsh":                       {"first_name", "gwyddno", "last_name", "llywelyn", "city", "cwmystwyth"},
		"codes beside a message":      {"name", "Anna Berg", "vin", "1HGCM82633A004352", "plate", "KX19TRW", "message", "When can you look at the brakes on my car?"},
		"a code as the message":       {"name", "Anna Berg", "message", "AB12CD34EF56"},
	} {
		t.Run(name, func(t *testing.T) { expect(t, f.score(fields...), sieve.Clean) })
	}
}

func TestAPersonAtAFamousFirmIsNeverHeldForIt(t *testing.T) {
	r := newForm(t).score("name", "MaryAnn", "company", "Apple", "email", "maryann@example.org", "message", "How much is a delivery to Leeds?")
	expect(t, r, sieve.Suspicious, "content.generated_identity")
}

func TestMarkingOnePriceProbeHoldsTheNextAndNoPatient(t *testing.T) {
	f := newForm(t)
	probe := f.enquiry("name", "HenryPoeks", "message", "Hi, I wanted to know your price.")
	f.teach(sieve.Lesson{Imprint: f.Imprint(probe), Vector: f.Vector(probe), Spam: true})
	expect(t, f.score("name", "OliverTic", "message", "Hallo, ich wollte Ihren Preis wissen."), sieve.LikelySpam, "content.known_spam")
	expect(t, f.score("name", "Maria Keller", "message", "Hallo, ich wollte Ihren Preis wissen."), sieve.Clean)
}

func TestBlockedPhrasesDoWhatTheirOwnerMeant(t *testing.T) {
	for _, c := range []struct {
		pattern, message string
		held             bool
	}{
		{`"guest post"`, "Is a guest post possible?", true},
		{`„Gastbeitrag“`, "Ein Gastbeitrag vielleicht?", true},
		{`'guest post', 'link swap'`, "About a link swap", true},
		{`seo, backlinks`, "What of backlinks?", true},
		{`seo; backlinks,`, "What of SEO?", true},
		{`seo|backlinks`, "What of SEO?", true},
		{`seo, backlinks`, "Our museo has shelves", false},
		{`crypto*`, "Do you take cryptocurrency?", true},
		{`crypto*`, "Do you take crypto?", true},
		{`crypto*`, "It is about procrypto", false},
		{`*coin`, "Do you take Bitcoin?", true},
		{`代开*票`, "我们代开发票", true},
		{`*`, "Six shelves, please", false},
		{`5*`, "For 50 shelves", false},
		{`1,000 followers`, "We need 1 shelf", false},
		{`1,000 followers`, "It has 1,000 followers", true},
		{`Hello, I am a designer`, "Hello, six shelves please", false},
		{`Hello, I am a designer`, "Hello, I am a designer too", true},
		{`"cheap, fast"`, "Is it fast?", false},
	} {
		t.Run(c.pattern+" on "+c.message, func(t *testing.T) {
			f := newForm(t, func(p *sieve.Policy) { p.Content.BlockedPatterns = []string{c.pattern} })
			if _, held := signal(f.score("message", c.message), "content.blocked_pattern"); held != c.held {
				t.Errorf("held is %t, want %t", held, c.held)
			}
		})
	}
}
