package e2e

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	"github.com/formsieve/formsieve/internal/testkit"
)

// tab is a page in a real Chromium that can reach only loopback.
type tab struct {
	t   *testing.T
	ctx context.Context

	mu       sync.Mutex
	requests []string
	faults   []string
}

// plainHost is loopback under a name that browsers do not treat as secure.
const plainHost = "intranet.test"

func newTab(t *testing.T) *tab {
	t.Helper()
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(testkit.NeedTool(t, "chromium", "chromium-browser", "google-chrome")),
		chromedp.Flag("host-resolver-rules", "MAP "+plainHost+" 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"),
		chromedp.Flag("disable-component-update", true), chromedp.Flag("disable-quic", true),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0), chromedp.WSURLReadTimeout(time.Minute))
	ctx, cancel := context.WithTimeout(context.Background(), 3*time.Minute)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(cancel)
	return (&tab{ctx: ctx}).open(t)
}

// open returns another tab of the same browser. An uncaught error on its pages fails the test.
func (b *tab) open(t *testing.T) *tab {
	next := &tab{t: t}
	ctx, cancel := chromedp.NewContext(b.ctx, chromedp.WithListener(func(event any) {
		next.mu.Lock()
		defer next.mu.Unlock()
		switch e := event.(type) {
		case *network.EventRequestWillBeSent:
			next.requests = append(next.requests, e.Request.URL)
		case *runtime.EventExceptionThrown:
			next.faults = append(next.faults, e.ExceptionDetails.Text+" "+e.ExceptionDetails.Exception.Description)
		}
	}))
	next.ctx = ctx
	t.Cleanup(func() {
		cancel()
		next.mu.Lock()
		defer next.mu.Unlock()
		if next.faults != nil {
			t.Errorf("uncaught errors: %s", next.faults)
		}
	})
	next.do()
	return next
}

// requested lists the URLs that the tab has asked for.
func (b *tab) requested() []string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return slices.Clone(b.requests)
}

type object = map[string]any

// call runs any command of the DevTools protocol.
func (b *tab) call(method string, params object) object {
	b.t.Helper()
	result, err := chromedp.Call(b.ctx, cdp.Command[object, object]{Method: method}, params)
	check(b.t, err)
	return result
}

// await waits for an expression to be true, also across a navigation.
func (b *tab) await(expression string) {
	b.t.Helper()
	for deadline := time.Now().Add(30 * time.Second); ; time.Sleep(20 * time.Millisecond) {
		if holds, _ := chromedp.Run(b.ctx, chromedp.Evaluate[bool]("!!("+expression+")")); holds {
			return
		}
		if time.Now().After(deadline) {
			b.t.Fatalf("gave up waiting for %s on:\n%s", expression, b.eval("document.body.outerHTML"))
		}
	}
}

// click finds its place by script, which also works on a page that Back has restored.
func (b *tab) click(selector string) {
	b.t.Helper()
	var x, y float64
	_, err := fmt.Sscan(b.eval(fmt.Sprintf(`{const target = document.querySelector(%q); target.scrollIntoView({block: "center"})
		const box = target.getBoundingClientRect(); (box.x + box.width / 2) + " " + (box.y + box.height / 2)}`, selector)), &x, &y)
	check(b.t, err)
	b.do(chromedp.MouseClickXY(x, y))
}

func (b *tab) expect(expression, want string) {
	b.t.Helper()
	if got := b.eval(expression); got != want {
		b.t.Errorf("%s is %q, want %q", expression, got, want)
	}
}

// npmFile returns the path of a file of the test tools.
func npmFile(t *testing.T, name string) string {
	t.Helper()
	path, err := filepath.Abs(filepath.Join("..", "node_modules", name))
	if _, missing := os.Stat(path); err != nil || missing != nil {
		testkit.NeedTool(t, path)
	}
	return path
}

func (b *tab) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	check(b.t, chromedp.Do(b.ctx, steps...))
}

// submit clicks the button, waits for the next page, and checks its status and its text.
func (b *tab) submit(status int, texts ...string) {
	b.t.Helper()
	response, err := chromedp.RunResponse(b.ctx, chromedp.Click(chromedp.CSS("button")))
	check(b.t, err)
	if int(response.Status) != status {
		b.t.Errorf("status %d, want %d", response.Status, status)
	}
	contains(b.t, b.eval("document.body.innerText"), texts...)
}

func (b *tab) eval(expression string) string {
	b.t.Helper()
	value, err := chromedp.Run(b.ctx, chromedp.Evaluate[any](expression, chromedp.EvalAwaitPromise))
	check(b.t, err)
	return fmt.Sprint(value)
}

// look checks that the page is accessible, is styled and fits a phone. If SCREENSHOTS names a
// folder, it also saves pictures there.
func (b *tab) look(name string) {
	b.t.Helper()
	axe, err := os.ReadFile(npmFile(b.t, "axe-core/axe.min.js"))
	check(b.t, err)
	b.expect(string(axe)+`;axe.run({preload: false}).then((r) => r.violations.map((v) => v.id + " " + v.nodes[0].html).join())`, "")
	for _, width := range []int64{375, 1280} {
		b.do(chromedp.EmulateViewport(width, 720))
		if b.eval("document.documentElement.scrollWidth <= innerWidth && document.styleSheets.length > 0") != "true" {
			b.t.Errorf("%s is unstyled, or scrolls sideways at %d px", name, width)
		}
		if dir := os.Getenv("SCREENSHOTS"); dir != "" {
			picture, err := chromedp.Run(b.ctx, chromedp.FullScreenshot(100))
			check(b.t, err)
			check(b.t, os.WriteFile(filepath.Join(dir, fmt.Sprintf("%s-%d.png", name, width)), picture, 0o600))
		}
	}
}

// ownersSite serves one page at every path of another origin.
func ownersSite(t *testing.T, contentType, html string) string {
	site := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", contentType)
		fmt.Fprint(w, "<!doctype html>", html)
	}))
	t.Cleanup(site.Close)
	return site.URL
}
