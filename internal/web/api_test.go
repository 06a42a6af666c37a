package web_test

import (
	"encoding/json"
	"fmt"
	"net/url"
	"os"
	"reflect"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/testkit"
)

func TestANewFormHasTheDocumentedDefaults(t *testing.T) {
	manual, err := os.ReadFile("../../docs/settings.md")
	check(t, err)
	var documented any
	check(t, json.Unmarshal(regexp.MustCompile("(?s)```json\n(.*?)```").FindSubmatch(manual)[1], &documented))
	var form struct{ Settings any }
	newSite(t).API("GET", "/forms/contact", "").Expect(200).Decode(&form)
	if !reflect.DeepEqual(form.Settings, documented) {
		t.Errorf("got %v\nthe manual says %v", form.Settings, documented)
	}
}

func TestFormsLifeCycle(t *testing.T) {
	s := newSite(t)
	s.Clock.Advance(time.Second)
	s.Do("POST", "/f/cafe-booking", enquiry()).Expect(404)
	created := s.API("POST", "/forms", `{"name":"Café booking!","settings":{"rate_limit":3}}`).Expect(201, `"slug":"cafe-booking"`, `"kind":"contact"`, `"per_ip_minute":2`)
	equal(t, "read back by id", s.API("GET", "/forms/"+created.Text("id"), "").Body, created.Body)
	s.Do("POST", "/f/cafe-booking", enquiry()).Expect(201)
	s.API("PATCH", "/forms/cafe-booking", created.Body).Expect(200)

	s.API("POST", "/forms", `{"slug":"cafe-booking"}`).Expect(409, "is taken")
	s.API("PATCH", "/forms/cafe-booking", `{"slug":"contact"}`).Expect(409)
	s.API("POST", "/forms", `{"name":"Café booking","kind":"signup"}`).Expect(201, `"slug":"cafe-booking-`, `"check_mx":true`)

	s.Do("PATCH", "/api/v1/forms/cafe-booking", `{"slug":"tables","settings":{"rate_limit":null}}`,
		"Authorization", "bearer "+s.Key, "Content-Type", "application/merge-patch+json").Expect(200, `"rate_limit":10`, "Café booking!")
	s.Do("POST", "/f/cafe-booking", enquiry()).Expect(404)
	s.Do("POST", "/f/tables", enquiry()).Expect(201)

	var page struct {
		Data []struct{ Slug string }
		Next *string `json:"next_cursor"`
	}
	s.API("GET", "/forms?limit=2", "").Expect(200).Decode(&page)
	s.API("GET", "/forms?limit=2&cursor="+*page.Next, "").Expect(200, `"next_cursor":null`).Decode(&page)
	equal(t, "last page", fmt.Sprint(page.Data), "[{contact}]")

	s.API("DELETE", "/forms/tables", "").Expect(204)
	s.API("GET", "/forms/tables", "").Expect(404)
	s.Do("POST", "/f/tables", enquiry()).Expect(404)
	s.API("POST", "/forms", `{"slug":"tables"}`).Expect(201)
	s.API("GET", "/forms/tables/submissions", "").Expect(200, `{"data":[],"next_cursor":null}`)
}

