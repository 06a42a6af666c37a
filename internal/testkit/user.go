package testkit

import (
	"html"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"

	htmltree "golang.org/x/net/html"
)

// Password is that of every user in the tests.
const Password = "oak shelf dovetail"

// User is logged in to the dashboard, without a browser.
type User struct {
	Client
	Cookie, CSRF string
}

// Encode makes a body of names and values.
func Encode(pairs ...string) string {
	var body []string
	for pair := range slices.Chunk(pairs, 2) {
		body = append(body, url.QueryEscape(pair[0])+"="+url.QueryEscape(pair[1]))
	}
	return strings.Join(body, "&")
}

// Login expects to succeed.
func (c Client) Login(email string) User {
	c.T.Helper()
	return c.Entered(c.Do(http.MethodPost, "/login", Encode("email", email, "password", Password)))
}

// Entered takes the reply that starts a session.
func (c Client) Entered(reply Reply) User {
	c.T.Helper()
	u := User{Client: c}
	u.Cookie, _, _ = strings.Cut(reply.Expect(http.StatusSeeOther).Header.Get("Set-Cookie"), ";")
	u.CSRF = u.Open("/dashboard/account").Expect(http.StatusOK).Find(`name="csrf" value="([^"]+)"`)
	return u
}

// Open gets a page.
func (u User) Open(path string) Reply {
	u.T.Helper()
	return u.Do(http.MethodGet, path, "", "Cookie", u.Cookie)
}

// Press posts names and values from one of the user's pages, and follows a redirect.
func (u User) Press(path string, pairs ...string) Reply {
	u.T.Helper()
	reply := u.Do(http.MethodPost, path, Encode(append(pairs, "csrf", u.CSRF)...), "Cookie", u.Cookie)
	if reply.Status == http.StatusSeeOther {
		return u.Open(reply.Header.Get("Location"))
	}
	return reply
}

// Find returns the first group of a pattern in a page.
func (r Reply) Find(pattern string) string {
	r.t.Helper()
	match := regexp.MustCompile(pattern).FindStringSubmatch(r.Body)
	if match == nil {
		r.t.Fatalf("no %s in: %.5000s", pattern, r.Body)
	}
	return html.UnescapeString(match[1])
}

// Filled returns the names and values that a browser would send from a page,
// after some were changed. An empty value unticks a box.
func (r Reply) Filled(changes ...string) (pairs []string) {
	tree, _ := htmltree.Parse(strings.NewReader(r.Body)) // it takes anything
	changed := map[string]bool{"csrf": true}
	for pair := range slices.Chunk(changes, 2) {
		if changed[pair[0]] = true; pair[1] != "" {
			pairs = append(pairs, pair...)
		}
	}
	for node := range tree.Descendants() {
		own := attributes(node)
		_, checked := own["checked"]
		_, selected := own["selected"]
		switch {
		case node.Data == "option" && (selected || node.PrevSibling == nil):
			// A selected option comes after the first, and takes its place.
			if own["name"] = attributes(node.Parent)["name"]; len(pairs) > 1 && pairs[len(pairs)-2] == own["name"] && !changed[own["name"]] {
				pairs = pairs[:len(pairs)-2]
			}
		case node.Data == "textarea" && node.FirstChild != nil:
			own["value"] = strings.ReplaceAll(node.FirstChild.Data, "\n", "\r\n")
		case node.Data != "input", !checked && (own["type"] == "checkbox" || own["type"] == "radio"):
			continue
		case checked && own["value"] == "":
			own["value"] = "on"
		}
		if !changed[own["name"]] {
			pairs = append(pairs, own["name"], own["value"])
		}
	}
	return pairs
}

func attributes(node *htmltree.Node) map[string]string {
	named := map[string]string{}
	for _, a := range node.Attr {
		named[a.Key] = a.Val
	}
	return named
}
