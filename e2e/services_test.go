package e2e

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/formsieve/formsieve/internal/testkit"
)

func TestFormspreesOwnClientUnderstandsEveryReply(t *testing.T) {
	t.Parallel()
	node := testkit.NeedTool(t, "node")
	npmFile(t, "@formspree/core")
	for _, project := range []string{"", "1234567890"} {
		s := newInstallation(t).serve()
		s.Configure(`{"rate_limit":8,"rate_limits":{"per_ip_minute":false},"email_checks":{"on_invalid":"refuse"}}`)
		success := `{"kind":"success","next":"` + s.URL + `/thanks"}`
		steps := []struct {
			post object
			want string
		}{
			{object{"fields": object{"email": "zoe@example.org", "message": harmless, "_subject": "Hours", "days": []string{"sat"}}}, success},
			{object{"fields": object{"email": "ana@example.org", "message": "Here is the plan of our kitchen."}, "fileSizes": []int{10}}, success},
			{object{"fields": object{"email": "seo@example.org", "message": testkit.Pitch}}, success},
			{object{"fields": object{"email": "bot@example.org", "message": "Hello", "_gotcha": "x"}}, success},
			{object{"fields": object{"email": "zoe@example", "message": harmless}}, `{"form":[],"fields":[["email",[{"code":"TYPE_EMAIL","message":"Enter an email address`},
			{object{"fields": object{"message": ""}}, `{"form":[{"code":"EMPTY","message":"The form is empty.`},
			{object{"fields": object{}, "fileSizes": slices.Repeat([]int{1}, 11)}, `{"form":[{"code":"TOO_MANY_FILES"`},
			{object{"fields": object{}, "fileSizes": []int{10<<20 + 1}}, `{"form":[{"code":"FILES_TOO_BIG"`},
			{object{"fields": object{"message": harmless}, "form": "xqkrlbzv"}, `{"form":[{"code":"FORM_NOT_FOUND","message":"There is no such form."}]`},
			{object{"fields": object{"message": harmless}}, `"message":"Too many messages were sent from your network in a short time. You can try again in `},
		}
		var posts []object
		for _, step := range steps {
			if step.post["form"] == nil {
				step.post["form"] = "contact"
			}
			posts = append(posts, step.post)
		}
		input, err := json.Marshal(object{"endpoint": s.URL, "project": project, "posts": posts})
		check(t, err)
		cmd := exec.CommandContext(t.Context(), node, "formspree-client.js")
		cmd.Stdin, cmd.Stderr = bytes.NewReader(input), os.Stderr
		output, err := cmd.Output()
		check(t, err)
		results := strings.Split(string(output), "\n")
		for i, step := range steps {
			contains(t, results[i], step.want)
		}

		inbox, held := s.List(""), s.List("is_spam=true")
		if len(inbox) != 2 || len(held) != 2 {
			t.Fatalf("want two of each, got in the inbox %+v, held %+v", inbox, held)
		}
		contains(t, string(inbox[1].Data), `{"_subject":"Hours","days":["sat"],"email":"zoe@example.org","message":"`+harmless+`"}`)
		contains(t, string(inbox[0].Files), `"name":"plan.txt"`)
		contains(t, string(held[0].Data)+string(held[1].Data), "bot@example.org", "seo@example.org")
	}
}

func TestFormspreesReactHookShowsErrorsAndSuccess(t *testing.T) {
	s, b := newInstallation(t).serve(), newTab(t)
	s.Configure(`{"email_checks":{"on_invalid":"refuse"},"rate_limit":2}`)
	source, err := os.ReadFile("testdata/services/formspree-react.jsx")
	check(t, err)
	esbuild := exec.CommandContext(t.Context(), npmFile(t, ".bin/esbuild"), "--bundle", "--minify", "--loader=jsx", "--jsx=automatic")
	esbuild.Stdin, esbuild.Stderr = strings.NewReader(strings.Replace(string(source), "https://formspree.io", s.URL, 1)), os.Stderr
	bundle, err := esbuild.Output()
	check(t, err)
	site := ownersSite(t, "text/html; charset=utf-8", "<body><script>"+string(bundle)+"</script>")
	send := func(email string) {
		b.do(chromedp.Navigate(site), chromedp.SendKeys(chromedp.CSS("[name=email]"), email), chromedp.SendKeys(chromedp.CSS("[name=message]"), harmless))
		b.press()
	}

	send("zoe@example")
	b.await(`document.querySelector("#email-error")?.innerText.includes("Enter an email address")`)
	send("zoe@example.org")
	b.await(`document.querySelector("main").innerText === "Thank you"`)
	contains(t, string(s.List("")[0].Data), `{"email":"zoe@example.org","message":"`+harmless+`"}`)
	send("zoe@example.org")
	b.await(`document.querySelector("#form-error")?.innerText.includes("You can try again in")`)
}