func TestBadRequestsAreProblemsThatNameTheirCause(t *testing.T) {
	s := newSite(t)
	before, one := s.API("GET", "/forms/contact", "").Body, "/forms/contact/submissions/"+s.Send(enquiry()).ID
	for _, c := range []struct {
		method, path, body string
		status             int
		names              string
	}{
		{"PATCH", "/forms/contact", `{"name":"New","settings":{"rate_limit":0,"layerz":{}}}`, 422, "settings.rate_limit settings.layerz"},
		{"PATCH", "/forms/contact", `{"settings":{"content_analysis":{"blocked_patterns":["/(/"]}}}`, 422, "blocked_patterns[0] regular"},
		{"PATCH", "/forms/contact", `{"rate_limit":5}`, 422, "body.rate_limit"},
		{"PATCH", "/forms/contact", `{"settings":[]}`, 422, "settings"},
		{"PATCH", "/forms/contact", `{"name":`, 400, "JSON"},
		{"PATCH", "/forms/contact", "{\"name\":\"Caf\xE9\"}", 400, "UTF-8"},
		{"POST", "/forms", "\xEF\xBB\xBF{}", 422, "name"},
		{"POST", "/forms", `{"name":"a\u0000b","slug":"No Good"}`, 422, "name slug"},
		{"POST", "/forms", `{"name":"x","kind":"poll"}`, 422, "kind"},
		{"POST", "/forms", `{"slug":"019cae6a-5a00-7000-8000-000000000000"}`, 422, "slug"},
		{"GET", "/forms/contact/submissions?limit=501", "", 422, "limit"},
		{"GET", "/forms/contact/submissions?cursor=zzz", "", 422, "cursor"},
		{"GET", "/forms/contact/submissions?since=yesterday", "", 422, "since"},
		{"GET", "/forms/contact/submissions?status=junk", "", 422, "status"},
		{"GET", "/forms/contact/submissions?isspam=true", "", 422, "isspam"},
		{"GET", "/forms/contact/submissions/%00%FF", "", 404, "submission"},
		{"GET", "/forms/%00", "", 404, "form"},
		{"PATCH", one, `{}`, 422, "is_spam"},
		{"PATCH", one, `{"is_spam":null}`, 422, "is_spam"},
		{"POST", "/check", `{"form":"contact","fields":{"a":"b"},"ip":"nope"}`, 422, "ip"},
		{"POST", "/check", `{"form":"contact","fields":null}`, 422, "fields"},
		{"POST", "/check", `{"form":"contact","fields":{"a":[` + strings.Repeat("1,", 500) + `1]}}`, 413, "500"},
		{"POST", "/check", `{"form":"missing","fields":{"a":"b"}}`, 404, "form"},
		{"PUT", "/forms/contact", "{}", 405, "PATCH"},
		{"GET", "/nothing", "", 404, "openapi.json"},
	} {
		t.Run(c.method+" "+c.path, func(t *testing.T) {
			client := testkit.Client{T: t, URL: s.URL, Key: s.Key}
			reply := client.API(c.method, c.path, c.body).Expect(c.status, strings.Fields(c.names)...)
			equal(t, "Content-Type", reply.Header.Get("Content-Type"), "application/problem+json")
		})
	}
	equal(t, "the form afterwards", s.API("GET", "/forms/contact", "").Body, before)
}

func TestListingFilters(t *testing.T) {
	s := newSite(t)
	name := map[string]string{}
	for _, post := range [][]string{{"a", "x", "Walnut"}, {"b", "_token", "forged"}, {"c", "_gotcha", "x"}, {"d", "x", "walnut table"}, {"e", "x", "pine"}} {
		name[s.Send(enquiry(post[1:]...)).ID] = post[0]
		s.Clock.Advance(24 * time.Hour)
	}
	for query, want := range map[string]string{
		"": "eda", "limit=1": "eda", "is_spam=false": "eda", "is_spam=true&limit=1": "cb", "status=spam": "c", "is_spam=false&status=quarantine": "b",
		"q=WALNUT": "da", "q=table+walnut": "d", "since=2026-03-05": "ed", "until=2026-03-05": "da",
		"since=2026-03-05T13:00:00+01:00": "ed", "until=2026-03-05T12:00:00Z": "a", "q=" + url.QueryEscape("%"): "",
	} {
		got := ""
		for _, sub := range s.List(query) {
			got += name[sub.ID]
		}
		equal(t, query, got, want)
	}
}

func TestMarkingMovesAPostAndItsCounts(t *testing.T) {
	s := newSite(t)
	trapped, flagged := s.Send(enquiry("_gotcha", "x")), s.Send(enquiry("_token", s.Token()))
	path := "/forms/contact/submissions/"
	for range 2 {
		s.API("PATCH", path+trapped.ID, `{"is_spam":false}`).Expect(200, `"status":"inbox","is_spam":false`, "honeypot.filled")
	}
	s.API("PATCH", path+flagged.ID, `{"is_spam":true}`).Expect(200, `"status":"spam","is_spam":true`, `"tags":[]`)
	s.API("DELETE", path+trapped.ID, "").Expect(204)
	for _, method := range []string{"GET", "DELETE"} {
		s.API(method, path+trapped.ID, "").Expect(404)
	}
	s.API("GET", "/forms/contact/stats", "").Expect(200, `"total":2`, `"by_status":{"inbox":1,"quarantine":0,"spam":1}`,
		`"honeypot.filled:_gotcha":1`, `"by_day":{"2026-03-02":2}`)
}

