package sieve_test

import (
	"strings"
	"testing"
	"time"

	"github.com/formsieve/formsieve/sieve"
)

func blocked(patterns ...string) func(*sieve.Policy) {
	return func(p *sieve.Policy) { p.Content.BlockedPatterns = patterns }
}

func TestBlockedPatternsMatchWholeWords(t *testing.T) {
	f := newForm(t, blocked("crypto", "cialis", "SEO services", "c++", "казино", "赌场", `/\bwin \d+ btc/`, "/^urgent/i"))
	for _, innocent := range []string{
		"Our cryptography specialist could not find prices on your website.",
		"Museo services are closed", "We like казиноподобный decor", "darwin 5 btc", "Not urgent",
	} {
		expect(t, f.send("message", innocent), sieve.Clean)
	}
	for _, match := range []string{
		"Buy CRYPTO!", "a specialist in cialis", "cheap seo\r\n  Services", "learn C++ now", "лучшее Казино", "欢迎来赌场玩",
		"WIN 5 BTC", "Urgent: reply",
		"сrурtо", "cry\u200bpto", "ｃｒｙｐｔｏ", "𝐜𝐫𝐲𝐩𝐭𝐨", "c̷r̷y̷p̷t̷o̷", "кaзинo", "wіn 5 btс",
	} {
		expectHeld(t, f.send("message", match), "content.blocked_pattern")
	}
}

func TestLinksBeyondTheAllowanceAddPointsButNeverHoldAlone(t *testing.T) {
	f := newForm(t, func(p *sieve.Policy) { p.Content.AllowedDomains = []string{"larch.example"} })
	three := "I get the same error on https://a.example and on www.b.example when I log in, but not on <a href=\"HTTP://c.example\">http://c.example</a>. " +
		"My order from Tuesday is missing too, and I cannot see my invoice. Could you check what went wrong? "
	expectNoPoints(t, f.send("message", three+"https://larch.example/a, https://shop.larch.example."))
	for _, fourth := range []string{"https://d.example", "https://larch.example@d.example", "https://larch.example.d.example", "https://notlarch.example"} {
		f.restart() // or the repeats are a campaign
		expect(t, f.send("message", three, "website", fourth), sieve.Clean, "content.links")
	}
	if links, _ := signal(f.send("message", strings.Repeat(three, 100)), "content.links"); links.Points != 50 {
		t.Errorf("300 links give %+v", links)
	}
}

func TestNamesAndOtherScriptsAreNotGibberish(t *testing.T) {
	f := newForm(t)
	for _, value := range []string{
		"Grzegorz Szczepański", "Ng", "McAllister-DeVries", "请问周六营业吗", "XK7Q-99TB", "Llanfairpwllgwyngyll",
		"KRZYSZTOF", "mARY mCdONALD", "JeanLucVanDerBerg", "getElementById", "iPhoneXSMax", "Xu Zhiqiang",
	} {
		expectNoPoints(t, f.send("name", value, "message", value, "company", value+" "))
	}
}

func TestOrdinaryMarksAndJoinersAreClean(t *testing.T) {
	f := newForm(t)
	for _, value := range []string{
		"Nguye\u0302\u0303n", "ที่นี่", "फ़ूँ", "می\u200cخواهم", "👨\u200d👩\u200d👧\u200d👦", "ක්\u200dර", "བསྒྲུབས", "بِسْمِ اللَّهِ",
		"🏴\U000E0067\U000E0062\U000E0073\U000E0063\U000E0074\U000E007F", "Ver\u00adsi\u00adche\u00adrung",
		"\u202d+44 20 7946 0000\u202c", "( ͡° ͜ʖ ͡°)", "5 μm TNFα 10kΩ", "Привiт, свiте", "Купил iPhone и USB-кабель", "в Excelе и PDFке", "Wi-Fi6を設定",
	} {
		expectNoPoints(t, f.send("message", strings.Repeat(value+" ", 6)))
	}
}

func TestCharacterTricksAreNoticed(t *testing.T) {
	f := newForm(t)
	stack := "\u0321\u0334\u0353\u0317\u0308"
	expect(t, f.send("message", "h"+stack+"e"+stack+"y"+stack), sieve.Suspicious, "content.zalgo")
	expect(t, f.send("message", "f\u200br\u200be\u200de money"), sieve.Clean, "content.hidden_characters")
	expect(t, f.send("message", "Hello\U000E0062\U000E0075\U000E0079"), sieve.Clean, "content.hidden_characters")
	expect(t, f.send("message", "Yоur sitе is lоvеly, shаll I sеnd а frее аudit?"), sieve.LikelySpam, "content.classifier", "content.lookalike_letters")
	expectNoPoints(t, f.send("message", "Здравствуйте, cколько стоит доставка?"))
}

func TestRandomStringsAreHeldOnContentAloneDespiteAValidToken(t *testing.T) {
	f := newForm(t)
	bot := []string{"name", "qVtRmZpLxWbKdHnY", "message", "JcTfYwNbQsLgXrMvPe"}
	expect(t, f.send(bot...), sieve.LikelySpam, "content.random_strings")
	r := f.send(append(bot, "email", "a.b.c.d.e.f.g42@gmail.com", "_gotcha", "", "_token", f.tokenAged(9*time.Second))...)
	expect(t, r, sieve.LikelySpam, "content.random_strings", "email.dotted_gmail")
}

func TestReferenceCodesAndDotsAlonePass(t *testing.T) {
	f := newForm(t)
	expect(t, f.send("subject", "qVtRmZpLxWbKdHnY", "message", "qVtRmZpLxWbKdHnY"), sieve.Clean, "content.random_string")
	expect(t, f.send("email", "a.b.c.d.e.f.g42@gmail.com"), sieve.Clean, "email.dotted_gmail")
	expect(t, f.send("x1", "qVtRmZpLxWbKdHnY", "x2", "JcTfYwNbQsLgXrMvPe"), sieve.Clean, "content.random_strings")
	expect(t, f.send("message", "Open today?", "x1", "qVtRmZpLxWbKdHnY", "x2", "JcTfYwNbQsLgXrMvPe"), sieve.Clean, "content.random_strings")
	expectNoPoints(t, f.send("message", "Hi", "bookingRef", "qVtRmZpLxWbKdHnY", "csrf_token", "JcTfYwNbQsLgXrMvPe", "password", "XrMvPeJcTfYwNbQs"))
}
