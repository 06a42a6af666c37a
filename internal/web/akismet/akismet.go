// Package akismet speaks the Akismet protocol, so that its clients can ask Formsieve.
package akismet

import (
	"context"
	"errors"
	"io"
	"math"
	"net/http"
	"strconv"
	"time"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/fields"
	"github.com/formsieve/formsieve/internal/web/client"
)

const (
	// callDeadline is under the 15 s that WordPress waits.
	callDeadline = 10 * time.Second
	helpHeader   = "X-Akismet-Debug-Help"
)

// call is a request whose key is good.
type call struct {
	app.Comments
	ctx    context.Context
	w      http.ResponseWriter
	params fields.List
	now    time.Time
}

type route struct {
	method, path string
	answer       func(call) error
	// aboutKey marks a call that asks about the parameter "key". WordPress puts
	// the one to be tried there, and its old one in "api_key".
	aboutKey bool
}

// Register adds the routes to mux: at the root, and under /akismet/{form} to choose a form.
func Register(mux *http.ServeMux, a *app.App, clients *client.Finder) {
	routes := []route{
		{"POST", "/1.1/verify-key", says("valid"), true},
		{"POST", "/1.1/comment-check", checkComment, false},
		{"POST", "/1.1/submit-spam", func(c call) error { return correct(c, true) }, false},
		{"POST", "/1.1/submit-ham", func(c call) error { return correct(c, false) }, false},
		{"GET", "/1.2/usage-limit", usageLimit, false},
		{"POST", "/1.2/usage-limit", usageLimit, false},
		{"GET", "/1.2/key-sites", keySites, false},
		{"POST", "/1.2/key-sites", keySites, false},
		// WordPress saves no key without an active subscription.
		{"POST", "/1.1/get-subscription", subscription, true},
		// One site is leaving. Others may share its key, so that stays.
		{"POST", "/1.1/deactivate", says("deactivated"), true},
	}
	for _, prefix := range []string{"", "/akismet/{form}"} {
		for _, to := range routes {
			mux.HandleFunc(to.method+" "+prefix+to.path, func(w http.ResponseWriter, r *http.Request) {
				if err := to.serve(w, r, a, clients.Sender(r)); err != nil {
					refuse(w, err)
				}
			})
		}
		// Without this, WordPress warns that the service cannot be reached.
		mux.HandleFunc("GET "+prefix+"/1.1/test", func(w http.ResponseWriter, _ *http.Request) { writeText(w, http.StatusOK, "connected") })
		mux.HandleFunc(prefix+"/1.1/", unknownCall)
		mux.HandleFunc(prefix+"/1.2/", unknownCall)
	}
}

func (to route) serve(w http.ResponseWriter, r *http.Request, a *app.App, from app.Sender) error {
	params, err := readParams(r)
	if err != nil {
		return err
	}
	key := keyOf(r, params, to.aboutKey)
	if key == "" {
		return &app.Error{Code: app.Unauthorized, Message: "No API key was sent. Put it in the parameter api_key."}
	}
	ctx, cancel := context.WithTimeout(r.Context(), callDeadline)
	defer cancel()
	comments, err := a.Comments(ctx, from, key, r.PathValue("form"))
	if err != nil {
		return err
	}
	return to.answer(call{Comments: comments, ctx: ctx, w: w, params: params, now: a.Now()})
}

func says(text string) func(call) error {
	return func(c call) error {
		writeText(c.w, http.StatusOK, text)
		return nil
	}
}

// unknownCall sends no body, which WordPress takes for "nothing to show" when
// it asks for statistics or a token.
func unknownCall(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set(helpHeader, "There is no such call with this method. Calls under /1.1 take POST.")
	writeText(w, http.StatusNotFound, "")
}

// badRequest is a sentence for the caller. It quotes nothing that was sent.
type badRequest string

func (e badRequest) Error() string { return string(e) }

// refuse keeps "invalid" for a bad key, on which clients may stop asking. On
// any other text, WordPress holds the comment and tries again later.
func refuse(w http.ResponseWriter, err error) {
	e := app.AsError(err)
	status, help := http.StatusServiceUnavailable, e.Message
	_, isLimit := errors.AsType[fields.LimitError](err)
	_, isBad := errors.AsType[badRequest](err)
	switch {
	case isLimit:
		status, help = http.StatusRequestEntityTooLarge, err.Error()
	case isBad:
		status, help = http.StatusBadRequest, err.Error()
	case e.Code == app.Unauthorized:
		w.Header().Set(helpHeader, help)
		writeText(w, http.StatusOK, "invalid")
		return
	case e.Code == app.NotFound:
		status = http.StatusNotFound
	case e.RetryAfter > 0:
		w.Header().Set("Retry-After", strconv.Itoa(int(math.Ceil(e.RetryAfter.Seconds()))))
		if e.Code == app.RateLimited {
			status = http.StatusTooManyRequests
		}
	}
	w.Header().Set(helpHeader, help)
	writeText(w, status, help)
}

// writeText adds no line break, since clients compare the whole body.
func writeText(w http.ResponseWriter, status int, text string) {
	write(w, status, "text/plain; charset=utf-8", text)
}

func write(w http.ResponseWriter, status int, contentType, body string) {
	w.Header().Set("Content-Type", contentType)
	w.Header().Set("Cache-Control", "no-store")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.WriteHeader(status)
	_, _ = io.WriteString(w, body) //nolint:gosec // never HTML, and not to be sniffed
}
