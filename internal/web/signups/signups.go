// Package signups serves the pages of those who sign up.
package signups

import (
	"net/http"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/web/page"
)

// Register adds the routes to mux.
func Register(mux *http.ServeMux, a *app.App) {
	mux.HandleFunc("GET "+app.SignupThanks, func(w http.ResponseWriter, _ *http.Request) { page.Signup{}.Write(w, http.StatusOK) })
	for _, method := range []string{http.MethodGet, http.MethodPost} {
		mux.HandleFunc(method+" /signup/confirm/{link}", func(w http.ResponseWriter, r *http.Request) { confirm(w, r, a) })
	}
}

// confirm acts only on a POST, since mail scanners open links.
func confirm(w http.ResponseWriter, r *http.Request, a *app.App) {
	w.Header().Set("Referrer-Policy", "no-referrer")
	pressed := r.Method == http.MethodPost
	c, err := a.OpenConfirmation(r.Context(), r.PathValue("link"), pressed)
	p := page.Signup{Form: c.FormName, Email: c.Email, Next: c.Next, Asks: !pressed && !c.Used, Used: c.Used}
	switch {
	case err != nil && app.AsError(err).Code == app.Unavailable:
		page.Problem{Title: "Please try again", Message: app.AsError(err).Message}.Write(w, http.StatusServiceUnavailable)
	case err != nil:
		page.Problem{Title: "This link no longer works", Message: app.AsError(err).Message}.Write(w, http.StatusNotFound)
	case c.Used:
		p.Write(w, http.StatusGone)
	case pressed && c.Next != "":
		http.Redirect(w, r, c.Next, http.StatusSeeOther)
	default:
		p.Write(w, http.StatusOK)
	}
}
