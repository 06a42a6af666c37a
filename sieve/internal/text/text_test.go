package text

import (
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"pgregory.net/rapid"

	"github.com/formsieve/formsieve/internal/testkit"
)

func TestFoldLeavesWordsInOneScriptAlone(t *testing.T) {
	for typed, want := range map[string]string{
		"Сор и  РОСА": "сор и роса", "Café\tCRÈME": "café crème", "Cafe\u0301": "café", "don’t": "don't", "Frее": "free",
	} {
		if got := Fold(typed); got != want {
			t.Errorf("Fold(%q) = %q, want %q", typed, got, want)
		}
	}
}

func TestLinkHosts(t *testing.T) {
	for s, want := range map[string][]string{
		"see HTTPS://A.example:8080/x?u=http://b.example.": {"a.example"},
		"(www.a.example), http://b.example!":               {"www.a.example", "b.example"},
		"[url=http://a.example]http://a.example[/url]":     {"a.example"},
		"[http://a.example](http://a.example)":             {"a.example"},
		"http://a.example http://a.example":                {"a.example", "a.example"},
		`http://a.example\@b.example`:                      {"a.example"},
		"请看www.a.example，谢谢":                               {"www.a.example"},
		"awww.thanks a@www.a.example http:// www.":         nil,
	} {
		if got := LinkHosts(s); !slices.Equal(got, want) {
			t.Errorf("LinkHosts(%q) = %q, want %q", s, got, want)
		}
	}
}

func TestAPhraseIsFoundAsAWordAndNotInsideOne(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		word := rapid.StringMatching(`[a-z]{2,9}|[а-я]{2,9}`).Draw(t, "word")
		gap := rapid.SampledFrom([]string{" ", "\r\n", ", ", "-", "\u00a0", "。"}).Draw(t, "gap")
		if !ContainsPhrase(Fold("1"+gap+strings.ToUpper(word)+gap), Fold(word)) {
			t.Fatal("not found")
		}
		if ContainsPhrase(Fold(word+word), Fold(word)) {
			t.Fatal("found inside a longer word")
		}
	})
}

func FuzzText(f *testing.F) {
	f.Add("http://a.example]http://a.example frее e\u0321\u0321\u0321\u0321 a\u200bb")
	f.Add("www.\xff\U000E0062")
	f.Fuzz(func(t *testing.T, s string) {
		var odd Oddities
		odd.Add(s)
		NameWords(s)
		if slices.Contains(LinkHosts(s), "") {
			t.Fatal("an empty host")
		}
		if folded := Fold(s); !utf8.ValidString(folded) || (folded != "" && !ContainsPhrase(folded, folded)) {
			t.Fatalf("folded to %q", folded)
		}
	})
}
