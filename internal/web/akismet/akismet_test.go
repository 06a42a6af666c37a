package akismet_test

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/testkit"
	"github.com/formsieve/formsieve/internal/web/webtest"
)

const (
	thanks = "Thanks for making the web a better place."
	remark = "The second photo shows the joint well. Did you cut the tails or the pins first?"
	help   = "X-Akismet-Debug-Help"
)

// postgres is nil while the tests run on SQLite and counters in memory.
var postgres *testkit.Postgres

func TestMain(m *testing.M) { testkit.RunOnBothDatabases(m, &postgres) }

// site calls with key, under the path base.
type site struct {
	*webtest.Site
	key, base string
}

func newSite(t *testing.T) site {
	t.Helper()
	s := webtest.Start(t, postgres)
	return site{Site: s, key: s.NewKey(app.DefaultWorkspace, app.ScopeCheck)}
}

// send posts a real comment, changed by the given names and values.
func (s site) send(call string, pairs ...string) testkit.Reply {
	s.T.Helper()
	values := url.Values{
		"api_key": {s.key}, "blog": {"https://blog.example"}, "user_ip": {"192.0.2.7"},
		"comment_author": {"Mara Lindqvist"}, "comment_author_email": {"mara@example.org"}, "comment_content": {remark},
	}
	for pair := range slices.Chunk(pairs, 2) {
		values.Set(pair[0], pair[1])
	}
	return s.Do("POST", s.base+"/1.1/"+call, values.Encode())
}

// verdict returns the body and any tip.
func (s site) verdict(pairs ...string) string {
	s.T.Helper()
	reply := s.send("comment-check", pairs...).Expect(200)
	return reply.Body + reply.Header.Get("X-Akismet-Pro-Tip")
}

func (s site) count(path string) int {
	s.T.Helper()
	var list struct{ Data []any }
	s.API("GET", path, "").Expect(200).Decode(&list)
	return len(list.Data)
}

