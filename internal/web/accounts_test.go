package web_test

import (
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/testkit"
	"github.com/formsieve/formsieve/internal/web"
	"github.com/formsieve/formsieve/internal/web/dashboard"
)

const (
	ownerEmail = "owner@shop.example"
	contact    = "/dashboard/forms/contact"
)

func (s *site) owner() testkit.User { return s.NewUser(app.DefaultWorkspace, ownerEmail) }

func credentials(email, password string) string {
	return testkit.Encode("email", email, "password", password)
}

func TestTheFirstOwnersLinkWorksOnce(t *testing.T) {
	s := newSite(t)
	link, err := s.App.FirstOwnerLink(t.Context())
	check(t, err)
	path := strings.TrimPrefix(link, s.URL)
	s.Do("GET", "/login", "").Expect(200, "Nobody has an account yet")
	s.Do("POST", path+"x", credentials(ownerEmail, testkit.Password)).Expect(404)
	s.Do("POST", path, credentials("owner", "short")).Expect(422, `value="owner"`, "Must be an address", "at least 8 characters")

	var owners atomic.Int64
	var racers sync.WaitGroup
	for i := range 4 {
		racers.Go(func() {
			if reply, _ := s.Try("POST", path, credentials(fmt.Sprint(i, ownerEmail), testkit.Password)); reply.Status == 303 {
				owners.Add(1)
			}
		})
	}
	racers.Wait()
	equal(t, "owners", owners.Load(), 1)
	s.Do("GET", path, "").Expect(404, "has been used")
	link, _ = s.App.FirstOwnerLink(t.Context())
	equal(t, "the link afterwards", link, "")
}

func TestLoginsAreThrottledAndTellNobodyWhoHasAnAccount(t *testing.T) {
	s := newSite(t)
	s.owner()
	wrong := s.Do("POST", "/login", credentials(ownerEmail, "wrong")).Expect(401).Body
	equal(t, "an unknown user's page", strings.Replace(s.Do("POST", "/login", credentials("other@shop.example", "wrong")).Body, "other@", "owner@", 1), wrong)

	right := credentials(" Owner@Shop.example ", testkit.Password)
	for i := range 18 {
		if i < 10 {
			s.Do("POST", "/login", right, from, "192.0.2.1").Expect(303)
		} else {
			s.Do("POST", "/login", credentials(ownerEmail, "wrong"), from, "192.0.2.1").Expect(401)
		}
	}
	equal(t, "Retry-After", s.Do("POST", "/login", right, from, "192.0.2.1").Expect(429, "Try again in 10 minutes").Header.Get("Retry-After"), "600")
	s.Do("POST", "/login", right).Expect(303)
	s.Clock.Advance(11 * time.Minute)
	for next, want := range map[string]string{"//evil.example": "/dashboard", "/dashboard/../..//evil.example": "/dashboard", contact: contact} {
		equal(t, "after the login", s.Do("POST", "/login?next="+next, right, from, "192.0.2.1").Header.Get("Location"), want)
	}
	if strings.Contains(s.Log.String(), testkit.Password) {
		t.Error("the log has the password")
	}
}

func TestASessionEndsWithALogoutANewPasswordOrTime(t *testing.T) {
	s := newSite(t)
	owner := s.owner()
	phone, laptop := s.Login(ownerEmail), s.Login(ownerEmail)
	laptop.Press("/logout").Expect(200, "Log in")
	laptop.Open("/dashboard").Expect(303)

	owner.Press("/dashboard/account", "current", "wrong", "password", "a new password").Expect(422, "Is not your password")
	owner.Press("/dashboard/account", "current", testkit.Password, "password", "cafe\u0301 au lait").Expect(200, "has been changed")
	phone.Open("/dashboard").Expect(303)
	s.Do("POST", "/login", credentials(ownerEmail, testkit.Password)).Expect(401)
	s.Do("POST", "/login", credentials(ownerEmail, "café au lait")).Expect(303)
	s.Clock.Advance(31 * day)
	owner.Open("/dashboard").Expect(303)
}

func TestBehindHTTPSAndAPathTheCookieAndLinksFollow(t *testing.T) {
	s := newSite(t, func(c *app.Config, _ *web.Config) { c.BaseURL = "https://shop.example/forms" })
	s.owner().Open("/dashboard").Expect(200, `href="/forms/dashboard/forms/`, `href="/forms/dashboard/static/base.css`)
	reply := s.Do("POST", "/login", credentials(ownerEmail, testkit.Password), "Origin", "https://shop.example").Expect(303)
	_, attributes, _ := strings.Cut(reply.Header.Get("Set-Cookie"), "; ")
	equal(t, "the cookie", attributes+" "+reply.Header.Get("Location"), "Path=/forms/; Max-Age=2592000; HttpOnly; Secure; SameSite=Lax /forms/dashboard")
}