func TestSpamGoesWhenItsRetentionEndsAndItsCountsStay(t *testing.T) {
	s := newSite(t)
	const day = 24 * time.Hour
	spamAfter := func(wait time.Duration) int {
		s.Clock.Advance(wait)
		check(t, s.App.Sweep(t.Context()))
		return len(s.List("status=spam"))
	}
	s.Send(enquiry("_gotcha", "x"))
	s.Send(enquiry("_token", "forged"))
	s.Send(enquiry())
	markedLater := "/forms/contact/submissions/" + s.Send(enquiry()).ID
	equal(t, "just before 30 days", spamAfter(30*day-time.Second), 1)
	s.API("PATCH", markedLater, `{"is_spam":true}`).Expect(200)
	equal(t, "at 30 days", spamAfter(time.Second), 1)
	s.API("PATCH", markedLater, `{"is_spam":true}`).Expect(200)
	equal(t, "just before 30 days in the folder", spamAfter(30*day-2*time.Second), 1)
	equal(t, "at 30 days in the folder", spamAfter(time.Second), 0)
	spamAfter(3000 * day)
	equal(t, "quarantine and inbox", [2]int{len(s.List("status=quarantine")), len(s.List(""))}, [2]int{1, 1})

	s.Configure(`{"spam_retention_days":0}`)
	body := enquiry("_gotcha", "x")
	for range 2 {
		s.Post(body, from, "192.0.2.1").Expect(201)
	}
	equal(t, "kept with no retention", len(s.List("status=spam")), 0)
	s.API("GET", "/forms/contact/stats", "").Expect(200, `"total":5`, `"honeypot.filled:_gotcha":2`, `"spam":3`)
}

func TestCheckScoresWithoutStoring(t *testing.T) {
	s := newSite(t)
	c, token := s.As(s.NewKey(app.DefaultWorkspace, app.ScopeCheck)), s.Token()
	s.Clock.Advance(time.Minute)
	ask := func(n int, more string) testkit.Reply {
		return c.API("POST", "/check", fmt.Sprintf(`{"form":"contact","ip":"192.0.2.1","fields":{"message":"Hello %d","_token":%q}%s}`, n, token, more))
	}
	for n := range 8 {
		ask(n, `,"dry_run":true`).Expect(200, `"total_score":0`, `"action":"processed"`, `"signals":[]`)
	}
	ask(1, "").Expect(200, `"signals":[]`)
	ask(2, "").Expect(200, "timing.spent_token")
	for range 3 {
		ask(3, "").Expect(200, "timing.replayed_token")
	}
	ask(1, "").Expect(200, "rate.per_ip_minute")
	s.API("GET", "/forms/contact/stats", "").Expect(200, `"total":0`)
}

// TestEveryRouteNeedsAKeyOfTheRightScope takes its routes from OpenAPI, so that a new one is covered too.
func TestEveryRouteNeedsAKeyOfTheRightScope(t *testing.T) {
	s := newSite(t)
	checker := s.As(s.NewKey(app.DefaultWorkspace, app.ScopeCheck))
	revoked := s.As(s.NewKey(app.DefaultWorkspace, app.ScopeAdmin))
	check(t, s.App.RevokeKey(t.Context(), revoked.Key))
	id := s.Send(enquiry()).ID

	var document struct {
		Paths map[string]map[string]struct{ OperationID string }
	}
	s.Do("GET", "/api/v1/openapi.json", "").Expect(200, `"openapi":"3.1`, "per_ip_minute").Decode(&document)
	if len(document.Paths) == 0 {
		t.Fatal("the document has no routes")
	}
	for template, methods := range document.Paths {
		for method, op := range methods {
			method, body := strings.ToUpper(method), `{"is_spam":true}`
			path := strings.NewReplacer("/api/v1", "", "{form}", "contact", "{id}", id, "{number}", "1").Replace(template)
			equal(t, "challenge", s.Do(method, "/api/v1"+path, body).Expect(401).Header.Get("WWW-Authenticate"), "Bearer")
			revoked.API(method, path, body).Expect(401)
			if op.OperationID != "check" && op.OperationID != "feedback" && !strings.HasPrefix(template, "/api/v1/signups") {
				checker.API(method, path, body).Expect(403)
			}
		}
	}
	equal(t, "the post afterwards", s.Stored(id).Status, "inbox")
}

func TestASlugNeverPassesToAnotherWorkspace(t *testing.T) {
	s := newSite(t)
	check(t, s.App.CreateWorkspace(t.Context(), "rival"))
	rival := s.As(s.NewKey("rival", app.ScopeAdmin))
	rival.API("POST", "/forms", `{"slug":"theirs"}`).Expect(201)
	s.API("PATCH", "/forms/contact", `{"slug":"renamed"}`).Expect(200)
	s.API("DELETE", "/forms/renamed", "").Expect(204)
	s.Clock.Advance(48 * time.Hour)
	check(t, s.App.Sweep(t.Context()))
	for _, slug := range []string{"contact", "renamed"} {
		rival.API("POST", "/forms", `{"slug":"`+slug+`"}`).Expect(409)
		rival.API("PATCH", "/forms/theirs", `{"slug":"`+slug+`"}`).Expect(409)
	}
}
