package e2e

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/formsieve/formsieve/internal/testkit"
	"github.com/formsieve/formsieve/internal/web/webtest"
)

// Pieces of the owner's page. FORMSIEVE stands for the server's address.
const (
	scriptTag = `<script src="FORMSIEVE/intake.js" data-form="contact" defer></script>`
	inputs    = `<label>Name <input name="name" autocomplete="name"></label><label>Email <input name="email" type="email" autocomplete="email"></label>
		<label>Message <textarea name="message"></textarea></label>`
	plainForm = `<form method="post" action="FORMSIEVE/f/contact">` + inputs + `<button>Send</button></form>`
	harmless  = "Are you open on Saturday?"
)

// shop is an owner's site on an origin of its own, a Formsieve whose clock the
// test moves, and a visitor's tab.
type shop struct {
	*tab
	*webtest.Site
	origin string

	mu           sync.Mutex
	page, policy string
	// received is what was posted to the owner's own server.
	received []string
}

// newShop lifts the limits by address, since every visitor has the same one.
func newShop(t *testing.T, browser *tab, page string, changes ...webtest.Change) *shop {
	t.Helper()
	s := &shop{Site: webtest.Start(t, nil, changes...), page: page}
	s.Configure(`{"rate_limit":1000,"min_interval_seconds":0}`)
	own := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		s.mu.Lock()
		defer s.mu.Unlock()
		w.Header().Set("Content-Type", "text/html; charset=utf-8")
		if r.Method == http.MethodPost {
			_ = r.ParseMultipartForm(1 << 20) // it may be urlencoded
			s.received = append(s.received, r.PostForm.Encode())
			fmt.Fprint(w, "<!doctype html>The shop's own thanks")
			return
		}
		w.Header().Set("Content-Security-Policy", strings.ReplaceAll(s.policy, "FORMSIEVE", s.URL))
		fmt.Fprint(w, `<!doctype html><meta name="viewport" content="width=device-width">`, strings.ReplaceAll(s.page, "FORMSIEVE", s.URL))
	}))
	t.Cleanup(own.Close)
	s.origin, s.tab = own.URL, browser.open(t)
	// A stopping server waits for the connections that the browser opened ahead of need.
	t.Cleanup(func() { s.Stop(); own.CloseClientConnections() })
	return s
}

func (s *shop) setPolicy(policy string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.policy = policy
}

func (s *shop) ownPosts() []string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.received
}

const (
	tokenOnPage = `document.querySelector("[name=_token]")?.value`
	stateOfForm = `document.querySelector("form").getAttribute("data-formsieve-state")`
	statusText  = `document.querySelector(".formsieve-status").textContent`
	typedText   = `document.querySelector("[name=message]").value`
)

// arrive opens the page and stays as long as a person would.
func (s *shop) arrive() {
	s.t.Helper()
	s.do(chromedp.Navigate(s.origin))
	s.linger()
}

func (s *shop) linger() {
	s.t.Helper()
	s.await(`document.forms.length && [...document.forms].some((form) => window.formsieve && Object.entries(formsieve.fields(form)).some(([name, value]) => name.endsWith("_token") && value))`)
	s.Clock.Advance(30 * time.Second)
}

func (b *tab) write(message string) {
	b.t.Helper()
	b.click("[name=message]")
	b.do(chromedp.KeyEvent(message))
}

func (b *tab) press() {
	b.t.Helper()
	b.click("button")
}

func (b *tab) awaitState(state string) {
	b.t.Helper()
	b.await(stateOfForm + ` === "` + state + `"`)
}

// delivered waits for so many posts, expects each to be clean with a good token, and returns the newest.
func (s *shop) delivered(n int) testkit.Submission {
	s.t.Helper()
	testkit.Eventually(s.t, "the post is stored", func() bool { return len(s.List(""))+len(s.List("is_spam=true")) >= n })
	inbox := s.List("")
	if held := s.List("is_spam=true"); len(inbox) != n || len(held) > 0 {
		s.t.Fatalf("want %d in the inbox: %+v, held: %+v", n, inbox, held)
	}
	for _, post := range inbox {
		if a := post.Analysis; a.Verdict != "clean" || strings.Contains(fmt.Sprint(a.Signals), "timing.") || a.Has("behavior.no_interaction") {
			s.t.Errorf("%s: %+v", post.Data, a)
		}
	}
	return inbox[0]
}