func equal[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func TestVerdictsAndTestValues(t *testing.T) {
	s := newSite(t)
	for _, c := range []struct {
		name, want string
		pairs      []string
	}{
		{"a real comment", "false", nil},
		{"no address", "false", []string{"user_ip", "unknown"}},
		{"a pitch", "true", []string{"comment_content", testkit.Pitch, "user_ip", "198.51.100.1"}},
		{"the test author", "true", []string{"comment_author", "akismet-guaranteed-spam"}},
		{"the old test author", "true", []string{"comment_author", "viagra-test-123"}},
		{"the test email", "true", []string{"comment_author_email", "akismet-guaranteed-spam@example.com"}},
		{"an administrator", "false", []string{"user_role", "editor,administrator", "comment_author", "akismet-guaranteed-spam"}},
		{"another role", "true", []string{"user_role", "not-administrator", "comment_author", "akismet-guaranteed-spam"}},
		{"an empty trap", "false", []string{"honeypot_field_name", "fax", "fax", ""}},
		{"a filled trap", "truediscard", []string{"honeypot_field_name", "fax", "fax", "x"}},
		{"an autofilled trap", "true", []string{"honeypot_field_name", "fax", "fax", "mara@example.org", "user_ip", "203.0.113.1"}},
		{"WordPress's trap", "truediscard", []string{"POST_ak_hp_textarea", "x"}},
	} {
		equal(t, c.name, s.verdict(c.pairs...), c.want)
	}
	equal(t, "the guid's length", len(s.send("comment-check").Header.Get("X-Akismet-Guid")), 32)
	equal(t, "the log holds the key", strings.Contains(s.Log.String(), s.key), false)
}

func TestAPingbacksTitleIsNoName(t *testing.T) {
	s := newSite(t)
	linked := []string{
		"comment_author", "Ten best sourdough recipes, free to read now at larch.example", "comment_author_url", "https://larch.example/ten",
		"comment_content", "[…] as explained in this great post about rye flour, the crust depends on steam […]",
	}
	s.verdict()
	s.API("PATCH", "/forms/"+s.API("GET", "/forms", "").Find(`"slug":"(akismet[^"]*)"`), `{"settings":{"spam_actions":{"suspicious":"quarantine"}}}`).Expect(200)
	equal(t, "as a comment", s.verdict(linked...), "true")
	equal(t, "as a pingback", s.verdict(append(linked, "comment_type", "pingback")...), "false")
}

func TestEveryPlaceForAKey(t *testing.T) {
	s := newSite(t)
	short := s.NewKey(app.DefaultWorkspace, app.ScopeWordPress)
	equal(t, "the short key is 12 hexadecimal digits", regexp.MustCompile(`^[0-9a-f]{12}$`).MatchString(short), true)
	for _, key := range []string{s.key, s.Key, short} {
		for _, body := range []string{"key=" + key, "api_key=" + key, "key=+" + strings.ToUpper(key), "api_key=old&key=" + key} {
			equal(t, body, s.Do("POST", "/1.1/verify-key", body).Expect(200).Body, "valid")
		}
		equal(t, "in the query", s.Do("POST", "/1.1/verify-key?api_key="+key, "").Body, "valid")
		equal(t, "beside a field called key", s.Do("POST", "/1.1/comment-check", "key=other&api_key="+key).Body, "false")
		for _, place := range []func(*http.Request){
			func(r *http.Request) { r.Host = key + ".forms.example:8080" },
			func(r *http.Request) { r.SetBasicAuth(key+".", "") },
		} {
			r, _ := http.NewRequestWithContext(t.Context(), "GET", s.URL+"/1.2/usage-limit", nil)
			place(r)
			response, err := http.DefaultClient.Do(r)
			if err != nil {
				t.Fatal(err)
			}
			response.Body.Close()
			equal(t, "the type", response.Header.Get("Content-Type"), "application/json")
		}
	}
	equal(t, "a wrong key beside the old one", s.send("verify-key", "key", "wrong").Body, "invalid")
	for _, call := range []string{"verify-key", "comment-check", "submit-spam", "submit-ham", "get-subscription", "deactivate"} {
		for key, want := range map[string]string{"": "No API key", "wrong\x00": "not known", "0123456789ab": "not known"} {
			reply := s.send(call, "api_key", key).Expect(200)
			equal(t, call, reply.Body, "invalid")
			equal(t, call+" explains", strings.Contains(reply.Header.Get(help), want), true)
		}
	}
}

func TestWhatWordPressAsksBesides(t *testing.T) {
	s := newSite(t)
	equal(t, "the status", s.send("get-subscription").Text("status"), "active")
	equal(t, "the test", s.Do("GET", "/1.1/test", "").Body, "connected")
	equal(t, "statistics", s.send("get-stats").Expect(404).Body, "")
	equal(t, "leaving", s.send("deactivate").Body, "deactivated")
	equal(t, "the key afterwards", s.send("verify-key").Body, "valid")
}

func TestAShortKeyCannotBeGuessedAt(t *testing.T) {
	s := newSite(t)
	inUse, unused := s.NewKey(app.DefaultWorkspace, app.ScopeWordPress), s.NewKey(app.DefaultWorkspace, app.ScopeWordPress)
	try := func(key string) testkit.Reply {
		return s.Do("POST", "/1.1/verify-key", "key="+key, "X-Forwarded-For", "203.0.113.9")
	}
	equal(t, "a right key", try(inUse).Body, "valid")
	for range 20 {
		equal(t, "one stale key, again and again", try("aaaaaaaaaaaa").Body, "invalid")
	}
	var answered atomic.Int64
	var group sync.WaitGroup
	for i := range 30 {
		group.Go(func() {
			if try(fmt.Sprintf("%012x", i)).Status == 200 {
				answered.Add(1)
			}
		})
	}
	group.Wait()
	equal(t, "guesses answered in a burst", answered.Load(), 9)
	for range 2 {
		equal(t, "the wait, even for a right guess", try(unused).Expect(429, "Too many").Header.Get("Retry-After"), "600")
	}
	equal(t, "a key that worked before", try(inUse).Body, "valid")
	equal(t, "a long key", try(s.key).Body, "valid")
	equal(t, "another address", s.send("verify-key", "key", unused).Body, "valid")
	s.Clock.Advance(10*time.Minute + time.Second)
	equal(t, "later", try(unused).Body, "valid")

	equal(t, "the API's reply", s.As(inUse).API("GET", "/forms", "").Expect(401).Body, s.As("aaaaaaaaaaaa").API("GET", "/forms", "").Body)
	equal(t, "revoking", s.App.RevokeKey(t.Context(), inUse), nil)
	equal(t, "a revoked key", try(inUse).Body, "invalid")
}

func TestHangingUpBuysNoGuesses(t *testing.T) {
	s := webtest.Start(t, nil)
	gone, hangUp := context.WithCancel(t.Context())
	hangUp()
	for i := range 10 {
		_, _ = s.App.Comments(gone, app.Sender{}, fmt.Sprintf("%012x", i), "")
	}
	_, err := s.App.Comments(t.Context(), app.Sender{}, "ffffffffffff", "")
	equal(t, "the next guess", app.AsError(err).Code, app.RateLimited)
}

func TestFeedbackTeachesOneWorkspace(t *testing.T) {
	s := newSite(t)
	equal(t, "a workspace", s.App.CreateWorkspace(t.Context(), "other"), nil)
	other := site{Site: s.Site, key: s.NewKey("other", app.ScopeCheck)}
	reworded := []string{"comment_content", testkit.SoftPitchReworded}

	equal(t, "a test", s.send("submit-spam", "comment_content", testkit.SoftPitch, "is_test", "1").Body, thanks)
	equal(t, "a test value", s.send("submit-spam", "comment_author", "akismet-guaranteed-spam").Body, thanks)
	empty := s.send("submit-spam", "comment_content", "")
	equal(t, "no text", empty.Body+empty.Header.Get(help), thanks+"Nothing was learnt, because comment_content holds no message.")
	equal(t, "lessons from those", s.count("/lessons"), 0)
	equal(t, "untaught", s.verdict(reworded...), "false")

	equal(t, "spam", s.send("submit-spam", "comment_content", testkit.SoftPitch).Body, thanks)
	equal(t, "taught", s.verdict(reworded...)[:4], "true")
	equal(t, "a form's post", s.Send("message="+url.QueryEscape(testkit.SoftPitchReworded)).IsSpam, true)
	equal(t, "another workspace", other.verdict(reworded...), "false")

	equal(t, "ham", s.send("submit-ham", "comment_content", testkit.SoftPitch).Body, thanks)
	equal(t, "taken back", s.verdict(reworded...), "false")
	s.send("submit-ham", "comment_content", testkit.Pitch)
	equal(t, "a false positive, corrected", s.verdict("comment_content", testkit.Pitch), "false")
}

func TestAWorkspaceWithNoFormGetsOne(t *testing.T) {
	s := newSite(t)
	equal(t, "a workspace", s.App.CreateWorkspace(t.Context(), "fresh"), nil)
	s.key, s.Key = s.NewKey("fresh", app.ScopeCheck), s.NewKey("fresh", app.ScopeAdmin)
	var group sync.WaitGroup
	for range 8 {
		group.Go(func() { equal(t, "a first call", s.send("comment-check").Body, "false") })
	}
	group.Wait()
	var forms struct{ Data []struct{ ID, Name string } }
	s.API("GET", "/forms", "").Decode(&forms)
	if len(forms.Data) != 1 || forms.Data[0].Name != "Akismet comments" {
		t.Fatalf("the forms are %v", forms.Data)
	}
	path := "/forms/" + forms.Data[0].ID
	s.API("PATCH", path, `{"name":"Blog","settings":{"content_analysis":{"blocked_patterns":["tails"]}}}`).Expect(200)
	equal(t, "with its settings", s.verdict(), "true")
	equal(t, "stored posts", s.count(path+"/submissions?is_spam=true"), 0)
	s.API("DELETE", path, "").Expect(204)
	equal(t, "with a new one", s.verdict(), "false")

	s.base = "/akismet/contact"
	s.send("verify-key").Expect(404, "no such form") // it is another workspace's
}

func TestAChosenFormJudgesOnlyTheEvidence(t *testing.T) {
	s := newSite(t)
	s.Configure(`{"require_token":true,"rate_limits":{"per_email_hour":1,"per_form_minute":2},"honeypot":{"fields":["name","email","url","website","comment"]},
		"content_analysis":{"max_links":0,"blocked_patterns":["pills.example","café"]},"thresholds":{"suspicious":5,"likely_spam":10}}`)
	equal(t, "without choosing it", s.verdict("comment_author_url", "https://pills.example/"), "false")
	s.base = "/akismet/contact"
	for i := range 25 {
		equal(t, fmt.Sprint("comment ", i), s.verdict(
			"comment_author_url", "https://www.mara.example/", "permalink", "https://blog.example/dovetails", "comment_type", "comment",
			"POST_comment", testkit.Pitch, "HTTP_ACCEPT", "xKqPzWvRtYbN", "_gotcha", "x", "_token", "forged",
		), "false")
	}
	equal(t, "a blocked home page, past the limits", s.verdict("comment_author_url", "https://pills.example/"), "true")
	latin1 := "api_key=" + s.key + "&comment_content=Un+caf%E9"
	equal(t, "a charset in the header", s.Do("POST", s.base+"/1.1/comment-check", latin1, "Content-Type", "application/x-www-form-urlencoded; charset=ISO-8859-1").Body, "true")

	s.Configure(`{"content_analysis":{"blocked_patterns":["чай"]},"spam_actions":{"definite_spam":"quarantine"}}`)
	equal(t, "blog_charset", s.verdict("comment_content", "\xf7\xe0\xe9", "blog_charset", "windows-1251", "user_ip", "198.51.100.1"), "true")
	equal(t, "the same bytes without it", s.verdict("comment_content", "\xf7\xe0\xe9", "user_ip", "203.0.113.1"), "false")
	equal(t, "a form that never rejects", s.verdict("POST_ak_hp_textarea", "x"), "true")
}

func TestTestsAndRechecksMakeNoCampaign(t *testing.T) {
	s := newSite(t)
	for _, mark := range [][]string{{"is_test", "true"}, {"recheck_reason", "recheck_queue"}, nil} {
		for i := range 12 {
			s.verdict(append([]string{"comment_content", testkit.Petition, "user_ip", fmt.Sprint("198.51.100.", i)}, mark...)...)
		}
		// Only checks that count are logged, so one more shows what the others left behind.
		s.verdict("comment_content", testkit.Petition)
		equal(t, fmt.Sprint("a campaign after ", mark), strings.Contains(s.Log.String(), "content.campaign"), mark == nil)
	}
}

func TestUsage(t *testing.T) {
	s := newSite(t)
	s.verdict()
	s.verdict("is_test", "1")
	s.verdict("blog", "http://WWW.Blog.example:8080/journal")
	s.send("submit-spam", "comment_content", testkit.SoftPitch)
	s.verdict("blog", "shop.example", "POST_ak_hp_textarea", "x")
	s.send("submit-ham", "blog", "https://shop.example")
	s.verdict("blog", "=1+1")
	get := func(query string) testkit.Reply { return s.Do("GET", "/1.2/"+query+"&api_key="+s.key, "") }

	equal(t, "the limit", get("usage-limit?").Body, `{"limit":"none","percentage":"0.00","throttled":false,"usage":4}`)
	s.Do("GET", "/1.2/usage-limit?api_key="+s.Key, "").Expect(200, `"usage":0`)
	equal(t, "the sites", get("key-sites?format=csv").Body, "Active sites for this key during 2026-03 (limit: 500, offset: 0, total: 3).\n"+
		"Site,Total API Calls,Spam,Ham,Missed Spam,False Positives,Is Revoked\n"+
		"blog.example,3,0,2,1,0,false\nshop.example,2,1,0,0,1,false\nunknown,1,0,1,0,0,false\n")
	shop := `{"2026-03":[{"site":"shop.example","api_calls":"2","spam":"1","ham":"0","missed_spam":"0","false_positives":"1","is_revoked":false}],`
	for _, query := range []string{"order=spam&limit=1", "offset=1&limit=1", "filter=https://Shop.example/"} {
		get("key-sites?"+query).Expect(200, shop)
	}
	get("key-sites?offset=9").Expect(200, `"2026-03":[]`, `"total":3`)
	for _, name := range []string{"month", "order", "format", "limit", "offset"} {
		get("key-sites?"+name+"=x").Expect(400, name)
	}
	s.Clock.Advance(31 * 24 * time.Hour)
	get("usage-limit?").Expect(200, `"usage":0`)
	get("key-sites?month=2026-03").Expect(200, `"total":3`)

	equal(t, "revoking", s.App.RevokeKey(t.Context(), s.key), nil)
	left, err := s.App.Store.KeyUsage(t.Context(), s.key[:11], testkit.NewClock().Now())
	equal(t, "what is left of the counts", fmt.Sprint(left, err), "map[] <nil>")
}

func TestFailuresAreNeitherAVerdictNorABadKey(t *testing.T) {
	s := newSite(t)
	s.send("comment-check", "comment_content", strings.Repeat("a", 1<<20)).Expect(413, "1 MiB")
	s.Do("POST", "/1.1/comment-check", "<comment/>", "Content-Type", "text/xml").Expect(400, "name=value")
	equal(t, "a wrong method explains", strings.Contains(s.Do("GET", "/1.1/comment-check", "").Expect(404).Header.Get(help), "POST"), true)
}
