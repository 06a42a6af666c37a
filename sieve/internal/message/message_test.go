package message

import (
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
	"pgregory.net/rapid"

	"github.com/formsieve/formsieve/internal/testkit"
	"github.com/formsieve/formsieve/sieve/internal/text"
)

func read(t testing.TB, pairs ...string) *Message {
	var fields []Field
	for pair := range slices.Chunk(pairs, 2) {
		fields = append(fields, Field{Words: text.NameWords(pair[0]), Value: pair[1]})
	}
	m := Read(Sort(fields))
	t.Cleanup(m.Release)
	return m
}

func TestPlainText(t *testing.T) {
	for name, c := range map[string]struct{ typed, want string }{
		"case and white space": {"Hello  THERE,\r\n\r\nit’s me.", "hello there, it's me."},
		"addresses":            {"See https://a.example/x?y=1 or b.example, mail c@d.example", "see http or www, mail @"},
		"a phone number":       {"Call +44 20 7946 0555 about order 4411", "call +# about order 4411"},
		"an amount":            {"It is $2,500,000 in all", "it is $2,500,000 in all"},
		"look-alike letters":   {"Ꮩery nіce, youг blog ᧐nce more", "very nice, your blog once more"},
		"fancy letters":        {"𝐅𝐑𝐄𝐄 ｏｆｆｅｒ", "free offer"},
		"hidden characters":    {"pri\u200bze", "prize"},
		"runs of marks":        {"now!!!!! ------", "now!! --"},
		"real Russian":         {"Открыть в Excelе", "открыть в excele"},
		"unspaced scripts":     {"你好，请问价格？ สวัสดีค่ะ", "你好,请问价格? สวัสดีค่ะ"},
	} {
		t.Run(name, func(t *testing.T) {
			if got := read(t, "message", c.typed).Plain().Text; got != c.want {
				t.Errorf("got %q, want %q", got, c.want)
			}
		})
	}
}

const request = "Could you quote for six shelves?"

func TestASignatureIsNotRead(t *testing.T) {
	want := read(t, "message", request).Plain().Text
	for name, signature := range map[string]string{
		"after a delimiter":       "\n\n--\nAnna Berg\nBerg Consulting\nhttps://berg.example",
		"after a closing":         "\n\nKind regards,\nAnna Berg\nHead of Marketing | Berg Ltd\nTel: +44 20 7946 0555\nwww.berg.example",
		"on the same line":        " Thanks, Anna Berg, Berg Consulting, https://berg.example",
		"a name alone opens it":   "\n\nTom Oakes\nSEO Manager, Oakes & Sons\nhttps://oakes.example/team",
		"the sender's first name": "\nanna\nhttps://berg.example",
		"in German":               "\n\nMit freundlichen Grüßen\nJörg Müller\nMüller GmbH · Hauptstraße 5 · 50667 Köln\nhttps://mueller.example",
		"in Russian":              "\n\nС уважением,\nИван Петров\nООО Ромашка\nhttps://romashka.example",
		"with CRLF":               "\r\n\r\nBest,\r\nAnna\r\nhttps://berg.example\r\n",
	} {
		t.Run(name, func(t *testing.T) {
			if got := read(t, "name", "Anna Berg", "message", request+signature).Plain().Text; got != want {
				t.Errorf("got %q, want %q", got, want)
			}
		})
	}
}

func TestWhatOnlyResemblesASignatureIsRead(t *testing.T) {
	for name, c := range map[string]struct{ ending, want string }{
		"a bare link":          {"\nhttps://a.example/x", "http"},
		"link markup":          {"\nBest,\nAnna\n<a href=\"https://a.example\">pills</a>", "pills"},
		"a sentence of thanks": {" Thanks, this is the one that I saw at https://a.example", "the one that i saw"},
		"a postscript":         {"\n\nRegards,\nAnna Berg\nP.S. We can also get your site to the first page of any search.", "first page"},
		"a heading":            {"\nOur Services\nWe build sites and get them to the first page of any search.", "our services"},
		"many short lines":     {"\n--\nAnna" + strings.Repeat("\nbuy cheap pills now", 12), "buy cheap pills"},
	} {
		t.Run(name, func(t *testing.T) {
			if got := read(t, "message", request+c.ending).Plain().Text; !strings.Contains(got, c.want) {
				t.Errorf("%q lacks %q", got, c.want)
			}
		})
	}
}

