package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/testkit"
	"github.com/formsieve/formsieve/internal/web/dashboard/editor"
	"github.com/formsieve/formsieve/internal/web/webtest"
)

// choose clicks the visible link, button or label whose text starts so.
func (b *tab) choose(text string) {
	b.t.Helper()
	b.await(fmt.Sprintf(`(() => { document.querySelector("[data-chosen]")?.removeAttribute("data-chosen")
		const found = [...document.querySelectorAll("a, button, label, summary")].find((e) => e.checkVisibility() && !e.disabled && e.innerText.trim().startsWith(%q))
		found?.setAttribute("data-chosen", ""); return found && document.readyState === "complete" })()`, text))
	b.click("[data-chosen]")
}

func (b *tab) enter(label, text string) {
	b.t.Helper()
	b.choose(label)
	b.do(chromedp.KeyEvent(text))
}

func (b *tab) see(text string) {
	b.t.Helper()
	b.await(fmt.Sprintf(`document.readyState === "complete" && document.body.innerText.includes(%q)`, text))
}

func (b *tab) logIn(base, email string) {
	b.t.Helper()
	b.do(chromedp.Navigate(base))
	b.enter("Email", email)
	b.enter("Password", testkit.Password+"\r")
	b.see("Your forms")
}

// sellerLike is a customer who quotes a pitch to ask about it.
const sellerLike = "Is this from you? " + testkit.Pitch

func TestFromTheFirstStartToAReleasedFalsePositive(t *testing.T) {
	smtp := testkit.StartSMTP(t, "", "PLAIN")
	s := newInstallation(t, mailEnv("smtp", smtp)...).start()
	var link string
	testkit.Eventually(t, "the link is printed", func() bool {
		link = regexp.MustCompile(`http\S+/join/\S+`).FindString(s.process.Stdout.String())
		return link != ""
	})
	owner := newTab(t)
	owner.do(chromedp.Navigate(link))
	owner.look("join")
	owner.enter("Email", "owner@shop.example")
	owner.enter("Password", testkit.Password)
	owner.choose("Create account")
	owner.enter("Name", "Bookings")
	owner.choose("Create form")
	owner.see("Waiting for the first post")
	owner.look("setup-waiting")
	owner.choose("Copy the HTML")
	owner.await(`getSelection().toString()`)

	visitor := owner.open(t)
	visitor.do(chromedp.Navigate(ownersSite(t, "text/html", owner.eval("getSelection().toString()"))))
	visitor.choose("Email")
	visitor.call("Input.insertText", object{"text": "mara@example.org"})
	visitor.choose("Message")
	visitor.call("Input.insertText", object{"text": sellerLike})
	visitor.await("performance.now() > 6000") // the built binary has its own clock
	visitor.choose("Send")
	visitor.awaitState("success")

	owner.call("Page.bringToFront", object{})
	owner.see("It works")
	owner.choose("Quarantine")
	owner.await(`!document.querySelector("#latest")`) // the page that is being left names her too
	owner.choose("mara@example.org")
	owner.see("Reads like a sales pitch")
	if len(smtp.Mails()) > 0 {
		t.Error("a held post was mailed")
	}
	owner.choose("Approve and deliver")
	owner.see("All clear")
	owner.look("quarantine-empty")
	testkit.Eventually(t, "the mail has come", func() bool { return len(smtp.Mails()) == 1 })
	owner.do(chromedp.Navigate(regexp.MustCompile(`http\S+/posts/\S+`).FindString(smtp.Mails()[0].Text)))
	owner.see("then approved by you")

	owner.choose("Set up")
	owner.choose("Test my protection")
	for _, result := range []string{"normal post: Delivered, as", "trap-filled post: Put in spam, as", "too-fast post: Delivered with a warning, as"} {
		owner.see(result)
	}
	owner.look("setup")
	for _, url := range owner.requested() {
		if !strings.HasPrefix(url, s.URL) && !strings.HasPrefix(url, "data:") {
			t.Errorf("the dashboard loaded %s", url)
		}
	}
}

// Model-written posts, which also make the README's picture.
var quarantined = [][3]string{
	{"Investor Relations", "desk@capital-partners.example", "Dear Sir, we offer fast business loans and project funding at 2% with no credit check. Reply today for our application form and a free consultation."},
	{"Tom Avery", "tom@rankfirst.example", testkit.Pitch},
	{"Priya Raman", "priya@raman-interiors.example", "We fit out cafés and need twelve oak tables by June, like those in our catalogue. Could you quote, with delivery to Leeds?"},
	{"Kevin", "kevin@webcraft.example", "I noticed your website looks outdated. We offer affordable web design and app development. Can I send you our portfolio and pricing?"},
}

