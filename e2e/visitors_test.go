package e2e

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
)

func (b *tab) moveMouse(steps int, at func(step float64) (x, y float64)) {
	for step := range steps {
		x, y := at(float64(step))
		b.do(chromedp.MouseEvent("mouseMoved", x, y))
	}
}

var visitors = map[string]func(*shop){
	"mouse and keyboard": func(s *shop) {
		s.moveMouse(20, func(step float64) (x, y float64) { return 300 - step*step/2, 90 + 30*math.Sin(step/3) })
		s.write(harmless)
		s.press()
	},
	"keyboard only": func(s *shop) {
		s.do(chromedp.KeyEvent("\tZoë\tzoe@example.org\t" + harmless + "\t" + kb.Enter))
	},
	"touch": func(s *shop) {
		s.do(chromedp.EmulateViewport(390, 800, chromedp.EmulateMobile, chromedp.EmulateTouch), chromedp.Tap(chromedp.CSS("[name=message]")))
		s.await(`document.activeElement.name === "message"`)
		s.call("Input.insertText", object{"text": harmless})
		s.do(chromedp.Tap(chromedp.CSS("button")))
	},
	"paste": func(s *shop) {
		s.eval(`{const from = document.querySelector("[name=name]"); from.value = "` + harmless + `"; from.focus(); from.select()}`)
		s.call("Input.dispatchKeyEvent", object{"type": "keyDown", "commands": []string{"cut"}})
		s.do(chromedp.Focus(chromedp.CSS("[name=message]")))
		s.call("Input.dispatchKeyEvent", object{"type": "keyDown", "commands": []string{"paste"}})
		s.await(`/paste=1/.test(document.querySelector("[name=_behavior]").value)`)
		s.press()
	},
	"autofill": func(s *shop) {
		// As a password manager does it: from script, with events that are not trusted.
		s.eval(`for (const [name, value] of [["name", "Zoë"], ["email", "zoe@example.org"], ["message", "` + harmless + `"]]) {
			Object.assign(document.querySelector("[name=" + name + "]"), {value}).dispatchEvent(new Event("input", {bubbles: true}))}`)
		s.press()
	},
	"dictation": func(s *shop) {
		s.eval(`document.querySelector("[name=message]").focus()`)
		s.call("Input.insertText", object{"text": harmless})
		contains(s.t, s.eval(`document.querySelector("[name=_behavior]").value`), "pointer=0,key=0,touch=0,paste=0,focus=0,input=1")
		s.eval(`document.querySelector("form").requestSubmit()`)
	},
	"a tab left open overnight": func(s *shop) {
		s.write(harmless)
		s.Clock.Advance(10 * time.Hour)
		s.eval(`{const now = Date.now; Date.now = () => now() + 36e6}`)
		s.press()
	},
}

