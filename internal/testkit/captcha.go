package testkit

import (
	"crypto/rand"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"net/url"
	"sync"
	"testing"
)

// CaptchaSecret is the secret that a [Captcha] knows.
const CaptchaSecret = "captcha-secret"

// Captcha stands in for a hosted provider. /siteverify follows the providers'
// documents, and /api.js is a widget that is passed with a click.
type Captcha struct {
	*httptest.Server

	mu sync.Mutex
	// tokens holds what a verdict says of each token, or nil once it is spent.
	tokens map[string]map[string]any
	last   url.Values
	status int
}

const widgetScript = `{
	const token = (action) => fetch(%[1]q + "/token?action=" + (action || "")).then((r) => r.text());
	window.turnstile = window.hcaptcha = window.grecaptcha = {
		render(holder, { sitekey, action, callback }) {
			const box = Object.assign(document.createElement("input"), { type: "checkbox", id: "widget", ariaLabel: sitekey });
			box.onclick = () => token(action).then(callback);
			holder.append(box);
		},
		ready: (then) => then(),
		execute: (key, { action }) => key === %[2]q ? token(action) : Promise.reject(new Error("no such key was loaded")),
	};
	window[%[3]q]();
}`

// StartCaptcha starts a provider for one test.
func StartCaptcha(t *testing.T) *Captcha {
	c, mux := &Captcha{tokens: map[string]map[string]any{}}, http.NewServeMux()
	mux.HandleFunc("POST /siteverify", c.verify)
	mux.HandleFunc("GET /api.js", func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "text/javascript")
		fmt.Fprintf(w, widgetScript, c.URL, r.FormValue("render"), r.FormValue("onload"))
	})
	mux.HandleFunc("GET /token", func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Access-Control-Allow-Origin", "*")
		fmt.Fprint(w, c.Issue(map[string]any{"action": r.FormValue("action")}))
	})
	c.Server = httptest.NewServer(mux)
	t.Cleanup(c.Close)
	return c
}

// Issue returns a good token, whose verdict has these members in place of the usual ones.
func (c *Captcha) Issue(members map[string]any) string {
	c.mu.Lock()
	defer c.mu.Unlock()
	token := rand.Text()
	c.tokens[token] = map[string]any{"success": true, "challenge_ts": "2026-03-02T12:00:00Z", "hostname": "127.0.0.1", "score": 0.9}
	maps.Copy(c.tokens[token], members)
	return token
}

// Fail makes every verification answer with an error page of that status. Zero ends that.
func (c *Captcha) Fail(status int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.status = status
}

// Last returns the parameters of the last verification.
func (c *Captcha) Last() url.Values {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.last
}

func (c *Captcha) verify(w http.ResponseWriter, r *http.Request) {
	c.mu.Lock()
	defer c.mu.Unlock()
	token := r.PostFormValue("response")
	c.last = r.PostForm
	verdict, known := c.tokens[token]
	refuse := func(code string) { verdict = map[string]any{"success": false, "error-codes": []string{code}} }
	switch {
	case c.status != 0:
		http.Error(w, "<h1>Sorry</h1>", c.status)
		return
	case r.PostFormValue("secret") != CaptchaSecret:
		refuse("invalid-input-secret")
	case !known:
		refuse("invalid-input-response")
	case verdict == nil:
		refuse("timeout-or-duplicate")
	default:
		c.tokens[token] = nil
	}
	_ = json.NewEncoder(w).Encode(verdict) // the caller has gone
}
