package text

import (
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/formsieve/formsieve/internal/testkit"
)

func describe(source string) string {
	var s Scan
	s.Read(source)
	names := [Kinds]string{Number: "#", Link: "LINK", Domain: "DOMAIN", Email: "EMAIL", Handle: "@", Emoji: "☺", Anchor: "<A", BBLink: "[U", Break: "¶"}
	var words []string
	for _, t := range s.Tokens {
		switch t.Kind {
		case Word:
			words = append(words, string(s.Letters[t.First:t.Last]))
		case Char, Mark:
			words = append(words, s.Text(t))
		default:
			words = append(words, names[t.Kind])
		}
	}
	return strings.Join(words, " ")
}

func TestScanningFoldsWordsAndHidesAddresses(t *testing.T) {
	for source, want := range map[string]string{
		"See https://a.example/x?y=1, www.b.org. Or c.com!":  "see LINK , LINK . or DOMAIN !",
		"hereHTTP://a.example and t.me/x, main.go, e.g.this": "LINK and LINK , main . go , e . g . this",
		"Mail a.b+c@d.example or @some_one\r\n\r\nbye":       "mail EMAIL or @ ¶ bye",
		"+44 (20) 7946-0555 costs 1,200.50":                  "+ # costs #",
		"Fr\u200bее ＳＥＯ 𝐧𝐨𝐰 Nguye\u0302\u0303n 🎉🎉":           "free seo now nguyễn ☺",
		"请问Wi-Fi Привет":                                     "请 问 wi - fi привет",
		`&lt;a href="x"&gt; it&#39;s [URL=`:                  `<A = " x " > it s [U =`,
	} {
		if got := describe(source); got != want {
			t.Errorf("%q\n got %s\nwant %s", source, got, want)
		}
	}
}

func checkScan(t interface{ Fatalf(string, ...any) }, source string) {
	var s Scan
	s.Read(source)
	end := int32(0)
	for _, token := range s.Tokens {
		if token.Start < end || token.End <= token.Start || int(token.End) > len(s.Source) || (token.Kind == Word) != (token.Last > token.First) {
			t.Fatalf("%+v after %d in %q", token, end, source)
		}
		end = token.End
	}
}

func TestTokensAreInOrderAndWithinTheText(t *testing.T) {
	pieces := rapid.SampledFrom([]string{"http", "://", "www.", ".com", "@", "a", "Я", "好", "1", " ", "\n", "\u200b", "\u0301", "\xFF", "&amp;", "<a href", "/", "."})
	testkit.Property(t, func(t *rapid.T) {
		checkScan(t, strings.Join(rapid.SliceOf(rapid.OneOf(pieces, rapid.String())).Draw(t, "text"), ""))
	})
}

func FuzzScan(f *testing.F) {
	f.Add("Sее https://a.example, a@b.example &amp; 请问 1,5 \u200b")
	f.Fuzz(func(t *testing.T, source string) { checkScan(t, source) })
}
