// Package dashboard is the owners' pages. They are rendered on the server and
// work without their script, which adds shortcuts and live updates.
package dashboard

import (
	"context"
	"crypto/subtle"
	"errors"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/origin"
	"github.com/formsieve/formsieve/internal/web/client"
	"github.com/formsieve/formsieve/internal/web/limits"
)

const (
	home     = "/dashboard"
	formPath = home + "/forms/{form}"
	// A page of settings may hold long lists. Nothing before a login is long.
	maxBody, maxPublicBody = 4 << 20, 16 << 10
	pageDeadline           = time.Minute
)

type handler func(*visit) error

func publicRoutes() map[string]handler {
	return map[string]handler{
		"GET /{$}":            func(v *visit) error { return v.redirect(home) },
		"GET /login":          showLogin,
		"POST /login":         login,
		"GET /join/{secret}":  showJoin,
		"POST /join/{secret}": join,
	}
}

// privateRoutes need a login. One with a {form} needs a form of the user's workspace.
func privateRoutes() map[string]handler {
	return map[string]handler{
		"POST /logout":            logout,
		"GET " + home:             showForms,
		"GET " + home + "/{$}":    showForms,
		"POST " + home + "/forms": createForm,

		"GET " + home + "/account":                showAccount,
		"POST " + home + "/account":               changePassword,
		"GET " + home + "/workspace":              showWorkspace,
		"POST " + home + "/workspace/invitations": invite,
		"POST " + home + "/workspace/keys":        createKey,
		"POST " + home + "/workspace/sharing":     share,
		"POST " + home + "/workspace/remove":      remove,
		"GET " + home + "/privacy":                showPrivacy,
		"POST " + home + "/privacy":               findPerson,
		"POST " + home + "/privacy/export":        exportPerson,
		"POST " + home + "/privacy/archive":       archivePerson,
		"POST " + home + "/privacy/erase":         erasePerson,

		"GET " + formPath:                              showFolder("inbox"),
		"GET " + formPath + "/quarantine":              showFolder("quarantine"),
		"GET " + formPath + "/spam":                    showFolder("spam"),
		"GET " + formPath + "/all":                     showFolder("all"),
		"GET " + formPath + "/export":                  exportFolder,
		"POST " + formPath + "/act":                    act,
		"POST " + formPath + "/undo":                   undo,
		"GET " + formPath + "/posts/{id}":              showPost,
		"GET " + formPath + "/posts/{id}/files/{n}":    downloadFile,
		"POST " + formPath + "/posts/{id}/list":        addToList,
		"POST " + formPath + "/posts/{id}/notify":      notify,
		"GET " + formPath + "/deliveries":              showDeliveries,
		"POST " + formPath + "/deliveries/test":        testDestinations,
		"POST " + formPath + "/deliveries/{id}/resend": resend,
		"GET " + formPath + "/signups":                 showSignups,
		"GET " + formPath + "/funnel":                  showFunnel,
		"GET " + formPath + "/stats":                   showStats,
		"GET " + formPath + "/setup":                   showSetup,
		"POST " + formPath + "/setup":                  tryProtection,
		"GET " + formPath + "/settings/{section}":      showSettings,
		"POST " + formPath + "/settings/{section}":     saveSettings,
		"POST " + formPath + "/delete":                 deleteForm,
	}
}

// PrivatePatterns lists the routes that need a login, so that a test can try them all.
func PrivatePatterns() (patterns []string) {
	for pattern := range privateRoutes() {
		patterns = append(patterns, pattern)
	}
	return patterns
}

type site struct {
	app     *app.App
	clients *client.Finder
	// prefix is the path of the base URL, which a proxy strips.
	prefix  string
	views   views
	origins *http.CrossOriginProtection
}

// Register adds the routes to mux.
func Register(mux *http.ServeMux, a *app.App, clients *client.Finder) {
	s := &site{app: a, clients: clients, origins: http.NewCrossOriginProtection()}
	if base, err := url.Parse(a.BaseURL); err == nil {
		s.prefix = base.EscapedPath()
		_ = s.origins.AddTrustedOrigin(origin.Of(a.BaseURL)) // the flag has been checked
	}
	s.views = parseViews(s.prefix)
	for pattern, h := range publicRoutes() {
		mux.Handle(pattern, s.serve(maxPublicBody, public(h)))
	}
	for pattern, h := range privateRoutes() {
		mux.Handle(pattern, s.serve(maxBody, private(h)))
	}
	mux.Handle(home+"/", s.serve(maxPublicBody, private(func(*visit) error { return noSuchPage() })))
	mux.HandleFunc("GET "+home+"/static/{file}", serveStatic)
}

const policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; form-action 'self'; frame-ancestors 'none'; base-uri 'none'"

func (s *site) serve(limit int64, h handler) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		for name, value := range map[string]string{
			"Content-Security-Policy": policy, "Cache-Control": "no-store", "X-Content-Type-Options": "nosniff",
			"Referrer-Policy": "same-origin", "Cross-Origin-Opener-Policy": "same-origin", "X-Frame-Options": "DENY",
		} {
			w.Header().Set(name, value)
		}
		ctx, cancel := context.WithTimeout(r.Context(), pageDeadline)
		defer cancel()
		r.Body = http.MaxBytesReader(w, r.Body, limit)
		v := &visit{site: s, ctx: ctx, w: w, r: r}
		var err error
		if s.origins.Check(r) != nil {
			err = forged()
		} else {
			err = h(v)
		}
		if err != nil {
			v.fail(err)
		}
	}
}

// public reads the body first, so that one which was refused room does not count as a failed login.
func public(h handler) handler {
	return func(v *visit) error {
		_ = v.r.ParseMultipartForm(maxPublicBody) // the handler finds no values, and says what is missing
		if limits.Of(v.r).Refused() {
			return limits.ErrBusy
		}
		return h(v)
	}
}

func private(h handler) handler {
	return func(v *visit) (err error) {
		session, err := v.app.Session(v.ctx, v.cookie())
		if err != nil && app.AsError(err).Code == app.Unauthorized {
			return v.askToLogIn()
		} else if err != nil {
			return err
		}
		v.Session = &session
		limited, end, err := session.Begin(v.r.Context())
		if err != nil {
			return err
		}
		defer end()
		// A download goes by the request's context, which has no deadline.
		v.r = v.r.WithContext(limited)
		ctx, cancel := context.WithTimeout(limited, pageDeadline)
		defer cancel()
		v.ctx = ctx
		if v.r.Method == http.MethodPost {
			if err := v.r.ParseForm(); errors.Is(err, limits.ErrBusy) {
				return err
			} else if err != nil {
				return &refusal{http.StatusRequestEntityTooLarge, "That could not be read", "It is damaged, or larger than 4 MiB. Nothing was changed."}
			}
			if subtle.ConstantTimeCompare([]byte(v.posted("csrf")), []byte(session.CSRF)) != 1 {
				return forged()
			}
		}
		if name := v.r.PathValue("form"); name != "" {
			if v.Form, err = session.Form(v.ctx, name); err != nil {
				return err
			}
		}
		return h(v)
	}
}

// local returns path if it is a page of the dashboard, and otherwise fallback.
func local(path, fallback string) string {
	if (path == home || strings.HasPrefix(path, home+"/")) && !strings.Contains(strings.Split(path, "?")[0], "..") {
		return path
	}
	return fallback
}
