package page

import (
	_ "embed"
	"io"
	"net/http"
)

//go:embed demo.js
var demoScript string

// Demo is a working form that shows each post's report.
type Demo struct {
	Slug, BaseURL string
}

// Write sends the page.
func (p Demo) Write(w http.ResponseWriter) {
	write(w, http.StatusOK, "demo.html", "; script-src 'self' https:"+widgetAllowances, p)
}

// ServeDemoScript sends the demo's own script.
func ServeDemoScript(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Content-Type", "text/javascript; charset=utf-8")
	w.Header().Set("Cache-Control", "no-cache")
	_, _ = io.WriteString(w, demoScript) // the visitor has gone
}
