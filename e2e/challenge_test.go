package e2e

import (
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/testkit"
	"github.com/formsieve/formsieve/internal/web"
)

func (s *shop) expectFolders(inbox, quarantine int) {
	s.t.Helper()
	if got := [2]int{len(s.List("")), len(s.List("status=quarantine"))}; got != [2]int{inbox, quarantine} {
		s.t.Errorf("inbox and quarantine: %v, want %d and %d", got, inbox, quarantine)
	}
}

func TestChallengesInABrowser(t *testing.T) {
	browser := newTab(t)
	t.Run("ALTCHA loads only when due, on plain HTTP under a strict policy", func(t *testing.T) {
		s := newShop(t, browser, plainForm+scriptTag)
		s.setPolicy(strictPolicy)
		s.origin = strings.Replace(s.origin, "127.0.0.1", plainHost, 1)
		for i, mode := range []string{"progressive", "always"} {
			s.Configure(`{"challenge":{"mode":"` + mode + `"}}`)
			s.sendHarmless()
			s.awaitState("success")
			s.expectFolders(i+1, 0)
			if loaded := slices.Contains(s.requested(), s.URL+"/challenge.v1.js"); loaded != (mode == "always") {
				t.Errorf("in the mode %s the solver loaded: %t", mode, loaded)
			}
		}
		s.expect("isSecureContext", "false")
	})
	t.Run("a plain post meets the challenge on a page, and without JavaScript waits", func(t *testing.T) {
		s := newShop(t, browser, plainForm)
		s.Configure(`{"challenge":{"mode":"progressive"}}`)
		s.do(chromedp.Navigate(s.origin))
		s.write(harmless)
		s.press()
		s.await(`location.pathname === "/thanks"`)

		s.call("Emulation.setScriptExecutionDisabled", object{"value": true})
		s.do(chromedp.Navigate(s.origin))
		s.write("And on Sunday?")
		s.submit(428, "Your message is saved")
		s.expectFolders(1, 1)
		s.call("Emulation.setScriptExecutionDisabled", object{"value": false})
		s.look("challenge")
	})
	t.Run("the confirm page works without JavaScript", func(t *testing.T) {
		s := newShop(t, browser, plainForm+scriptTag)
		s.Configure(`{"require_token":true,"allowed_origins":["` + s.origin + `"]}`)
		s.call("Emulation.setScriptExecutionDisabled", object{"value": true})
		s.do(chromedp.Navigate(s.origin))
		s.write(harmless)
		s.submit(200, "Please confirm")
		s.expectFolders(0, 1)
		s.call("Emulation.setScriptExecutionDisabled", object{"value": false})
		s.look("confirm")
		s.submit(200, "Thank you")
		s.expectFolders(1, 0)
	})

	for _, provider := range []string{"turnstile", "hcaptcha", "recaptcha_v2", "recaptcha_v3"} {
		t.Run(provider, func(t *testing.T) {
			captcha := testkit.StartCaptcha(t)
			s := newShop(t, browser, plainForm+scriptTag, func(c *app.Config, _ *web.Config) {
				check(t, c.Captchas.SetVerifyURL(provider+"="+captcha.URL+"/siteverify"))
				check(t, c.Captchas.SetScriptURL(provider+"="+captcha.URL+"/api.js"))
			})
			s.Configure(`{"challenge":{"mode":"always","provider":"` + provider + `","site_key":"site","secret":"` + testkit.CaptchaSecret + `"}}`)
			s.sendHarmless()
			if provider != "recaptcha_v3" {
				s.await(`document.querySelector("form #widget")`)
				s.expectFolders(0, 1)
				s.do(chromedp.Click(chromedp.CSS("#widget")))
			}
			s.awaitState("success")

			captcha.Close()
			s.sendHarmless()
			s.awaitState("held")
			s.expect(typedText, harmless)
			s.expectFolders(1, 1)
		})
	}
}
