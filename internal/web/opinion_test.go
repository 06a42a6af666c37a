package web_test

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/deliver"
	"github.com/formsieve/formsieve/internal/testkit"
	"github.com/formsieve/formsieve/internal/web"
	"github.com/formsieve/formsieve/internal/web/webtest"
)

const (
	opinionSpam, opinionHam, opinionFailed = "content.opinion_spam", "content.opinion_ham", "content.opinion_failed"
	opinionWarning                         = "a second opinion failed"
)

func (s *site) consult(address, key string) {
	s.T.Helper()
	s.Configure(fmt.Sprintf(`{"second_opinion":{"enabled":true,"url":%q,"key":%q,"timeout_ms":2500}}`, address, key))
}

// consulting returns a site that asks a receiver, which gives one answer.
func consulting(t *testing.T, answer http.HandlerFunc, changes ...webtest.Change) (*site, *testkit.Receiver) {
	s, service := newSite(t, changes...), testkit.StartReceiver(t)
	service.Handle(answer)
	s.consult(service.URL, "hush")
	return s, service
}

func expectOpinion(t *testing.T, got testkit.Submission, status string, score int, name, reason string) {
	t.Helper()
	for _, signal := range got.Analysis.Signals {
		if signal.Name == name && strings.Contains(signal.Reason, reason) && got.Status == status && got.Score == score {
			return
		}
	}
	t.Errorf("want %s with %d points and %s (%s), got %s with %d: %+v", status, score, name, reason, got.Status, got.Score, got.Analysis)
}

func TestASecondFormsieveGivesItsOpinion(t *testing.T) {
	s, other := newSite(t), webtest.Start(t, nil)
	other.Configure(`{"content_analysis":{"blocked_patterns":["walnut"]},"ip_blocklist":["203.0.113.9"]}`)
	s.consult(other.URL+"/akismet/contact", other.NewKey(app.DefaultWorkspace, app.ScopeCheck))

	expectOpinion(t, s.Send(testkit.Enquiry()), "inbox", 0, opinionHam, "not spam")
	expectOpinion(t, s.Send(testkit.Enquiry("wood", "walnut")), "inbox", 31, opinionSpam, "is spam")
	expectOpinion(t, s.Send(testkit.Enquiry(), "X-Forwarded-For", "203.0.113.9"), "inbox", 31, opinionSpam, "blatant")
	expectOpinion(t, s.Send(testkit.Enquiry("_gotcha", "x")), "spam", 81, opinionHam, "")
	s.API("POST", "/check", `{"form":"contact","fields":{"message":"In walnut, please"}}`).Expect(200, opinionSpam, `"flagged"`)

	s.Configure(`{"thresholds":{"suspicious":5,"likely_spam":10,"definite_spam":15}}`)
	expectOpinion(t, s.Send(testkit.Enquiry("wood", "walnut")), "inbox", 5, opinionSpam, "")
	s.Configure(`{"second_opinion":{"key":"wrong"}}`)
	expectOpinion(t, s.Send(testkit.Enquiry("wood", "walnut")), "inbox", 0, opinionFailed, "refused the key")
}

func TestServersThatAskEachOtherDoNotLoop(t *testing.T) {
	s, other := newSite(t), &site{webtest.Start(t, nil)}
	s.consult(other.URL+"/akismet/contact", other.Key)
	other.consult(s.URL+"/akismet/contact", s.Key)
	expectOpinion(t, s.Send(testkit.Enquiry()), "inbox", 0, opinionHam, "")
	equal(t, "checks there", other.Log.Count(`"msg":"check"`), 1)
	equal(t, "checks here", s.Log.Count(`"msg":"check"`), 0)

	s.consult(s.URL+"/akismet/contact", s.Key)
	expectOpinion(t, s.Send(testkit.Enquiry()), "inbox", 0, opinionFailed, "this server's own")

	renamed := newSite(t, func(c *app.Config, _ *web.Config) { c.BaseURL = "https://forms.example" })
	renamed.consult(renamed.URL+"/akismet/contact", renamed.Key)
	expectOpinion(t, renamed.Send(testkit.Enquiry()), "inbox", 0, opinionHam, "")
	equal(t, "checks under another name", renamed.Log.Count(`"msg":"check"`), 1)
}

func TestAFailedOpinionCostsNothingAndIsLoggedSeldom(t *testing.T) {
	s, service := consulting(t, testkit.Hang)
	s.Configure(`{"second_opinion":{"timeout_ms":100}}`)
	for range 2 {
		expectOpinion(t, s.Send(testkit.Enquiry()), "inbox", 0, opinionFailed, "within 100 ms")
	}
	equal(t, "warnings", s.Log.Count(opinionWarning), 1)

	s.consult(service.URL, "hush")
	service.Answer(500, "X-Akismet-Debug-Help", "hush cannot judge Lindqvist")
	expectOpinion(t, s.Send(testkit.Enquiry()), "inbox", 0, opinionFailed, `status 500: "[key] cannot judge`)
	equal(t, "the cause in the log", s.Log.Count("status 500"), 1)
	equal(t, "the key or the visitor in the log", s.Log.Count("hush")+s.Log.Count("Lindqvist"), 0)

	guarded, private := consulting(t, testkit.Reply200("true"), func(c *app.Config, _ *web.Config) { c.Poster = deliver.NewPoster(false) })
	expectOpinion(t, guarded.Send(testkit.Enquiry()), "inbox", 0, opinionFailed, "--allow-private-webhooks")
	equal(t, "calls to a private address", len(private.Calls()), 0)
}

