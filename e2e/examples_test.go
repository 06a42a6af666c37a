package e2e

import (
	"bytes"
	"mime"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/formsieve/formsieve/internal/testkit"
)

// serveExamples serves the folder as it is, but for Formsieve's address.
func serveExamples(t *testing.T, formsieve string) string {
	bundle, err := exec.CommandContext(t.Context(), npmFile(t, ".bin/esbuild"), "../examples/react/app.jsx", "--bundle", "--jsx=automatic").Output()
	check(t, err)
	site := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		content, _ := os.ReadFile(path.Join("../examples", r.URL.Path))
		if r.URL.Path == "/react/bundle.js" {
			content = bundle
		}
		w.Header().Set("Content-Type", mime.TypeByExtension(path.Ext(r.URL.Path)))
		_, _ = w.Write(bytes.ReplaceAll(content, []byte("http://127.0.0.1:8080"), []byte(formsieve)))
	}))
	t.Cleanup(site.Close)
	return site.URL
}

func TestTheExamplesWork(t *testing.T) {
	s := newShop(t, newTab(t), "")
	examples := serveExamples(t, s.URL)
	fill := func() {
		s.linger()
		s.do(chromedp.SendKeys(chromedp.CSS("[name=name]"), "Zoë"), chromedp.SendKeys(chromedp.CSS("[name=email]"), "zoe@example.org"))
		s.write(harmless)
	}
	const thanked = `document.body.innerText.includes("Thank you")`

	s.do(chromedp.Navigate(examples + "/plain.html"))
	fill()
	s.press()
	s.await(thanked)
	s.look("example-plain")

	// React draws the form again at every key.
	s.do(chromedp.Navigate(examples + "/react/index.html"))
	fill()
	s.expect(`document.querySelectorAll("[name=website_url_hp]").length`, "1")
	s.press()
	s.await(thanked)
	s.look("example-react")
	contains(t, string(s.delivered(2).Data), `{"name":"Zoë","email":"zoe@example.org","message":"`+harmless+`"}`)

	form, err := os.ReadFile("../examples/tutor-form.json")
	check(t, err)
	s.API("POST", "/forms", string(form)).Expect(201)
	s.do(chromedp.Navigate(examples + "/tutor.html"))
	fill()
	s.do(chromedp.SendKeys(chromedp.CSS("select"), "A"))
	s.look("example-tutor")
	s.press()
	s.await(thanked)
	for _, bot := range []string{"level=general", "website=a", "phoneNumber=a", "companyName=a"} {
		s.Do("POST", "/f/tutor", enquiry()+"&"+bot).Expect(201)
	}
	s.API("GET", "/forms/tutor/stats", "").Expect(200, `"by_status":{"inbox":1,"quarantine":0,"spam":4}`)
}

func TestTheDemoExplainsAPersonsPostAndEachBots(t *testing.T) {
	s, b := newInstallation(t).serve(), newTab(t)
	b.do(chromedp.Navigate(s.URL + "/demo"))
	b.await(tokenOnPage)
	b.do(chromedp.SendKeys("#name", "Zoë"), chromedp.SendKeys("#email", "zoe@example.org"), chromedp.SendKeys("#message", harmless))
	b.press()
	b.await(`document.body.innerText.includes("You: delivered")`)
	for bot, reason := range map[string]string{"fills": "was filled in", "hurries": "sent at once", "sells": "Reads like a sales pitch"} {
		b.do(chromedp.Click(chromedp.CSS("[data-bot=" + bot + "]")))
		b.await(`document.querySelector(".report.held")?.innerText.includes("` + reason + `")`)
	}
	b.look("demo")
	testkit.Eventually(t, "all are stored", func() bool { return len(s.List("")) == 1 && len(s.List("is_spam=true")) == 3 })
}
