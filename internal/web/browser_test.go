package web_test

import (
	"strings"
	"testing"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/testkit"
	"github.com/formsieve/formsieve/internal/web"
	"github.com/formsieve/formsieve/internal/web/intake"
)

func TestOnlyAPreferenceForHTMLRedirects(t *testing.T) {
	s := newSite(t)
	for accept, status := range map[string]int{
		browser: 303, "text/html": 303, "*/*, TEXT/HTML": 303, "text/html, application/json": 303, "application/json;q=0.5, text/html": 303,
		"": 201, "*/*": 201, "application/json, text/html": 201, "application/json, text/plain, */*": 201, "text/html;q=0.1, */*": 201, "text/html;q=0": 201,
	} {
		equal(t, accept, s.Post(enquiry(), "Accept", accept).Status, status)
	}
}

func TestNextIsFollowedOnlyToAnAllowedOrigin(t *testing.T) {
	s := newSite(t)
	const shop, page = "https://shop.example", "https://shop.example/en/contact"
	try := func(next, origin, referrer, want string) {
		t.Helper()
		equal(t, next, s.Post(enquiry("_next", next), "Origin", origin, "Referer", referrer).Expect(201).Text("next"), want)
		equal(t, next, s.Post(enquiry("_next", next), "Origin", origin, "Referer", referrer, "Accept", browser).Header.Get("Location"), want)
	}
	builtIn := s.URL + "/thanks"
	try(shop+"/ok?a=1#b", shop, "", shop+"/ok?a=1#b")
	try("thanks.html", shop, page, shop+"/en/thanks.html")
	try("/ok", "null", page, shop+"/ok")
	try("/ok", shop, "https://other.example/", shop+"/ok")
	try(shop+"/ok", "null", "", builtIn)
	try("/ok", "", "", builtIn)
	for _, elsewhere := range []string{
		"https://other.example/", "//other.example", "https://shop.example.other.example", "https://shop.example@other.example",
		`https://other.example\@shop.example`, "http://shop.example", "javascript:alert(1)", "https:other.example", shop + "/\r\nSet-Cookie: a=b",
	} {
		try(elsewhere, shop, page, builtIn)
	}

	s.Configure(`{"allowed_origins":["https://shop.example","https://thanks.example"],"redirect_url":"https://shop.example/done"}`)
	try("https://thanks.example/t", "null", "", "https://thanks.example/t")
	try("https://other.example/", "", "https://other.example/", shop+"/done")
	try("", shop, page, shop+"/done")
}

func TestAllowedOrigins(t *testing.T) {
	s := newSite(t)
	s.Configure(`{"allowed_origins":["HTTPS://Shop.example:443/"]}`)
	for _, origin := range []string{"https://shop.example", "null", "", s.URL} {
		s.Post(enquiry(), "Origin", origin).Expect(201)
	}
	for _, origin := range []string{"https://other.example", "http://shop.example", "https://shop.example:8443", "app://x"} {
		reply := s.Post(enquiry(), "Origin", origin).Expect(403, origin, "allowed_origins")
		equal(t, "the page can read why", reply.Header.Get("Access-Control-Allow-Origin"), origin)
		s.Do("GET", "/f/contact/token", "", "Origin", origin).Expect(403)
	}
	page := s.Post(enquiry(), "Origin", "https://other.example", "Accept", browser).Expect(403, "oak shelves")
	equal(t, "the page offers a way round", strings.Contains(page.Body, "<form"), false)
	equal(t, "posts", len(s.List("")), 4)
}

