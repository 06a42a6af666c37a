package sieve_test

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/formsieve/formsieve/internal/rows"
	"github.com/formsieve/formsieve/internal/testkit"
	"github.com/formsieve/formsieve/sieve"
)

// doubtful returns a long pitch that the classifier flags and does not hold.
func doubtful(t *testing.T) (found string) {
	t.Helper()
	f := newForm(t)
	err := rows.Reader{}.File("../training/rewordings.jsonl", func(row rows.Row) error {
		if text := row.Note("heavy"); strings.Count(text, " ") > 30 && f.preview(text).Verdict == sieve.Suspicious {
			found = text
		}
		return nil
	})
	if found == "" {
		t.Fatal("no pitch is doubtful", err)
	}
	return found
}

func TestTheSellerIsHeldAndTheBuyerIsNot(t *testing.T) {
	f := newForm(t)
	for seller, buyer := range map[string]string{
		"Hello, we can redesign your site and make it rank on Google. Our team has built 500 sites. Shall I send you our prices?":                                             "Hello, we need our site redesigned and want it to rank on Google. Our team has 500 photos. Could you send me your prices?",
		"Your bakery's site is lovely. Our team can lift it in search results; shall I send a free audit?":                                                                    "Your bakery's site is lovely. Could we order forty rolls for our team on Friday?",
		"Guten Tag, wir helfen Unternehmen wie Ihrem, mehr Kunden über Google zu gewinnen. Darf ich Ihnen eine kostenlose Analyse Ihrer Webseite senden?":                     "Guten Tag, wir suchen jemanden, der unsere Webseite bei Google nach vorne bringt. Was würde eine Analyse kosten?",
		"Здравствуйте! Предлагаем продвижение вашего сайта в топ Яндекса. Приведём вам новых клиентов, аудит бесплатно. Интересно? Ответьте на это письмо.":                   "Здравствуйте! Нам нужно продвижение нашего сайта в Яндексе. Сколько стоит аудит и когда сможете начать?",
		"您好，我们是专业的网站推广公司，可以帮助贵公司提升排名、获得更多客户，现在免费提供优化方案，有兴趣请加微信联系。":                                                                                                            "您好，我们公司想做网站推广，请问你们的优化方案怎么收费？下周可以给我们报价吗？",
		`Best prices on garage doors <a href="https://doors.example">cheap garage doors online</a> [url=https://doors.example]buy garage doors[/url] https://doors.example/x`: "How much is a garage door like this one? https://doors.example/x",
	} {
		expectHeld(t, f.send("message", seller), "content.classifier")
		expect(t, f.send("message", buyer), sieve.Clean)
	}
}

func TestTheClassifierAloneNeverRejectsAndQuotesWhatWeighedMost(t *testing.T) {
	f := newForm(t)
	r := f.send("message", strings.Repeat(testkit.Pitch+"\r\n", 3))
	expect(t, r, sieve.LikelySpam)
	found, _ := signal(r, "content.classifier")
	_, quote, _ := strings.Cut(strings.TrimSuffix(found.Reason, "”"), "“")
	sentences := regexp.MustCompile(`[A-Z][^.?]+[.?]`).FindAllString(testkit.Pitch, -1)
	if !slices.Contains(sentences, quote) {
		t.Errorf("the reason quotes no whole sentence: %q", found.Reason)
	}

	const offer = "We can get your website to the first page of Google and double your leads for a low monthly fee."
	found, _ = signal(f.send("message", "Hello from rainy Leeds. The train was late again today. "+offer+" My dog says hello."), "content.classifier")
	if !strings.HasSuffix(found.Reason, "“"+offer+"”") {
		t.Errorf("the reason does not quote the offer: %q", found.Reason)
	}
}

func TestHowPeopleTypeTheirNamesHoldsNobody(t *testing.T) {
	f := newForm(t)
	for _, message := range []string{"Please call me back about the quote.", "Great work on the staircase, thank you!", "Do you open on Sunday?"} {
		for _, name := range []string{"anna maria berg lind", "john from next door", "mark price plumbing", "Anna (larch.example.com)"} {
			expect(t, f.send("name", name, "message", message), sieve.Clean)
		}
		for _, name := range []string{"maria de la cruz", "mohammed bin abdul aziz", "Jan van der Berg"} {
			expect(t, f.send("name", name, "message", message, "website", "https://larch.example"), sieve.Clean)
		}
	}
	r := f.send("name", "best cheap essay writing service", "message", "Great post, thanks for sharing it with us.", "website", "https://essays.example")
	expect(t, r, sieve.LikelySpam, "content.classifier")
}

