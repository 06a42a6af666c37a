package intake

import (
	"net/http"
	"net/url"
	"strings"
)

// routes has the service that each first segment of a path belongs to. There is
// no /{form}, as two of the services have, since slugs would collide with our pages.
var routes = map[string]string{
	"p": formspree, "submit": web3forms, "ajax": formsubmit, "formspark": formspark, "netlify": netlify, "": netlify,
}

func (h *Handler) registerPosts(mux *http.ServeMux) {
	for _, folder := range []string{"/f/", "/p/{project}/f/", "/submit/", "/ajax/", "/formspark/"} {
		mux.HandleFunc("POST "+folder+"{form}", h.post)
		mux.HandleFunc("POST "+folder+"{form}/{$}", h.post)
		mux.HandleFunc("OPTIONS "+folder, h.preflight)
		mux.HandleFunc(folder+"{form...}", h.stray)
	}
	// These name the form in the body.
	for _, path := range []string{"/submit", "/submit/{$}", "/netlify", "/netlify/{page...}", "/{$}"} {
		mux.HandleFunc("POST "+path, h.post)
		mux.HandleFunc("OPTIONS "+path, h.preflight)
	}
	for _, path := range []string{"/submit", "/netlify", "/netlify/{page...}"} {
		mux.HandleFunc(path, h.stray)
	}
}

func firstSegment(path string) string {
	segment, _, _ := strings.Cut(strings.TrimPrefix(path, "/"), "/")
	return segment
}

// routeOf is the service whose address was asked for, or "" for one of our own.
func routeOf(r *http.Request) string { return routes[firstSegment(r.URL.Path)] }

// takesPosts reports whether an address on our host is one that forms post to.
func (h *Handler) takesPosts(address *url.URL) bool {
	base, err := url.Parse(h.BaseURL)
	if err != nil {
		return false
	}
	path, isOurs := strings.CutPrefix(address.Path, base.Path+"/")
	return strings.Contains(address.Path, "/f/") || (isOurs && routes[firstSegment(path)] != "")
}

// rootOf leads from a reply to our root. It is relative, so that it holds under
// any host name or path prefix.
func rootOf(r *http.Request) string {
	if depth := strings.Count(r.URL.EscapedPath(), "/") - 1; depth > 0 {
		return strings.Repeat("../", depth)
	}
	return "./"
}

// resendAddress is where a page of ours posts to. That is always the form's own
// address, since the page holds the fields under our names, and no service's key.
func resendAddress(r *http.Request) string {
	name := url.PathEscape(r.PathValue("form"))
	switch {
	case routeOf(r) != "":
		return rootOf(r) + "f/" + name
	case strings.HasSuffix(r.URL.Path, "/"):
		return "./"
	}
	return "./" + name
}