func TestOnlyWhatTheVisitorWroteGoesOut(t *testing.T) {
	s, service := consulting(t, testkit.Reply200("false"))
	s.Configure(`{"honeypot":{"fields":["website"]},"second_opinion":{"site_url":"https://shop.example"}}`)
	s.Send(testkit.Encode(
		"first_name", "Mara", "last_name", "Lindqvist", "email", "mara@example.org", "_subject", "Shelves", "message", "Two, in oak & ash.",
		"password", "kept 1", "confirm", "kept 1", "_gotcha", "kept 2", "website", "kept 3", "_token", s.Token(), "altcha", "kept 4",
		"authenticity_token", "kept 5", "access_key", "kept 6", "_cc", "kept@shop.example", "cardNumber", "kept 7",
	), "X-Forwarded-For", "192.0.2.7", "User-Agent", "Firefox", "Referer", "https://shop.example/contact?login=kept")
	equal(t, "the call", service.Calls()[0].URI+" "+service.Calls()[0].Body, "/1.1/comment-check "+testkit.Encode(
		"api_key", "hush", "blog", "https://shop.example", "blog_charset", "UTF-8", "comment_author", "Mara Lindqvist",
		"comment_author_email", "mara@example.org", "comment_content", "Shelves\n\nTwo, in oak & ash.", "comment_type", "contact-form",
		"referrer", "https://shop.example/contact", "user_agent", "Firefox", "user_ip", "192.0.2.7"))

	s.Send(testkit.Encode("message", strings.Repeat("棚", 20_000)))
	long, _ := url.ParseQuery(service.Calls()[1].Body)
	equal(t, "a long message is cut between letters", long.Get("comment_content") == strings.Repeat("棚", 32<<10/3), true)

	s.API("PATCH", "/forms/contact", `{"kind":"signup"}`).Expect(200)
	s.API("POST", "/signups", `{"form":"contact","email":"ines@example.org"}`).Expect(201, opinionHam)
	equal(t, "a signup says so", strings.Contains(service.Calls()[2].Body, "comment_type=signup"), true)
}

func TestTheServiceIsAskedOnlyAboutNewPosts(t *testing.T) {
	s, service := consulting(t, testkit.Reply200("true"))
	s.Send(testkit.Enquiry())
	s.API("POST", "/forms/contact/backtest", `{"settings":{"spam_actions":{"suspicious":"quarantine"}}}`).Expect(200, `"changed":1`)
	s.API("POST", "/check", `{"form":"contact","fields":{"message":"Hello"},"dry_run":true}`).Expect(200, `"clean"`)
	for _, settings := range []string{
		`{"ip_whitelist":["2001:db8::/32"]}`, `{"ip_whitelist":null,"layers":{"content":"off"}}`, `{"layers":null,"second_opinion":{"enabled":null}}`,
	} {
		s.Configure(settings)
		equal(t, settings, s.Send(testkit.Enquiry()).Score, 0)
	}
	equal(t, "calls", len(service.Calls()), 1)
}

func TestAFloodMakesOnlySoManyCalls(t *testing.T) {
	release := make(chan struct{})
	s, service := consulting(t, func(w http.ResponseWriter, r *http.Request) {
		select {
		case <-release:
			fmt.Fprint(w, "false")
		case <-r.Context().Done():
		}
	})
	s.Configure(`{"rate_limits":{"per_form_minute":false}}`)
	const crowd = 17
	replies := make(chan testkit.Reply, crowd)
	for range crowd {
		go func() {
			reply, _ := s.Try("POST", "/f/contact", testkit.Enquiry()) // a failure has no status
			replies <- reply
		}()
	}
	first := <-replies
	close(release)
	expectOpinion(t, s.Stored(first.Expect(201).Text("id")), "inbox", 0, opinionFailed, "16 other posts")
	for range crowd - 1 {
		(<-replies).Expect(201)
	}

	for range 120 - 16 {
		s.API("POST", "/check", `{"form":"contact","fields":{"message":"Hello"}}`).Expect(200, opinionHam)
	}
	expectOpinion(t, s.Send(testkit.Enquiry()), "inbox", 0, opinionFailed, "120 times")
	equal(t, "calls", len(service.Calls()), 120)
	s.Clock.Advance(time.Minute)
	expectOpinion(t, s.Send(testkit.Enquiry()), "inbox", 0, opinionHam, "")
}

func TestTheSecondOpinionsSettings(t *testing.T) {
	s := newSite(t)
	patch := func(opinion string) testkit.Reply {
		return s.API("PATCH", "/forms/contact", `{"settings":{"second_opinion":`+opinion+`}}`)
	}
	patch(`{}`).Expect(200, `"second_opinion":{"enabled":false,"url":"","site_url":"","timeout_ms":1000}`)
	patch(`{"enabled":true}`).Expect(422, "second_opinion.url", "second_opinion.key")
	patch(`{"url":"a.example","site_url":"shop","timeout_ms":2501}`).Expect(422, "second_opinion.url", "second_opinion.site_url", "from 100 to 2500")
	patch(`{"url":"https://a.example/1.1/comment-check"}`).Expect(422, "must end before /1.1")

	owner := s.owner()
	page := edit(owner, "opinion", "second_opinion.enabled", "on", "second_opinion.url", "https://a.example", "second_opinion.key", "hush")
	page.Expect(200, "Saved.", "messages to an outside service")
	shown := patch(`{"url":"https://a.example/akismet/blog"}`).Expect(200, `"enabled":true,"url":"https://a.example/akismet/blog"`)
	equal(t, "the key is shown", strings.Contains(page.Body+shown.Body, "hush"), false)
	edit(owner, "opinion", "second_opinion.url", "https://b.example").Expect(422, "Must be given again")
	patch(`{"url":"https://b.example","key":"other"}`).Expect(200)
}
