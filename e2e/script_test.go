package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/formsieve/formsieve/internal/testkit"
)

const strictPolicy = "default-src 'none'; script-src FORMSIEVE; connect-src FORMSIEVE; form-action FORMSIEVE; base-uri 'none'"

func (s *shop) sendHarmless() {
	s.t.Helper()
	s.arrive()
	s.write(harmless)
	s.press()
}

// sites are pages on which the script must work, by name, with what to check after a post.
var sites = map[string]struct {
	page  string
	check func(*shop, testkit.Submission)
}{
	"a form with no action": {page: `<form>` + inputs + `<button>Send</button></form>` + scriptTag},
	"the script before the form, under its other name": {
		page: `<script src="FORMSIEVE/intake.v1.js" data-object-definition-id="contact" data-api-key="unused"></script>` + plainForm,
	},
	"controls that hide the form's members": {
		page: `<form method="post" action="FORMSIEVE/f/contact">` + inputs + `<input type="hidden" name="action" value="a"><input type="hidden" name="elements" value="b">
			<input type="hidden" name="reset" value="c"><button name="submit" value="quote">Send</button><button name="submit" value="call">Call</button></form>` + scriptTag,
		check: func(s *shop, post testkit.Submission) {
			contains(s.t, string(post.Data), `"action":"a","elements":"b","reset":"c","submit":"quote"}`)
			s.awaitState("success")
		},
	},
	"a form that is added later and then drawn again": {
		page: scriptTag + `<script>onload = () => { document.body.innerHTML = '<form><textarea name="message"></textarea><button>Send</button></form>'
			document.forms[0].oninput = ({target}) => { for (const child of [...target.form.children]) if (child.localName === "div") child.remove() } }</script>`,
	},
	"a validator that calls submit()": {
		page: plainForm + scriptTag + `<script>document.forms[0].onsubmit = (event) => { event.preventDefault(); event.target.submit() }</script>`,
		check: func(s *shop, _ testkit.Submission) {
			s.awaitState("success")
			s.delivered(1)
		},
	},
	"a button that calls submit() on a form with no action": {
		page:  `<form>` + inputs + `<button type="button" onclick="form.submit()">Send</button></form>` + scriptTag,
		check: func(s *shop, _ testkit.Submission) { s.awaitState("success") },
	},
	"validators that want every input filled, and disable the button": {
		page: `<form onsubmit="this.send.disabled = true; return filled(this)"><textarea name="message"></textarea>
			<button name="send" onclick="return filled(form)">Send</button></form>` + scriptTag +
			`<script>filled = (form) => [...form.querySelectorAll("input, textarea")].every((input) => input.value)</script>`,
		check: func(s *shop, _ testkit.Submission) {
			s.awaitState("success")
			s.await(`!document.forms[0].send.disabled && document.forms[0].website_url_hp`)
		},
	},
	"a form that posts to its own page with a CSRF token": {
		page:  `<form method="post"><input type="hidden" name="csrfmiddlewaretoken" value="hush">` + inputs + `<button>Send</button></form>` + scriptTag,
		check: func(s *shop, _ testkit.Submission) { s.await(`document.body.innerText.includes("own thanks")`) },
	},
	"a handler that stops the event": {
		page:  `<form onsubmit="event.stopPropagation()">` + inputs + `<button>Send</button></form>` + scriptTag,
		check: func(s *shop, _ testkit.Submission) { s.awaitState("success") },
	},
	"a handler that sends the form itself and clears it": {
		page:  `<form onsubmit="event.preventDefault(); this.reset()">` + inputs + `<button>Send</button></form>` + scriptTag,
		check: func(s *shop, _ testkit.Submission) { s.expect(statusText, "") },
	},
	"a form that posts elsewhere with a secret of its own": {
		page: `<form method="post" action="/own"><input type="hidden" name="_token" value="hush"><input type="hidden" name="csrf_field" value="hush">
			<textarea name="message"></textarea><button>Send</button></form>` + scriptTag,
		check: func(s *shop, post testkit.Submission) {
			s.await(`document.body.innerText.includes("own thanks")`)
			if got := fmt.Sprint(s.ownPosts(), string(post.Data)); got != `[_token=hush&csrf_field=hush&message=Are+you+open+on+Saturday%3F&website_url_hp=]{"message":"`+harmless+`"}` {
				s.t.Errorf("got %s", got)
			}
		},
	},
	"translated texts and events": {
		page: `<form data-formsieve-success="Merci !">` + inputs + `<p data-formsieve-status></p><button>Send</button></form>` + scriptTag + `<script>heard = []
			for (const name of ["submit", "success"]) addEventListener("formsieve:" + name, ({detail}) => { heard.push(name); detail.data?.set("added", "yes") })</script>`,
		check: func(s *shop, post testkit.Submission) {
			s.awaitState("success")
			s.expect(`heard + " " + document.querySelector("p[role=status]").textContent`, "submit,success Merci !")
			contains(s.t, string(post.Data), `"added":"yes"`)
		},
	},
}