func TestCORSWorksOnPreflightsAndErrors(t *testing.T) {
	s := newSite(t)
	const shop, asked = "https://shop.example", "content-type,formspree-client"
	for _, path := range []string{"/f/contact", "/f/missing", "/f/contact/token"} {
		h := s.Do("OPTIONS", path, "", "Origin", shop, "Access-Control-Request-Method", "POST", "Access-Control-Request-Headers", asked).Expect(204).Header
		equal(t, "origin", h.Get("Access-Control-Allow-Origin"), shop)
		equal(t, "headers", h.Get("Access-Control-Allow-Headers"), asked)
	}
	for _, reply := range []testkit.Reply{
		s.Do("POST", "/f/missing", enquiry(), "Origin", shop).Expect(404, "no such form"),
		s.Do("PUT", "/f/contact", enquiry(), "Origin", shop).Expect(405),
		s.Post("", "Origin", shop).Expect(400),
		s.Post(strings.Repeat("a=1&", 501), "Origin", shop).Expect(413),
	} {
		equal(t, "origin", reply.Header.Get("Access-Control-Allow-Origin"), shop)
	}
}

func TestErrorPagesKeepWhatWasTypedAsText(t *testing.T) {
	s := newSite(t)
	s.Configure(`{"email_checks":{"on_invalid":"refuse"}}`)
	const markup = `"></textarea><script>alert(1)</script>`
	body := "email=nope&password=hunter22&_token=abc&message=Line+one%0D%0ALine+two&" + enquiry(markup, markup, "long", markup+markup)[len("name="):]
	body = strings.Replace(body, "&email=mara", "&other=mara", 1)
	for _, reply := range []testkit.Reply{
		s.Post(body, "Accept", browser).Expect(422, `value="nope" name="email" dir="auto" aria-invalid="true"`, `type="hidden" name="_token" value="abc"`),
		s.Do("POST", "/f/missing", body, "Accept", browser).Expect(404),
		s.Do("POST", "/f/contact/extra", body, "Accept", browser).Expect(404),
		s.Do("GET", "/f/contact?"+body, "", "Accept", browser).Expect(405, "method=&#34;post&#34;"),
		s.Post(body+strings.Repeat("&a=1", 500), "Accept", browser).Expect(413),
	} {
		reply.Expect(reply.Status, "Line one\r\nLine two", "&lt;script&gt;")
		if strings.Contains(reply.Body, "<script") || strings.Contains(reply.Body, "hunter22") {
			t.Errorf("the page shows markup or a password: %s", reply.Body)
		}
		equal(t, "CSP", strings.HasPrefix(reply.Header.Get("Content-Security-Policy"), "default-src 'none'"), true)
	}
	oversized := testkit.Multipart(testkit.FilePart("cv", "cv.pdf", strings.Repeat("x", 11<<20)), testkit.TextPart("message", "After the file"))
	s.Post(oversized, "Accept", browser, "Content-Type", testkit.MultipartType).Expect(413, "10 MiB", "After the file", `type="file" name="cv"`)
	s.Post(oversized[:len(oversized)-20], "Accept", browser, "Content-Type", testkit.MultipartType).Expect(413, "10 MiB", "nothing you typed is missing")
}

func TestTheThankYouPageLinksBack(t *testing.T) {
	s := newSite(t)
	s.Do("GET", "/thanks", "", "Referer", "https://shop.example/").Expect(200, `<a href="https://shop.example/">Back to shop.example`)
	for _, referrer := range []string{"", "javascript:alert(1)", s.URL + "/f/contact"} {
		s.Do("GET", "/thanks", "", "Referer", referrer).Expect(200, "You can close this page")
	}
}

func TestTheDemoIsHiddenFromProxiesUnlessTurnedOnByHand(t *testing.T) {
	for demo, want := range map[intake.Demo][2]int{intake.DemoOff: {404, 404}, intake.DemoDirect: {200, 404}, intake.DemoOn: {200, 200}} {
		s := newSite(t, func(_ *app.Config, w *web.Config) { w.Demo = demo })
		equal(t, "direct and proxied", [2]int{s.Do("GET", "/demo", "", from, "").Status, s.Do("GET", "/demo", "").Status}, want)
	}
}

func TestLinksNeverComeFromTheHostHeader(t *testing.T) {
	s := newSite(t, func(_ *app.Config, w *web.Config) { w.BaseURL = "https://forms.example/in" })
	equal(t, "next", s.Post(enquiry(), "X-Forwarded-Host", "other.example").Text("next"), "https://forms.example/in/thanks")
}
