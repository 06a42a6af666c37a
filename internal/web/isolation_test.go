package web_test

import (
	"cmp"
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/formsieve/formsieve/internal/testkit"
	"github.com/formsieve/formsieve/internal/web/dashboard"
)

// A stranger's 404 proves nothing if the id was wrong anyway. So each route is
// tried by a stranger, and then with the very same request by the rightful owner.

// isolationCase is one request. Its path and body may hold the placeholders of [holdings].
type isolationCase struct {
	// id and form are the placeholders for the route's {id} and {form}. The default form is "{contact}".
	id, form    string
	query, body string
	// prepare makes whatever else the request needs.
	prepare func(*holdings)

	// owner is the owner's status. The default is 200.
	owner int
	// stranger is the stranger's. The default is 404. A route that names nothing works on their own workspace.
	stranger int
	// underOwnForm is the stranger's status for our ids under a form of theirs. The default is 404 with an {id}, and otherwise not to try.
	underOwnForm int
	// shows is what only the owner's reply may hold, and must.
	shows string
	// changes says that the owner's request must change the workspace. The stranger's never may.
	changes bool
}

// holdings are one of everything in the owner's workspace, made anew for each case.
type holdings struct {
	*office
	ownerUser, strangerUser testkit.User
	// values are by placeholder.
	values map[string]string
}

func (h *holdings) fill(text string) string {
	for placeholder, value := range h.values {
		text = strings.ReplaceAll(text, placeholder, value)
	}
	return text
}

func (h *holdings) api(method, path, body string) testkit.Reply {
	h.T.Helper()
	return h.API(method, h.fill(path), h.fill(body))
}

func (h *holdings) stock(n int) {
	h.Clock.Advance(time.Minute)
	h.values = map[string]string{
		"{contact}": fmt.Sprint("contact-", n), "{club}": fmt.Sprint("club-", n), "{secret}": fmt.Sprint("walnut", n, "x"),
		"{email}": fmt.Sprint("mara", n, "@example.org"), "{hook}": h.hook.URL, "{key}": h.Key[:11],
		// The cases are so alike that they would be held as a campaign.
		"{unscored}": `"layers":{"content":"off","reputation":"off"}`,
	}
	h.values["{contact id}"] = h.api("POST", "/forms", `{"slug":"{contact}","name":"{secret}","settings":{{unscored},
		"notify":{"webhooks":[{"url":"{hook}"}]}}}`).Expect(201).Text("id")
	h.values["{club id}"] = h.api("POST", "/forms", `{"slug":"{club}","name":"{secret}","kind":"signup","settings":{{unscored},"challenge":{"mode":"off"},
		"phone":{"provider":"webhook","webhooks":[{"url":"{hook}"}]}}}`).Expect(201).Text("id")
	upload := testkit.Multipart(testkit.TextPart("email", h.fill("{email}")), testkit.TextPart("message", h.fill("Could you quote for {secret} shelves?")),
		testkit.FilePart("cv", "cv.pdf", h.fill("{secret}")))
	h.values["{submission}"] = h.Do("POST", h.fill("/f/{contact}"), upload, "Content-Type", testkit.MultipartType).Expect(201).Text("id")
	h.values["{signup}"] = h.api("POST", "/signups", `{"form":"{club}","email":"{email}","fields":{"note":"{secret}"}}`).Expect(201, `"allow"`).Text("id")
	check(h.t, h.App.Outbox.Flush(h.t.Context()))
	h.values["{delivery}"] = h.api("GET", "/forms/{contact}/deliveries", "").Expect(200).Find(`"id":"([^"]+)"`)
}

var workspaceButtons = regexp.MustCompile(`name="(user|invitation|key)" value="[^"]+"`)

// state is all that a request could change.
func (h *holdings) state() string {
	var parts []string
	for _, path := range []string{
		"/workspace", "/lessons?limit=2", "/forms?limit=1", "/forms/{contact}", "/forms/{contact}/stats", "/forms/{contact}/submissions/{submission}",
		"/forms/{contact}/deliveries", "/forms/{club}/signups", "/forms/{club}/deliveries",
	} {
		parts = append(parts, h.api("GET", path, "").Body)
	}
	page := h.ownerUser.Open("/dashboard/workspace")
	return fmt.Sprint(parts, page.Status, workspaceButtons.FindAllString(page.Body, -1), len(h.hook.Calls()))
}

