package dashboard

import (
	"net/http"
	"net/url"
	"strings"

	"github.com/formsieve/formsieve/internal/app"
)

const cookieName = "formsieve_session"

func (v *visit) cookie() string {
	if c, err := v.r.Cookie(cookieName); err == nil {
		return c.Value
	}
	return ""
}

// setCookie is Lax, so that a link in a mail opens its post.
func (v *visit) setCookie(secret string, seconds int) {
	http.SetCookie(v.w, &http.Cookie{ //nolint:gosec // Secure would lock out a server on plain HTTP
		Name: cookieName, Value: secret, Path: v.prefix + "/", MaxAge: seconds,
		HttpOnly: true, SameSite: http.SameSiteLaxMode, Secure: strings.HasPrefix(v.app.BaseURL, "https:"),
	})
}

func (v *visit) enter(secret, path string) error {
	v.setCookie(secret, int(app.SessionLife.Seconds()))
	return v.redirect(path)
}

func (v *visit) askToLogIn() error {
	if v.r.Method != http.MethodGet || v.Here() == home {
		return v.redirect("/login")
	}
	return v.redirect("/login?next=" + url.QueryEscape(v.Here()))
}

func (v *visit) next() string { return local(v.r.URL.Query().Get("next"), home) }

func showLogin(v *visit) error {
	if _, err := v.app.Session(v.ctx, v.cookie()); err == nil && v.Errors == nil {
		return v.redirect(v.next())
	}
	link, err := v.app.FirstOwnerLink(v.ctx)
	if err != nil {
		return err
	}
	return v.show("login", "Log in", struct{ Unowned bool }{link != ""})
}

func login(v *visit) error {
	secret, err := v.app.Login(v.ctx, v.clients.Sender(v.r), v.posted("email"), v.posted("password"))
	if err != nil {
		return v.again(err, showLogin)
	}
	return v.enter(secret, v.next())
}

func logout(v *visit) error {
	if err := v.Session.Logout(v.ctx); err != nil {
		return err
	}
	v.setCookie("", -1)
	return v.redirect("/login")
}

func showJoin(v *visit) error {
	invitation, err := v.app.Invitation(v.ctx, v.r.PathValue("secret"))
	if err != nil {
		return err
	}
	return v.show("join", "Welcome to Formsieve", invitation)
}

func join(v *visit) error {
	secret, err := v.app.Join(v.ctx, v.r.PathValue("secret"), v.posted("email"), v.posted("password"))
	if err != nil {
		return v.again(err, showJoin)
	}
	return v.enter(secret, home)
}

func showAccount(v *visit) error { return v.show("account", "Your account", nil) }

func changePassword(v *visit) error {
	if err := v.Session.ChangePassword(v.ctx, v.clients.Sender(v.r), v.posted("current"), v.posted("password")); err != nil {
		return v.again(err, showAccount)
	}
	return v.done(home+"/account", notice{Text: "Your password has been changed, and your other devices are logged out."})
}