func TestTheMessageIsFoundWhateverItsFieldIsCalled(t *testing.T) {
	f := newForm(t)
	score := func(pairs ...string) int {
		var s sieve.Submission
		for i := 0; i < len(pairs); i += 2 {
			s.Fields = append(s.Fields, sieve.Field{Name: pairs[i], Value: pairs[i+1]})
		}
		return f.Score(t.Context(), s).TotalScore
	}
	text := doubtful(t) // its score is not at a limit, and so shows any change
	want := score("message", text)
	for _, name := range []string{"Message", "your-message", "comments", "Nachricht", "wpforms[fields][2]", "field_7", "お問い合わせ内容", "order_details"} {
		got := score("your-name", "Zoë van der Berg", "Telefon", "+44 20 7946 0555", "email", "zoe@example.org", "website", "https://zoe.example", name, text,
			"newsletter_consent", "Yes, send me exclusive offers and free marketing tips. You can unsubscribe at any time.", "q3", "Search engine")
		if got != want {
			t.Errorf("in %q, among other fields, the text scores %d and not %d", name, got, want)
		}
	}
}

func TestLinksToAllowedDomainsAreNoLinksToTheClassifier(t *testing.T) {
	drop := []string{"name", "RobertGew", "message", "oak shelves https://shop.larch.example/oak https://shop.larch.example/ash"}
	expectHeld(t, newForm(t).send(drop...), "content.classifier")
	expect(t, newForm(t, func(p *sieve.Policy) { p.Content.AllowedDomains = []string{"larch.example"} }).send(drop...), sieve.Clean)
}

func TestEachPostGetsACategory(t *testing.T) {
	f := newForm(t, func(p *sieve.Policy) { p.Layers.Content = sieve.Off })
	for _, c := range [][2]string{
		{"sales", "Could you give me a quote for six oak shelves, fitted?"},
		{"support", "The app crashes with an error whenever I try to log in."},
		{"billing", "I was charged twice for invoice 4411, please refund one payment."},
		{"billing", "Der Betrag wurde doppelt abgebucht, bitte korrigieren Sie die Rechnung."},
		{"job", "I would like to apply for the apprentice position, my CV is attached."},
		{"feedback", "Wonderful dinner last night, and the staff were so friendly. Thank you!"},
		{"other", ""},
	} {
		if got := f.accept(f.enquiry("message", c[1])).Category; got != c[0] {
			t.Errorf("%q is %s, want %s", c[1], got, c[0])
		}
	}
}

func TestTheLanguageCheckAbstainsWhenUnsureAndNeverDecidesAlone(t *testing.T) {
	const german = "Guten Tag, ich möchte gerne wissen, ob Sie am kommenden Samstag geöffnet haben und ob ich dafür einen Termin vereinbaren muss oder einfach vorbeikommen kann."
	const chinese = "你好，我想问一下你们周六是否营业，需不需要提前预约，还是可以直接过去？另外附近有没有停车的地方？"
	const japanese = "来週土曜日午後三時頃、家族四名様予約可能か確認希望。駐車場有無、料金詳細、最寄駅案内もお願い致します。"
	expectNoPoints(t, newForm(t).send("message", german))

	f := newForm(t, func(p *sieve.Policy) { p.Content.LanguageCheck = "en-GB, JA" })
	for _, foreign := range []string{german, chinese} {
		expect(t, f.send("message", foreign), sieve.Clean, "content.language")
	}
	for _, fine := range []string{testkit.Petition, japanese, "Termin am Montag ok? https://kalender.example/" + strings.Repeat("montag/", 30), "Merci", ""} {
		expectWithout(t, f.send("message", fine), "content.language")
	}

	policy := sieve.DefaultPolicy()
	policy.Content.LanguageCheck = "en, english"
	if err := fmt.Sprint(policy.Validate()); !strings.Contains(err, `language_check: "english"`) {
		t.Errorf("got %s", err)
	}
}