// tryIsolated sends a case's request as the stranger in each way, and then as the owner.
func (h *holdings) tryIsolated(t *testing.T, template string, c isolationCase, send func(asOwner bool, path, body string) testkit.Reply) {
	if c.prepare != nil {
		c.prepare(h)
	}
	form := cmp.Or(c.form, "{contact}")
	request := func(asOwner bool, formName string) testkit.Reply {
		names := strings.NewReplacer("{form}", formName, "{id}", c.id, "{number}", "1", "{n}", "1", "{section}", "general", "{$}", "")
		return send(asOwner, h.fill(names.Replace(template)+c.query), h.fill(names.Replace(c.body)))
	}
	tries := map[string]int{form: cmp.Or(c.stranger, 404), strings.TrimSuffix(form, "}") + " id}": cmp.Or(c.stranger, 404)}
	if !strings.Contains(template+c.body, "{form}") {
		tries = map[string]int{form: tries[form]}
	} else if c.id != "" || c.underOwnForm != 0 {
		tries["other"] = cmp.Or(c.underOwnForm, 404)
	}

	before, shows := h.state(), h.fill(c.shows)
	for formName, want := range tries {
		reply := request(false, formName)
		leaks := strings.Contains(reply.Body, h.fill("{secret}")) || (shows != "" && strings.Contains(reply.Body, shows))
		if reply.Status != want || leaks {
			t.Errorf("the stranger, with the form %s: got %d, want %d and nothing of ours: %.600s", formName, reply.Status, want, reply.Body)
		}
	}
	if after := h.state(); after != before {
		t.Errorf("the stranger changed the workspace\nfrom %s\nto   %s", before, after)
	}

	reply := request(true, form)
	if want := cmp.Or(c.owner, 200); reply.Status != want || !strings.Contains(reply.Body, shows) {
		t.Errorf("the owner: got %d, want %d with %q: %.3000s", reply.Status, want, shows, reply.Body)
	}
	if c.changes && h.state() == before {
		t.Errorf("the owner's request changed nothing: %.600s", reply.Body)
	}
}

// runIsolationCases fails for a route that has no case, and for a case that has no route.
func runIsolationCases(t *testing.T, routes []string, cases map[string][]isolationCase, send func(h *holdings, asOwner bool, method, path, body string) testkit.Reply) {
	for route := range cases {
		if !slices.Contains(routes, route) {
			t.Errorf("there is a case for %s, but no such route", route)
		}
	}
	o := newOffice(t)
	other := o.newTenant(t, "other")
	owner, stranger := o.owner(), o.NewUser("other", "stranger@other.example")
	stranger.Key = other.Key
	n := 0
	for _, route := range slices.Sorted(slices.Values(routes)) {
		if len(cases[route]) == 0 {
			t.Errorf("%s has no isolation case; add one", route)
		}
		method, template, _ := strings.Cut(route, " ")
		for _, c := range cases[route] {
			n++
			t.Run(route, func(t *testing.T) {
				h := &holdings{office: o.within(t), ownerUser: owner, strangerUser: stranger}
				h.ownerUser.T = t
				h.strangerUser.T = t
				h.stock(n)
				h.tryIsolated(t, template, c, func(asOwner bool, path, body string) testkit.Reply { return send(h, asOwner, method, path, body) })
			})
		}
	}
}

// within returns the same office for a subtest.
func (o *office) within(t *testing.T) *office {
	server := *o.Site
	server.T = t
	return &office{site: &site{&server}, t: t, smtp: o.smtp, hook: o.hook}
}

func TestEveryAPIRouteServesItsOwnerAndNoStranger(t *testing.T) {
	var document struct{ Paths map[string]map[string]any }
	newSite(t).Do("GET", "/api/v1/openapi.json", "").Expect(200).Decode(&document)
	var routes []string
	for path, operations := range document.Paths {
		for method := range operations {
			routes = append(routes, strings.ToUpper(method)+" "+strings.TrimPrefix(path, "/api/v1"))
		}
	}
	runIsolationCases(t, routes, apiIsolationCases, func(h *holdings, asOwner bool, method, path, body string) testkit.Reply {
		if asOwner {
			return h.API(method, path, body)
		}
		return h.strangerUser.API(method, path, body)
	})
}

func TestEveryDashboardRouteServesItsOwnerAndNoStranger(t *testing.T) {
	runIsolationCases(t, dashboard.PrivatePatterns(), dashboardIsolationCases, func(h *holdings, asOwner bool, method, path, body string) testkit.Reply {
		user := h.strangerUser
		if asOwner {
			user = h.ownerUser
		}
		if method == http.MethodPost {
			body += "&csrf=" + user.CSRF
		}
		reply := user.Do(method, path, body, "Cookie", user.Cookie)
		if strings.HasPrefix(reply.Header.Get("Location"), "/login") && path != "/logout" {
			h.t.Fatalf("%s %s asks for a login", method, path)
		}
		return reply
	})
}