func newBusyShop(t *testing.T) (*webtest.Site, *tab) {
	s := webtest.Start(t, nil)
	s.Configure(`{"content_analysis":{"blocked_patterns":["catalogue"]},"automations":[{"name":"Jobs","when":{"category":["job"]},"then":{"tags":["job"]}}],
		"notify":{"webhooks":[{"url":"` + testkit.StartReceiver(t).URL + `"}]}}`)
	for day := range 25 {
		for i := range 3 + day*7%9 {
			s.Post(enquiry("_gotcha", strings.Repeat("x", i%3)), "X-Forwarded-For", fmt.Sprint("192.0.2.", 1+i*day%7))
			s.Clock.Advance(10 * time.Minute)
		}
		s.Clock.Advance(23 * time.Hour)
	}
	for _, post := range quarantined {
		s.Post(testkit.Encode("name", post[0], "email", post[1], "message", post[2]), "Referer", "https://shop.example/contact").Expect(201)
		s.Clock.Advance(47 * time.Minute)
	}
	check(t, s.App.Outbox.Flush(t.Context()))
	s.NewUser(app.DefaultWorkspace, "owner@shop.example")
	b := newTab(t)
	t.Cleanup(s.Stop)
	b.logIn(s.URL, "owner@shop.example")
	return s, b
}

func TestEveryPageIsAccessibleAndFitsAPhone(t *testing.T) {
	s, b := newBusyShop(t)
	const form = "/dashboard/forms/contact"
	post := form + "/posts/" + s.List("status=quarantine")[2].ID
	pages := []string{"/dashboard", "/dashboard/workspace", "/dashboard/account", "/dashboard/missing", form, form + "/quarantine", form + "/spam?q=7", form + "/stats", form + "/deliveries", post}
	for _, section := range editor.Sections() {
		pages = append(pages, form+"/settings/"+section.Slug)
	}
	for _, page := range pages {
		b.do(chromedp.Navigate(s.URL + page))
		b.eval(`document.querySelectorAll(".entry").forEach((entry) => entry.open = true), 1`)
		name, _, _ := strings.Cut(filepath.Base(strings.Replace(page, post, "post", 1)), "?")
		b.look(name)
	}

	s.Configure(`{"uploads":{"types":[".pdf"]}}`)
	s.Post(testkit.Multipart(testkit.TextPart("message", "Our plans are attached."), testkit.FilePart("plan", "ground floor.pdf", "%PDF"), testkit.FilePart("more", "notes.docx", "PK")),
		"Content-Type", testkit.MultipartType).Expect(201)
	b.do(chromedp.Navigate(s.URL + form + "/posts/" + s.List("q=attached")[0].ID))
	b.see("ground floor.pdf")
	b.look("post-files")
	b.do(chromedp.Navigate(s.URL + "/files/expired"))
	b.see("cannot be downloaded")
	b.look("file-expired")

	b.do(chromedp.Navigate(s.URL + form + "/settings/protection"))
	b.choose("Relaxed")
	b.expect(`document.getElementById("thresholds.likely_spam").value`, "68")
	b.choose("Off")
	b.click(`[name="layers.content"][value=off]`)
	b.choose("Save")
	b.see("Not saved yet")
	b.look("preview")
	b.enter("Suspicious from", "x\r")
	b.see("Must be a whole number")
	b.look("settings-error")
	b.eval(`document.querySelector("[data-settings]").dispatchEvent(new SubmitEvent("submit", {bubbles: true}))`)
	b.do(chromedp.Navigate(s.URL + post))
	b.choose("Allow")
	b.see("Cancel")
	b.look("allow")
	b.choose("Privacy")
	b.enter("Their email", quarantined[0][1]+"\r")
	b.see("1 record")
	b.look("person")

	b.call("Emulation.setEmulatedMedia", object{"features": []object{{"name": "prefers-color-scheme", "value": "dark"}}})
	for name, page := range map[string]string{"post": post, "stats": form + "/stats", "quarantine": form + "/quarantine"} {
		b.do(chromedp.Navigate(s.URL + page))
		b.look("dark-" + name)
	}
	b.choose("Account")
	b.choose("Log out")
	b.see("Forgotten")
	b.look("login")
}