func TestPeopleReachTheInboxAsClean(t *testing.T) {
	browser := newTab(t)
	for name, visit := range visitors {
		t.Run(name, func(t *testing.T) {
			s := newShop(t, browser, plainForm+scriptTag)
			s.arrive()
			visit(s)
			s.awaitState("success")
			contains(t, string(s.delivered(1).Data), `"message":"`+harmless+`"}`)
			s.expect(typedText, "")
			if cookies := fmt.Sprint(s.call("Storage.getCookies", object{})["cookies"]); cookies != "[]" {
				t.Errorf("cookies: %s", cookies)
			}
			for _, url := range s.requested() {
				if !strings.HasPrefix(url, s.origin) && !strings.HasPrefix(url, s.URL+"/f/") && url != s.URL+"/intake.js" {
					t.Errorf("the page asked for %s", url)
				}
			}
		})
	}

	t.Run("JavaScript off", func(t *testing.T) {
		s := newShop(t, browser, plainForm+scriptTag)
		s.call("Emulation.setScriptExecutionDisabled", object{"value": true})
		s.do(chromedp.Navigate(s.origin))
		s.write(harmless)
		s.submit(200, "Thank you")
		if post := s.List("")[0]; post.Score != 0 || !post.Analysis.Has("timing.no_token") {
			t.Errorf("got %+v", post)
		}
	})
	t.Run("the back button", func(t *testing.T) {
		s := newShop(t, browser, plainForm+scriptTag)
		s.Configure(`{"redirect_url":"` + s.origin + `/merci"}`)
		s.arrive()
		for i := range 3 {
			s.write(fmt.Sprint("My number is 555 010", i))
			s.press()
			s.await(`location.pathname === "/merci"`)
			s.eval("history.back()")
			s.await(`location.pathname === "/"`)
			s.linger()
		}
		s.delivered(3)
	})
	t.Run("a second tab", func(t *testing.T) {
		s := newShop(t, browser, plainForm+scriptTag)
		s.arrive()
		first, second := s.tab, browser.open(t)
		s.tab = second
		s.arrive()
		for i, each := range []*tab{second, first, first} {
			s.tab = each
			s.call("Page.bringToFront", object{})
			s.linger()
			s.write(fmt.Sprint("Question ", i))
			s.press()
			s.delivered(i + 1)
			s.awaitState("success")
		}
	})
	t.Run("during a flood", func(t *testing.T) {
		s := newShop(t, browser, plainForm+scriptTag)
		s.arrive()
		for range 80 {
			s.Post(enquiry()).Expect(201)
		}
		s.write(harmless)
		s.press()
		s.awaitState("success")
		if found := s.List("q=saturday"); len(found) != 1 || !found[0].Analysis.Has("rate.per_form_minute") || len(s.List("is_spam=true")) != 30 {
			t.Errorf("in the inbox: %+v", found)
		}
	})
	t.Run("identical phones", func(t *testing.T) {
		s := newShop(t, browser, plainForm+scriptTag)
		s.Configure(`{"rate_limits":{"per_device_day":2}}`)
		for i := range 4 {
			s.arrive()
			s.write(fmt.Sprint("Question ", i))
			s.press()
			s.awaitState("success")
		}
		if !s.delivered(4).Analysis.Has("rate.per_device_day") {
			t.Error("the phones did not share a hash")
		}
		s.API("POST", "/forms", `{"slug":"other","kind":"signup"}`).Expect(201)
		if salt := s.Do("GET", "/f/other/token", "").Text("device_salt"); salt == "" || salt == s.Do("GET", "/f/contact/token", "").Text("device_salt") {
			t.Errorf("another form's salt is %q", salt)
		}
	})
}

func TestBotsWithAHarmlessMessage(t *testing.T) {
	browser := newTab(t)
	expectHeld := func(s *shop, signal string) {
		s.t.Helper()
		if held := s.List("is_spam=true"); len(held) != 1 || !held[0].Analysis.Has(signal) {
			s.t.Errorf("held: %+v", held)
		}
	}
	t.Run("one that fills every field is held", func(t *testing.T) {
		s := newShop(t, browser, plainForm+scriptTag)
		s.arrive()
		s.eval(`document.querySelectorAll("input:not([type=hidden])").forEach((input, i) => input.value = "bot" + i + "@example.org")`)
		s.write(harmless)
		s.press()
		s.awaitState("success")
		expectHeld(s, "honeypot.filled:website_url_hp")
	})
	t.Run("one that replays a token is held from its third message", func(t *testing.T) {
		s := newShop(t, browser, plainForm+scriptTag)
		s.arrive()
		s.write(harmless)
		s.eval(`(async (data) => { for (const n of [1, 2, 3]) {
			data.set("name", "Bot " + n)
			await fetch("` + s.URL + `/f/contact", {method: "POST", body: data}) } })(new FormData(document.forms[0]))`)
		expectHeld(s, "timing.replayed_token")
	})
	t.Run("one that sets values and sends at once is held", func(t *testing.T) {
		s := newShop(t, browser, plainForm+scriptTag+`<script>addEventListener("DOMContentLoaded", () => {
			Object.assign(document.querySelector("textarea"), {value: "`+harmless+`"}).focus(); document.querySelector("button").click() })</script>`)
		s.do(chromedp.Navigate(s.origin))
		s.awaitState("success")
		expectHeld(s, "behavior.no_interaction")
	})
	t.Run("a patient one is noticed, and gets through", func(t *testing.T) {
		s := newShop(t, browser, plainForm+scriptTag)
		s.arrive()
		s.moveMouse(110, func(step float64) (x, y float64) { return 5 * step, 3 * step })
		s.do(chromedp.Click(chromedp.CSS("[name=message]")))
		for i, letter := range harmless {
			s.call("Input.dispatchKeyEvent", object{"type": "keyDown", "text": string(letter), "timestamp": float64(time.Now().Unix()/1e4*1e4) + float64(i)/10 + 2e4})
		}
		s.press()
		s.awaitState("success")
		if post := s.delivered(1); post.Score != 25 {
			t.Errorf("got %+v", post)
		}
	})
}
