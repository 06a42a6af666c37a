package mailbox

import (
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/formsieve/formsieve/internal/testkit"
)

func TestParseReadsAddressesAsPeopleTypeThem(t *testing.T) {
	for _, typed := range []string{
		"ines@example.org", " Ines@Example.ORG\r\n", "mailto:ines@example.org", "Inês M <ines@example.org>", "<ines@example.org>",
		"ines@example.org.", "ines@example.org;", "ines＠example．org", "\u200bines@example.org\u00a0",
	} {
		if a, ok := Parse(typed); !ok || a.String() != "ines@example.org" {
			t.Errorf("Parse(%q) = %v, %v", typed, a, ok)
		}
	}
	for _, typed := range []string{"用户@例子.中国", "a@ab--cd.example", "o'neil@example.org", `"a b"@example.org`} {
		if _, ok := Parse(typed); !ok {
			t.Errorf("%q was refused", typed)
		}
	}
}

func TestParseRefusesWhatCannotBeMailed(t *testing.T) {
	for _, typed := range []string{
		"", "ines", "ines@", "@example.org", "ines@example", "ines@example..org", "in es@example.org", "a@b@example.org",
		"ines@-example.org", "ines@192.0.2.1", "ines@example,org", "ines@example.c", "a@example.org\r\nBcc: b@example.org",
		"a\x00@example.org", strings.Repeat("a", 65) + "@example.org",
	} {
		if a, ok := Parse(typed); ok {
			t.Errorf("Parse(%q) = %v", typed, a)
		}
	}
}

func TestAListUpdateCannotMarkRelaysOrLargeProviders(t *testing.T) {
	update := readDomains("mozmail.com\r\nduck.com\nappleid.com\nqq.com\nnaver.com\nthrowaway.example\n")
	for _, domain := range []string{"mozmail.com", "me.mozmail.com", "duck.com", "privaterelay.appleid.com", "qq.com", "naver.com"} {
		if isDisposable(domain, update) {
			t.Errorf("%s became disposable", domain)
		}
	}
	if !isDisposable("throwaway.example", update) {
		t.Error("the update had no effect")
	}
}

func TestAGeneratedAddressParsesToItself(t *testing.T) {
	addresses := rapid.StringMatching(`[a-z0-9_'+]{1,12}(\.[a-z0-9]{1,8}){0,3}@([a-z0-9]{1,10}\.){1,3}[a-z]{2,8}`)
	testkit.Property(t, func(t *rapid.T) {
		typed := addresses.Draw(t, "address")
		if a, ok := Parse(" " + strings.ToUpper(typed) + "\n"); !ok || a.String() != typed {
			t.Fatalf("got %v, %v", a, ok)
		}
	})
}

func FuzzParse(f *testing.F) {
	f.Add("Inês <ines@bücher.example>")
	f.Add(`"a@b"@example.org`)
	f.Add(" mailto:A.b+c＠GoogleMail.com.")
	f.Add("a..b.@docomo.ne.jp")
	f.Add("=?utf-8?q?Zo=C3=AB?= <z@xn--bcher-kva.example> (home)")
	f.Fuzz(func(t *testing.T, typed string) {
		a, ok := Parse(typed)
		if !ok {
			return
		}
		if strings.ContainsAny(a.Domain, " @\r\n\x00") || a.Local == "" || !strings.Contains(a.CountingKey(), "@") {
			t.Fatalf("%q gave %+v", typed, a)
		}
		if again, _ := ParseDomain(a.Domain); again != a.Domain || strings.ContainsAny(a.Local, "\r\n\x00") {
			t.Fatalf("%q gave %+v, whose domain reads as %q", typed, a, again)
		}
	})
}