// serveSample serves a page that was written for a service, with each old text changed to the new one.
func serveSample(t *testing.T, name string, changes ...string) string {
	page, err := os.ReadFile("testdata/services/" + name + ".html")
	check(t, err)
	site := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/thank-you" {
			fmt.Fprint(w, "<!doctype html>The shop's own thanks")
			return
		}
		fmt.Fprint(w, strings.NewReplacer(append(changes, "https://shop.example", "http://"+r.Host)...).Replace(string(page)))
	}))
	t.Cleanup(site.Close)
	return site.URL
}

func TestEachServicesFormWorksWithOnlyItsAddressAndKeyChanged(t *testing.T) {
	browser := newTab(t)
	for _, c := range []struct{ name, oldAddress, path, oldKey, trap string }{
		{"formspree", "https://formspree.io/f/", "/f/", "xqkrlbzv", "_gotcha"},
		{"web3forms", "https://api.web3forms.com", "", "00000000-1111-4222-8333-444444444444", "botcheck"},
		{"web3forms-script", "https://api.web3forms.com", "", "00000000-1111-4222-8333-444444444444", "botcheck"},
		{"formsubmit", "https://formsubmit.co/", "/ajax/", "owner@shop.example", "_honey"},
		{"formsubmit-script", "https://formsubmit.co", "", "owner@shop.example", "_honey"},
		{"netlify", "/thank-you", "/netlify/thank-you", "enquiries", "bot-field"},
		{"formspark", "https://submit-form.com/", "/formspark/", "aB3dE6gH9", "_honeypot"},
	} {
		t.Run(c.name, func(t *testing.T) {
			smtp := testkit.StartSMTP(t, "", "PLAIN")
			s, b := newInstallation(t, mailEnv("smtp", smtp)...).serve(), browser.open(t)
			s.Configure(notifying())
			site := serveSample(t, c.name, c.oldAddress, s.URL+c.path, c.oldKey, "contact")
			for _, isBot := range []bool{false, true} {
				b.do(chromedp.Navigate(site), chromedp.SendKeys(chromedp.CSS("[name=name]"), "Zoë"),
					chromedp.SendKeys(chromedp.CSS("[name=email]"), "zoe@example.org"), chromedp.SendKeys(chromedp.CSS("[name=message]"), harmless))
				if isBot {
					b.eval(`Object.assign(document.querySelector("[name=` + c.trap + `]"), {value: "on", checked: true}).name`)
				}
				b.press()
				b.await(`location.href === "` + site + `/thank-you" && document.body.innerText === "The shop's own thanks"`)
			}

			inbox, spam := s.List(""), s.List("status=spam")
			if len(inbox) != 1 || len(spam) != 1 {
				t.Fatalf("want one of each, got in the inbox %+v, in spam %+v", inbox, spam)
			}
			contains(t, string(inbox[0].Data), `{"_subject":"Website enquiry","name":"Zoë","email":"zoe@example.org","message":"`+harmless+`"}`)
			testkit.Eventually(t, "the mail has come", func() bool { return len(smtp.Mails()) == 1 })
			mail := smtp.Mails()[0]
			contains(t, mail.To+" | "+mail.Subject+" | "+mail.Get("Reply-To"), "owner@shop.example | Website enquiry | <zoe@example.org>")
		})
	}
}

func TestAServicesFormIsCorrectedAndChallengedOnOurPages(t *testing.T) {
	s, b := newInstallation(t).serve(), newTab(t)
	site := serveSample(t, "netlify", "/thank-you", s.URL+"/netlify/thank-you", "enquiries", "contact")
	s.Configure(`{"email_checks":{"on_invalid":"refuse"},"allowed_origins":["` + site + `"]}`)
	send := func(email string) {
		b.do(chromedp.Navigate(site), chromedp.SendKeys(chromedp.CSS("[name=name]"), "Zoë"),
			chromedp.SendKeys(chromedp.CSS("[name=email]"), email), chromedp.SendKeys(chromedp.CSS("[name=message]"), harmless))
	}
	send("zoe@example")
	b.submit(422, "check your email address")
	b.look("service-correct")
	b.eval(`document.querySelector("[aria-invalid]").value += ".org"`)
	b.submit(200, "The shop's own thanks")

	s.Configure(`{"challenge":{"mode":"always"}}`)
	send("ana@example.org")
	b.press()
	b.await(`location.href === "` + site + `/thank-you"`)
	if inbox := s.List(""); len(inbox) != 2 {
		t.Errorf("want both in the inbox: %+v", inbox)
	}
}