func TestTheScriptWorksOnOddSites(t *testing.T) {
	browser := newTab(t)
	for name, site := range sites {
		t.Run(name, func(t *testing.T) {
			s := newShop(t, browser, site.page)
			s.sendHarmless()
			post := s.delivered(1)
			if contains(t, string(post.Data), harmless); site.check != nil {
				site.check(s, post)
			}
		})
	}

	t.Run("a strict policy, right to left", func(t *testing.T) {
		s := newShop(t, browser, `<html dir="rtl">`+plainForm+scriptTag)
		s.setPolicy(strictPolicy + "; require-trusted-types-for 'script'")
		s.do(chromedp.EmulateViewport(375, 700))
		s.arrive()
		s.expect(`document.documentElement.scrollWidth + " " + document.querySelector("[name=website_url_hp]").checkVisibility()`, "375 false")
		if tree := fmt.Sprint(s.call("Accessibility.getFullAXTree", object{})); strings.Contains(tree, "Leave this empty") || strings.Count(tree, "value:textbox") != 3 {
			t.Errorf("the accessibility tree: %s", tree)
		}
		var order []string
		for range 5 {
			s.do(chromedp.KeyEvent("\t"))
			order = append(order, s.eval("document.activeElement.name || document.activeElement.localName"))
		}
		if got := strings.Join(order, " "); !strings.HasPrefix(got, "name email message button") || strings.Contains(got, "website") {
			t.Errorf("the tab order is %s", got)
		}
		s.write(harmless)
		s.press()
		s.awaitState("success")
		s.delivered(1)
	})
	t.Run("a policy that forbids fetch", func(t *testing.T) {
		s := newShop(t, browser, plainForm+scriptTag)
		s.setPolicy("connect-src 'none'")
		s.do(chromedp.Navigate(s.origin))
		s.write(harmless)
		s.submit(200, "Thank you")
	})
	t.Run("two forms and a file", func(t *testing.T) {
		s := newShop(t, browser, `<form><textarea name="message"></textarea><input type="file" name="cv"><button>Send</button></form>`+
			`<form action="FORMSIEVE/f/other"><input name="email"></form>`+scriptTag)
		s.API("POST", "/forms", `{"slug":"other"}`).Expect(201)
		file := filepath.Join(t.TempDir(), "cv.txt")
		check(t, os.WriteFile(file, []byte("oak"), 0o600))
		s.arrive()
		s.await(`document.forms[1]._token.value`)
		s.linger()
		s.do(chromedp.SetUploadFiles(chromedp.CSS("[name=cv]"), []string{file}), chromedp.DoubleClick(chromedp.CSS("button")))
		contains(t, string(s.delivered(1).Files), `"name":"cv.txt"`)
		s.do(chromedp.SendKeys(chromedp.CSS("[name=email]"), "zoe@example.org\r"))
		s.await(`document.forms[1].dataset.formsieveState === "success"`)
		s.API("GET", "/forms/other/submissions", "").Expect(200, "zoe@example.org", `"spam_score":0`)
	})
}