func TestReviewWorksByKeyboardAloneOnANarrowScreen(t *testing.T) {
	s, b := newBusyShop(t)
	b.do(chromedp.EmulateViewport(375, 700), chromedp.Navigate(s.URL+"/dashboard/forms/contact/quarantine"))
	focused := func(who string) { b.await(`document.activeElement.innerText.startsWith("` + who + `")`) }
	b.do(chromedp.KeyEvent("jjo"))
	b.see("Approve and deliver")
	b.do(chromedp.KeyEvent("u"))
	focused("Priya")
	b.do(chromedp.KeyEvent("a"))
	b.see("1 post approved")
	focused("Tom")
	b.do(chromedp.KeyEvent("xjx#"))
	b.see("2 posts deleted")
	b.do(chromedp.KeyEvent("z"))
	b.see("Undone")
	b.do(chromedp.KeyEvent("/\bloans\r")) // this driver types a key even when its press is cancelled
	b.await(`document.readyState === "complete" && document.querySelectorAll(".posts > li").length === 1`)

	// With no shortcut: only Tab and Enter.
	for i := 0; b.eval(`document.activeElement.innerText`) != "Reject" && i < 40; i++ {
		b.do(chromedp.KeyEvent("\t"))
	}
	b.do(chromedp.KeyEvent("\r"))
	b.see("1 post moved to spam")
	if left := s.List("status=quarantine"); len(left) != 2 || !strings.Contains(string(s.List("")[0].Data), "Priya") {
		t.Errorf("left in quarantine: %+v", left)
	}
}

func TestMarkupFromAVisitorShowsAsText(t *testing.T) {
	s, b := newBusyShop(t)
	// The policy is only the second line of defence.
	b.call("Page.setBypassCSP", object{"enabled": true})
	attack := func(where string) string { return `"'></textarea></title><img id=pwned src=x onerror=pwned=1>` + where }
	id := s.Send(testkit.Encode("name", attack("name"), attack("label"), attack("value"), "_gotcha", attack("trap"), "email", "eve@example.org"),
		"User-Agent", attack("agent"), "Referer", "javascript:"+attack("referrer")).ID
	const form = "/dashboard/forms/contact"
	for page, places := range map[string][]string{
		form + "/posts/" + id: {"name", "label", "value", "trap", "agent", "referrer"}, form + "/spam": {"value"}, form + "/setup": {"value"},
		form + "/all?" + testkit.Encode("q", attack("value"), "tag", attack("")): nil,
	} {
		b.do(chromedp.Navigate(s.URL + page))
		b.expect(`"pwned" in window || !!document.querySelector("[href^=javascript]")`, "false")
		for _, place := range places {
			contains(t, b.eval("document.body.textContent"), attack(place))
		}
	}
}

func TestUsersAreMadeAndResetFromTheCommandLine(t *testing.T) {
	t.Parallel()
	in := newInstallation(t)
	s := in.serve()
	user := func(input string, args ...string) string {
		cmd := in.command(t.Context(), append([]string{"user"}, args...)...)
		cmd.Stdin = strings.NewReader(input)
		out, err := cmd.CombinedOutput()
		return fmt.Sprint(string(out), err)
	}
	const email = "--email=owner@shop.example"
	contains(t, user("", "create", email), "no password", "exit status")
	contains(t, user("short\n", "create", "--email=x"), "email: must be", "at least 8")
	contains(t, user("a long password", "reset", email), "no such user")
	contains(t, user("\uFEFF"+testkit.Password+"\r\n", "create", email), "can now log in")
	contains(t, user(testkit.Password, "create", email), "already has an account")
	owner := s.Login("owner@shop.example")
	contains(t, user("another password\n", "reset", email), "logged out everywhere")
	owner.Open("/dashboard").Expect(303)
	s.Do("POST", "/login", testkit.Encode("email", "owner@shop.example", "password", "another password")).Expect(303)

	s.Post("email=gone@example.org&message=A+very+private+matter").Expect(201)
	s.API("POST", "/privacy/erase", `{"email":"gone@example.org"}`).Expect(200, `"erased":1`)
	var stored string
	for _, file := range []string{"formsieve.db", "formsieve.db-wal"} {
		content, err := os.ReadFile(filepath.Join(in.dir, "data", file))
		check(t, err)
		stored += string(content)
	}
	contains(t, stored, "$argon2id$")
	for _, secret := range []string{"another password", "very private", "gone@example.org"} {
		if strings.Contains(stored, secret) {
			t.Errorf("%q is on disk", secret)
		}
	}
}
