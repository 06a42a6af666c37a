// Package intake serves visitors: form posts, tokens and the pages around them.
package intake

import (
	"encoding/json"
	"net/http"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/web/client"
	"github.com/formsieve/formsieve/internal/web/page"
)

// Demo says who is shown /demo.
type Demo int

// The choices.
const (
	DemoOff    Demo = iota
	DemoDirect      // only requests that came through no proxy
	DemoOn
)

// Handler serves the public routes.
type Handler struct {
	App     *app.App
	Clients *client.Finder
	// BaseURL has no final slash.
	BaseURL string
	Demo    Demo
	// Stopping is closed at shutdown, and ends the tarpit's waits.
	Stopping <-chan struct{}
}

// Register adds the routes to mux.
func (h *Handler) Register(mux *http.ServeMux) {
	h.registerPosts(mux)
	mux.HandleFunc("GET /f/{form}/token", h.token)
	// The script takes any address that ends in /f/{form} for the form's own.
	mux.HandleFunc("GET /p/{project}/f/{form}/token", h.token)
	mux.HandleFunc("GET /thanks", h.thanks)
	mux.HandleFunc("GET /release/{link}", h.release)
	mux.HandleFunc("POST /release/{link}", h.release)
	mux.HandleFunc("GET /files/{link}", h.file)
	if h.Demo != DemoOff {
		mux.HandleFunc("GET /demo", h.demoOnly(h.demo))
		mux.HandleFunc("GET /demo.js", h.demoOnly(page.ServeDemoScript))
		mux.HandleFunc("GET /demo/reports/{id}", h.demoOnly(h.demoReport))
	}
}

func writeJSON(w http.ResponseWriter, status int, body any) {
	h := w.Header()
	h.Set("Content-Type", "application/json")
	h.Set("Cache-Control", "no-store")
	h.Set("X-Content-Type-Options", "nosniff")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body) // the visitor has gone
}