func TestInvitationsAndKeys(t *testing.T) {
	o := newOffice(t)
	owner := o.owner()
	invite := func() string {
		return owner.Press("/dashboard/workspace/invitations", "email", "ines@shop.example").Expect(200, "has been mailed").Find(`(/join/\w+)`)
	}
	replaced, link := invite(), invite()
	equal(t, "the mail has the link", strings.Contains(o.smtp.Mails()[1].Text, link), true)
	o.Do("GET", replaced, "").Expect(404)
	o.Do("GET", link, "").Expect(200, "ines@shop.example")
	ines := o.Entered(o.Do("POST", link, credentials("boss@shop.example", testkit.Password)))
	ines.Open("/dashboard/account").Expect(200, "ines@shop.example")
	o.Do("POST", link, credentials("", testkit.Password)).Expect(404)

	own := ines.Press("/dashboard/workspace/invitations", "email", "spare@shop.example").Find(`(/join/\w+)`)
	owner.Press("/dashboard/workspace/remove", "user", owner.Open("/dashboard/workspace").Find(`name="user" value="([^"]+)"`)).Expect(200, "has been removed")
	ines.Open(contact).Expect(303)
	o.Do("GET", own, "").Expect(404)
	link = invite()
	o.Clock.Advance(8 * day)
	o.Do("GET", link, "").Expect(404)

	key := owner.Press("/dashboard/workspace/keys", "name", "The CRM", "scope", "admin").Expect(200, "The CRM").Find(`id="secret">([^<]+)`)
	o.As(key).API("GET", "/forms", "").Expect(200)
	equal(t, "the key is shown again", strings.Contains(owner.Open("/dashboard/workspace").Body, key), false)
	owner.Press("/dashboard/workspace/remove", "key", key[:11]).Expect(200)
	o.As(key).API("GET", "/forms", "").Expect(401)

	short := owner.Press("/dashboard/workspace/keys", "name", "The blog", "scope", "wordpress").Expect(200, "must-use plugin").Find(`id="secret">([0-9a-f]{12})<`)
	equal(t, "a key for WordPress", o.Do("POST", "/1.1/verify-key", "key="+short).Body, "valid")
}

func TestEveryRouteIsShutToVisitorsOtherWorkspacesAndOtherSites(t *testing.T) {
	o := newOffice(t)
	const secret = "walnut-secret"
	post := o.upload(testkit.TextPart("note", secret), testkit.TextPart("other", "mara@example.org"), testkit.FilePart("cv", "cv.pdf", secret))
	owner := o.owner()
	owner.Press("/dashboard/workspace/invitations", "email", secret+"@shop.example").Expect(200)
	o.API("PATCH", "/forms/contact", `{"name":"`+secret+`"}`).Expect(200)
	tenant{o.Client, "contact"}.mark(post.ID, false)
	o.newTenant(t, "other")
	stranger := o.NewUser("other", "stranger@other.example")
	state := func() string {
		return fmt.Sprint(o.API("GET", "/forms", "").Body, o.List(""), o.deliveries(""), owner.Open("/dashboard/workspace").Expect(200).Body)
	}
	before := state()

	body := []string{"do", "delete", "id", post.ID, "confirm", "contact", "email", "mara@example.org", "name", "Taken", "key", o.Key[:11], "confirmed", "yes"}
	for _, pattern := range dashboard.PrivatePatterns() {
		method, path, _ := strings.Cut(pattern, " ")
		id := post.ID
		if strings.Contains(path, "deliveries") {
			id = o.deliveries("")[0].ID
		}
		path = strings.NewReplacer("{id}", id, "{n}", "1", "{section}", "general", "{$}", "").Replace(path) + "?format=csv"
		ours, theirs := strings.Replace(path, "{form}", "contact", 1), strings.Replace(path, "{form}", "other", 1)
		try := func(who, path string, u testkit.User, want int, headers ...string) {
			reply := o.Do(method, path, testkit.Encode(append(body, "csrf", u.CSRF)...), append(headers, "Cookie", u.Cookie)...)
			if (want != 0 && reply.Status != want) || (u.Cookie != owner.Cookie && strings.Contains(reply.Body, secret)) ||
				!strings.HasPrefix(reply.Header.Get("Content-Security-Policy"), "default-src 'none'") {
				t.Errorf("%s, %s %s: %d %.300s", who, method, path, reply.Status, reply.Body)
			}
		}
		try("a visitor", ours, testkit.User{}, 303)
		try("an API key", ours, testkit.User{}, 303, "Authorization", "Bearer "+o.Key)
		if method == "POST" {
			try("another session's token", ours, testkit.User{Cookie: owner.Cookie, CSRF: stranger.CSRF}, 403)
			try("another site", ours, owner, 403, "Sec-Fetch-Site", "cross-site")
		}
		if ours != theirs {
			try("another workspace", ours, stranger, 404)
		}
		if !strings.HasPrefix(path, "/logout") {
			try("our ids under their form", theirs, stranger, 0)
		}
	}
	for _, name := range []string{"invitation", "lesson"} {
		stranger.Press("/dashboard/workspace/remove", name, owner.Open("/dashboard/workspace").Find(`name="`+name+`" value="([^"]+)"`)).Expect(404)
	}
	equal(t, "the workspace afterwards", state(), before)
	o.Do("POST", "/login", credentials(ownerEmail, testkit.Password), "Origin", "https://evil.example").Expect(403)
}
