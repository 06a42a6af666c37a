package e2e

import (
	"net/mail"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/deliver"
	"github.com/formsieve/formsieve/internal/testkit"
	"github.com/formsieve/formsieve/internal/web"
	"github.com/formsieve/formsieve/internal/web/webtest"
)

func TestSigningUpOnTheExampleApplications(t *testing.T) {
	smtp := testkit.StartSMTP(t, "", "")
	dns, err := testkit.StartDNS("example.org. MX 10 mail.example.org.")
	check(t, err)
	defer dns.Close()
	s := webtest.Start(t, nil, func(c *app.Config, _ *web.Config) {
		c.Mailer, _ = deliver.NewMailer("smtp://"+smtp.Addr, &mail.Address{Address: "forms@shop.example"})
		c.Resolver = dns.Resolver()
	})
	s.API("POST", "/forms", `{"name":"Join","kind":"signup"}`).Expect(201)
	example := filepath.Join(t.TempDir(), "example")
	check(t, exec.CommandContext(t.Context(), "go", "build", "-o", example, "../examples/signup-go").Run())
	start := func(command ...string) string {
		cmd := exec.CommandContext(t.Context(), command[0], command[1:]...)
		cmd.Env, cmd.Stderr = []string{"FORMSIEVE_URL=" + s.URL, "FORMSIEVE_KEY=" + s.NewKey(app.DefaultWorkspace, app.ScopeCheck), "LISTEN=127.0.0.1:0", "PORT=0"}, os.Stderr
		p, err := testkit.StartServer(cmd)
		check(t, err)
		t.Cleanup(p.Kill)
		return p.URL
	}
	shop, b := start(example), newTab(t)
	t.Cleanup(s.Stop)
	fillIn := func(page, email, script string) {
		b.do(chromedp.Navigate(page))
		if script != "" {
			b.await(tokenOnPage)
			s.Clock.Advance(time.Minute)
			b.eval(script)
		}
		b.enter("Email", email)
		b.enter("Password", "hush\r")
	}
	mails := func() []testkit.Mail {
		check(t, s.App.Outbox.Flush(t.Context()))
		return smtp.Mails()
	}

	fillIn(shop, "bot@example.org", `document.forms[0].website_url_hp.value = "x"`)
	b.see("Check your email")
	botsPage := b.eval("document.body.innerHTML")
	if len(mails()) > 0 {
		t.Error("the bot got a mail")
	}
	fillIn(shop, "mara@example.org", "1")
	b.see("Check your email")
	b.expect("document.body.innerHTML", botsPage)
	fillIn(shop+"/login", "mara@example.org", "")
	b.see("has not been confirmed")
	b.look("example-signup")
	b.do(chromedp.Navigate(regexp.MustCompile(`http\S+`).FindString(mails()[0].Text)))
	b.look("signup-confirm")
	b.choose("Yes, confirm")
	b.see("is confirmed")
	fillIn(shop+"/login", "mara@example.org", "")
	b.see("logged in as mara@example.org")

	// Whoever is too quick is challenged, on either application.
	fillIn(shop, "ines@example.org", "")
	b.see("Enter your password once more")
	b.enter("Password", "hush\r")
	b.see("Check your email")
	b.do(chromedp.Navigate(start(testkit.NeedTool(t, "node"), "../examples/signup-node/server.js")))
	b.enter("Email", "zoe@example.org\r")
	b.see("Check your email")
	if got := mails(); len(got) != 3 {
		t.Errorf("the mails: %+v", got)
	}

	s.NewUser(app.DefaultWorkspace, "owner@shop.example")
	b.logIn(s.URL, "owner@shop.example")
	for name, page := range map[string]string{"signup-queue": "signups?state=denied", "funnel": "funnel", "signup-setup": "setup"} {
		b.do(chromedp.Navigate(s.URL + "/dashboard/forms/join/" + page))
		b.look(name)
	}
	// The last two steps are level, and must still come in their order.
	b.do(chromedp.Navigate(s.URL + "/dashboard/forms/join/funnel"))
	b.expect(`document.body.innerText.match(/(Tried|Let in|Confirmed|Activated)(?=\s+\d+\n)/g).join()`, "Tried,Let in,Confirmed,Activated")
}