func TestThePagesWordsAreNotRead(t *testing.T) {
	want := read(t, "message", request).Plain().Text
	for name, fields := range map[string][]string{
		"ticked services in one field":    {"field_4", "SEO, web design, link building, social media marketing"},
		"ticked services, each by itself": {"services[]", "Search engine optimisation and link building", "services[]", "Web design"},
		"a dropdown named like a message": {"enquiry_type", "Lead generation"},
		"a consent in other words":        {"field_7", "Your details are handled as our privacy notice at https://a.example/p describes, and we may send you exclusive offers."},
		"a consent in Japanese":           {"field_7", "個人情報の取り扱いに同意し、お得なキャンペーン情報の配信を希望します。"},
	} {
		t.Run(name, func(t *testing.T) {
			if got := read(t, append(fields, "message", request)...).Plain().Text; got != want {
				t.Errorf("got %q, want %q", got, want)
			}
		})
	}
}

func TestSentences(t *testing.T) {
	for name, c := range map[string]struct {
		typed string
		want  []string
	}{
		"marks":         {"It broke. Why?! Please help", []string{"It broke.", "Why?!", "Please help"}},
		"abbreviations": {"Dr. Berg uses Node.js, e.g. at 3.50 a day. Fine.", []string{"Dr. Berg uses Node.js, e.g. at 3.50 a day.", "Fine."}},
		"wrapped lines": {"Hi,\nWe noticed that your website does not show up\nin any search.", []string{"Hi,", "We noticed that your website does not show up in any search."}},
		"Chinese":       {"我们提供推广服务。欢迎咨询！", []string{"我们提供推广服务。", "欢迎咨询！"}},
	} {
		t.Run(name, func(t *testing.T) {
			m := read(t, "message", c.typed)
			var got []string
			for _, sentence := range m.Sentences() {
				got = append(got, m.Quote(sentence))
			}
			if !slices.Equal(got, c.want) {
				t.Errorf("got %q, want %q", got, c.want)
			}
		})
	}
}

// checkAnyText holds for every name and message.
func checkAnyText(fail func(string, ...any), name, typed string) {
	m := Read(Sort([]Field{{Words: []string{"name"}, Value: name}, {Words: []string{"message"}, Value: typed}}))
	defer m.Release()
	m.Features()
	IsAdvert(name)
	plain := m.Plain()
	if !utf8.ValidString(plain.Text) || strings.ContainsAny(plain.Text, "\n\r\t") || !slices.IsSorted(plain.Starts) {
		fail("%q gives %q at %v", typed, plain.Text, plain.Starts)
	}
	end := 0
	for _, sentence := range m.Sentences() {
		if sentence.First < end || sentence.End <= sentence.First {
			fail("%q has the sentences %v", typed, m.Sentences())
		}
		m.Quote(sentence)
		end = sentence.End
	}
}

func TestAnyMixOfLetterPartsCanBeRead(t *testing.T) {
	parts := []string{
		"\n", "\n\n", "--", "-", ",", "|", ".", "?", " ", "Thanks", "Best regards", "Anna", "Berg", "we sell it", "https://a.example",
		"<a href", "你好。", "youг", "᧐", "\xff", "&amp;", norm.NFD.String("é"),
	}
	testkit.Property(t, func(t *rapid.T) {
		checkAnyText(t.Fatalf, "Anna Berg", strings.Join(rapid.SliceOf(rapid.SampledFrom(parts)).Draw(t, "parts"), ""))
	})
}

func FuzzRead(f *testing.F) {
	f.Add("Anna Berg", request+"\n\n--\nAnna Berg | https://berg.example")
	f.Add("RobertGew", "Ꮩery nіce. 你好。 Thanks, Tom")
	f.Fuzz(func(t *testing.T, name, typed string) { checkAnyText(t.Fatalf, name, typed) })
}
