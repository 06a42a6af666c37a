package intake

import (
	"cmp"
	"net/http"
	"net/url"
	"strings"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/origin"
)

const maxNextBytes = 2048

// allowCrossOrigin lets any page read the reply, even one that is refused for
// its origin, so that it can show why. These routes use no credentials.
func allowCrossOrigin(w http.ResponseWriter, r *http.Request) {
	h := w.Header()
	h.Set("Vary", "Origin, Accept")
	h.Set("Access-Control-Allow-Origin", cmp.Or(r.Header.Get("Origin"), "*"))
	h.Set("Access-Control-Expose-Headers", "Retry-After, X-RateLimit-Limit, X-RateLimit-Remaining, X-RateLimit-Reset")
}

// preflight is counted but never refused: a page cannot read a failed
// preflight, and would not learn the real request's error.
func (h *Handler) preflight(w http.ResponseWriter, r *http.Request) {
	_, _ = h.App.Admit(r.Context(), "", h.Clients.Sender(r), false)
	allowCrossOrigin(w, r)
	header := w.Header()
	header.Set("Vary", "Origin, Access-Control-Request-Headers")
	header.Set("Access-Control-Allow-Methods", "GET, POST, OPTIONS")
	header.Set("Access-Control-Allow-Headers", cmp.Or(r.Header.Get("Access-Control-Request-Headers"), "Content-Type"))
	header.Set("Access-Control-Max-Age", "7200")
	w.WriteHeader(http.StatusNoContent)
}

// claimedOrigin is "" when the browser does not say, as under a no-referrer policy.
func claimedOrigin(r *http.Request) string {
	if claimed := r.Header.Get("Origin"); claimed != "null" {
		return claimed
	}
	return ""
}

// originAllowed lets in an unknown origin, and our own pages.
func (h *Handler) originAllowed(r *http.Request, form *app.Form) bool {
	claimed := claimedOrigin(r)
	if len(form.Origins) == 0 || claimed == "" || r.Header.Get("Sec-Fetch-Site") == "same-origin" {
		return true
	}
	o := origin.Of(claimed)
	return form.Origins[o] || o == origin.Of(h.BaseURL)
}

// thankYouURL follows _next only to an allowed origin, or it would be an open redirect.
func (h *Handler) thankYouURL(r *http.Request, form *app.Form, next string) string {
	if next = strings.TrimSpace(next); next != "" && len(next) <= maxNextBytes {
		page := postingPage(r)
		if target, err := page.Parse(next); err == nil {
			o := origin.Of(target.String())
			if form.Origins[o] || (len(form.Origins) == 0 && o != "" && o == origin.Of(page.String())) {
				return target.String()
			}
		}
	}
	return cmp.Or(strings.TrimSpace(form.Settings.RedirectURL), h.BaseURL+"/thanks")
}

// postingPage is the Referer, unless Origin contradicts it. It is empty if neither is known.
func postingPage(r *http.Request) *url.URL {
	page := r.Referer()
	if claimed := claimedOrigin(r); claimed != "" && origin.Of(claimed) != origin.Of(page) {
		page = claimed
	}
	if u, err := url.Parse(page); err == nil {
		return u
	}
	return new(url.URL)
}
