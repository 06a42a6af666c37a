package e2e

import (
	"testing"

	"github.com/chromedp/chromedp"
)

func TestAPersonCorrectsATypoOnTheErrorPage(t *testing.T) {
	s, b := newInstallation(t).serve(), newTab(t)
	site := ownersSite(t, "text/html; charset=windows-1252", `<form method="post" action="`+s.URL+`/f/contact">
		<input name="your_name"><input name="email"><textarea name="message"></textarea>
		<input type="checkbox" name="day" value="mon" checked><input type="checkbox" name="day" value="thu" checked><button>Send</button></form>`)
	s.Configure(`{"email_checks":{"on_invalid":"refuse"},"allowed_origins":["` + site + `"]}`)
	b.do(chromedp.Navigate(site), chromedp.SendKeys("[name=your_name]", "Renée"), chromedp.SendKeys("[name=email]", "renee@example"),
		chromedp.SendKeys("[name=message]", "Two shelves, <b>oak</b>.\rBy Friday?"))
	b.submit(422, "check your email address")
	b.look("correct")
	b.eval(`document.querySelector("[aria-invalid]").value += ".org"`)
	b.submit(200, "Thank you")
	b.look("thanks")
	contains(t, string(s.List("")[0].Data),
		`{"your_name":"Renée","email":"renee@example.org","message":"Two shelves, <b>oak</b>.\r\nBy Friday?","day":["mon","thu"]}`)

	s.Configure(`{"rate_limit":1}`)
	b.do(chromedp.Navigate(site), chromedp.SendKeys("[name=message]", "One more thing"))
	b.submit(429, "You can try again in")
	b.look("wait")
	s.API("DELETE", "/forms/contact", "").Expect(204)
	b.submit(404, "so that you can copy it")
	b.look("missing")
	contains(t, b.eval(`document.querySelector("[name=message]").value`), "One more thing")
}

func TestAPageOnAnotherOriginCanPostAndReadErrors(t *testing.T) {
	s, b := newInstallation(t).serve(), newTab(t)
	site := ownersSite(t, "text/html", `<form method="post" action="`+s.URL+`/f/contact">
		<input name="message" value="Hello"><input type="hidden" name="_next" value="/merci"><button>Send</button></form>`)
	s.Configure(`{"rate_limit":2}`)
	b.do(chromedp.Navigate(site))
	b.submit(200)
	contains(t, b.eval("location.href"), site+"/merci")

	send := `fetch("` + s.URL + `/f/contact", {method: "POST", headers: {"Content-Type": "application/json"}, body: '{"message":"By fetch"}'})
		.then(async r => r.status + " " + (r.headers.get("Retry-After") > 0) + " " + await r.text())`
	contains(t, b.eval(send), `201 false {"ok":true`)
	contains(t, b.eval(send), `429 true {"error":"rate_limited"}`)
}