func TestTheScriptLeavesSomeFormsAlone(t *testing.T) {
	browser := newTab(t)
	for name, fields := range map[string]string{
		"a password": `<input type="password" name="x" value="hush">`, "a shown password": `<input name="x" autocomplete="new-password" value="hush">`,
		"a card": `<input name="n" autocomplete="cc-number" value="hush">`, "a card by name": `<input name="cardNumber" value="hush">`,
		"a code to log in with":         `<input name="x" autocomplete="one-time-code" value="hush">`,
		"a card field that comes later": `<script>oninput = () => document.forms[0].insertAdjacentHTML("beforeend", '<input name="cvc" value="hush">')</script>`,
	} {
		t.Run(name, func(t *testing.T) {
			s := newShop(t, browser, `<form method="post" action="/own"><textarea name="message"></textarea><button>Send</button>`+fields+`</form>`+scriptTag)
			s.do(chromedp.Navigate(s.origin))
			s.write("a")
			s.submit(200, "own thanks")
			for _, url := range s.requested() {
				if url == s.URL+"/f/contact" {
					t.Error("the form was copied")
				}
			}
		})
	}
	t.Run("searches and buttons", func(t *testing.T) {
		s := newShop(t, browser, `<form><input name="q"></form><form role="search"><input name="what"></form><form><input type="search" name="x"></form>
			<form method="post" action="/logout"><button>Out</button></form><form method="dialog"><input name="x"></form>
			<form method="GET"><input name="town"></form>`+plainForm+scriptTag)
		s.arrive()
		s.expect(`[...document.forms].map((form) => +!!form.website_url_hp).join("")`, "0000001")
	})
	t.Run("in protect mode a form only gains fields that the API accepts", func(t *testing.T) {
		s := newShop(t, browser, `<form id="join" method="post" action="/own"><input type="hidden" name="_token" value="hush"><input type="password" name="password">
			<textarea name="message"></textarea><button>Send</button></form>`+plainForm+strings.Replace(scriptTag, "defer", `data-mode="protect" data-selector="#join" data-honeypot="false"`, 1))
		s.arrive()
		s.expect(`document.querySelectorAll("[name=website_url_hp], form + form [name=_token]").length`, "0")
		s.write(harmless)
		fields := s.eval(`JSON.stringify(Object.fromEntries(new FormData(document.forms[0])))`)
		s.submit(200, "own thanks")
		contains(t, s.ownPosts(), "_token=hush", "_formsieve_token=A", "_behavior=pointer")
		if reply := s.API("POST", "/check", `{"form":"contact","fields":`+fields+`}`).Expect(200); strings.Contains(reply.Body, `"timing.`) || len(s.List("")) > 0 {
			t.Errorf("got %s", reply.Body)
		}
	})
}

func TestTheVisitorKeepsTheirTextWhenAPostFails(t *testing.T) {
	browser := newTab(t)
	t.Run("an address to correct, and then too soon a second message", func(t *testing.T) {
		s := newShop(t, browser, plainForm+scriptTag)
		s.Configure(`{"email_checks":{"on_invalid":"refuse"},"min_interval_seconds":600}`)
		s.arrive()
		s.do(chromedp.SendKeys(chromedp.CSS("[name=email]"), "zoe@example"))
		s.write(harmless)
		s.press()
		s.awaitState("error")
		s.expect(`[document.activeElement.name, document.activeElement.ariaInvalid, document.querySelector("[role=alert]").textContent].join()`,
			"email,true,Enter an email address such as name@example.com.")
		s.do(chromedp.KeyEvent(".org\r"))
		s.awaitState("success")

		s.sendHarmless()
		s.awaitState("wait")
		contains(t, s.eval(statusText), "Please wait ", " seconds")
		s.expect(typedText, harmless)
		s.delivered(1)
	})
	t.Run("more is typed while it is sent", func(t *testing.T) {
		s := newShop(t, browser, plainForm+scriptTag+`<script>const real = fetch
			fetch = async (url, options) => { if (options.method) await new Promise((resolve) => (window.proceed = resolve)); return real(url, options) }</script>`)
		s.sendHarmless()
		s.await("window.proceed")
		s.write("PS")
		s.eval("proceed(), 1")
		s.awaitState("success")
		contains(t, s.eval(typedText), "PS")
	})
	t.Run("Formsieve is down", func(t *testing.T) {
		s := newShop(t, browser, plainForm+`<form method="post" action="/own"><input name="note"></form>`+scriptTag)
		s.arrive()
		s.Stop()
		s.await(`(fetch("` + s.URL + `/healthz", {mode: "no-cors"}).catch(() => down = true), window.down)`)
		s.write(harmless)
		s.press()
		s.awaitState("error")
		s.expect(typedText, harmless)
		s.do(chromedp.SendKeys(chromedp.CSS("[name=note]"), "hello\r"))
		s.await(`document.body.innerText.includes("own thanks")`)
	})
}
