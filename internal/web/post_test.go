package web_test

import (
	"fmt"
	"net/http"
	"reflect"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/formsieve/formsieve/internal/testkit"
)

var uuidShape = regexp.MustCompile(`[0-9a-f]{8}-[0-9a-f]{4}-7[0-9a-f]{3}-[89ab][0-9a-f]{3}-[0-9a-f]{12}`)

func TestEveryVerdictGetsTheSameReply(t *testing.T) {
	s := newSite(t)
	s.Configure(`{"content_analysis":{"blocked_patterns":["casino"]}}`)
	for _, accept := range []string{"application/json", browser} {
		var first testkit.Reply
		for i, body := range []string{enquiry(), enquiry("_token", s.Token()), enquiry("x", "casino"), enquiry("_gotcha", "x")} {
			reply := s.Post(body, "Accept", accept, "Origin", "https://shop.example")
			reply.Header.Del("Date")
			if reply.Body = uuidShape.ReplaceAllString(reply.Body, "ID"); i == 0 {
				first = reply
			} else if !reflect.DeepEqual(reply, first) {
				t.Errorf("got %+v\nbut a clean post got %+v", reply, first)
			}
		}
		if accept == browser {
			equal(t, "redirect", first.Expect(303).Header.Get("Location"), s.URL+"/thanks")
		} else {
			equal(t, "body", first.Expect(201).Body, `{"ok":true,"id":"ID","next":"`+s.URL+`/thanks"}`+"\n")
		}
		equal(t, "cookie", first.Header.Get("Set-Cookie"), "")
	}
	s.API("GET", "/forms/contact/stats", "").Expect(200,
		`"by_verdict":{"clean":2,"definite_spam":2,"likely_spam":2,"suspicious":2}`, `"by_status":{"inbox":4,"quarantine":2,"spam":2}`)
}

func TestEveryVerdictWaitsForTheStore(t *testing.T) {
	s := newSite(t)
	s.Configure(`{"spam_retention_days":0}`)
	repeated := enquiry()
	s.Post(repeated, "X-Forwarded-For", "192.0.2.1").Expect(201)
	check(t, s.App.Store.Close())
	for _, body := range []string{enquiry(), enquiry("_gotcha", "x"), repeated} {
		reply := s.Post(body, "X-Forwarded-For", "192.0.2.1").Expect(503, "storage")
		equal(t, "Retry-After", reply.Header.Get("Retry-After"), "5")
	}
	s.Post(enquiry(), "Accept", browser).Expect(503, "oak shelves", "Send again")
	s.Do("GET", "/healthz", "").Expect(200)
}

func TestASuspiciousPostIsDeliveredWithATag(t *testing.T) {
	s := newSite(t)
	got := s.Send(enquiry("_token", s.Token()))
	equal(t, "stored", fmt.Sprint(got.Status, got.IsSpam, got.Score, got.Tags), "inboxfalse 31 [potential_spam]")
}

func TestStoredDataKeepsOrderRepeatsAndExactValues(t *testing.T) {
	s := newSite(t)
	s.Configure(`{"honeypot":{"fields":["website"]}}`)
	for _, c := range []struct{ contentType, body, want string }{
		{
			"application/x-www-form-urlencoded",
			"old=Elm&new=Ash&day=mon&note=red;blue&day=thu&name=Ren%E9e&nul=a%00b&_replyto=a%40example.org&_subject=Hi&_other=1&passport=X1" +
				"&_token=&_next=/x&_gotcha=&website=&g-recaptcha-response=abc&user[password]=hunter22",
			`{"old":"Elm","new":"Ash","day":["mon","thu"],"note":"red;blue","name":"Renée","nul":"a\u0000b",` +
				`"_replyto":"a@example.org","_subject":"Hi","_other":"1","passport":"X1"}`,
		},
		{
			"text/plain", `{"order":9007199254740993,"_gotcha":null,"_honey":false,"user":{"pwd":"hunter22","tags":["a"]},"ok":true}`,
			`{"order":9007199254740993,"user":{"tags":["a"]},"ok":true}`,
		},
		{"multipart/form-data", testkit.Multipart(testkit.TextPart("b", "1"), testkit.TextPart("a", "2")), `{"b":"1","a":"2"}`},
	} {
		got := s.Send(c.body, "Content-Type", c.contentType, "User-Agent", "Agent/1", "Referer", "https://shop.example/c", "X-Forwarded-For", "192.0.2.7")
		equal(t, "data", string(got.Data), c.want)
		equal(t, "rest", fmt.Sprint([]string{got.Status, got.UserAgent, got.Referrer, got.IP}), "[inbox Agent/1 https://shop.example/c 192.0.2.7]")
	}
	equal(t, "posts with the password", len(s.List("q=hunter22")), 0)
}

func TestConcurrentDoubleClicksGiveOneRecordAndOneReply(t *testing.T) {
	s := newSite(t)
	token := s.Token()
	s.Clock.Advance(time.Minute)
	for _, body := range []string{enquiry("_token", token), enquiry()} {
		address, replies := testkit.NewAddress(), make([]string, 10)
		var wg sync.WaitGroup
		for i := range replies {
			wg.Go(func() { replies[i] = s.Post(body, "X-Forwarded-For", address).Body })
		}
		wg.Wait()
		for _, reply := range replies {
			equal(t, "reply", reply, replies[0])
		}
		s.Post(body, "X-Forwarded-For", address).Expect(429, "rate_limited")
	}
	s.API("GET", "/forms/contact/stats", "").Expect(200, `"total":2`, `"clean":2`)
	equal(t, "log lines", s.Log.Count(`"msg":"post"`), 2)
}

func TestTokensAreNeverCachedAndRenewalKeepsTheStart(t *testing.T) {
	s := newSite(t)
	s.Configure(`{"require_token":true}`)
	reply := s.Do("GET", "/f/contact/token", "").Expect(200, `"expires_in":1800`, `"min_interval_seconds":30`)
	equal(t, "Cache-Control", reply.Header.Get("Cache-Control"), "no-store")
	s.Clock.Advance(14 * time.Hour)
	renewed := s.Do("GET", "/f/contact/token?renew="+reply.Text("token"), "").Text("token")
	equal(t, "stale", s.Send(enquiry("_token", reply.Text("token"))).Status, "quarantine")
	equal(t, "renewed", s.Send(enquiry("_token", renewed)).Score, 0)

	s.API("POST", "/forms", `{"slug":"other"}`).Expect(201)
	foreign := s.Do("GET", "/f/other/token", "").Text("token")
	equal(t, "another form's token is forged", s.Send(enquiry("_token", foreign)).Analysis.Has("timing.forged_token"), true)
}

func TestAQuickCorrectionAfterA422IsDelivered(t *testing.T) {
	s := newSite(t)
	s.Configure(`{"require_token":true,"email_checks":{"on_invalid":"refuse"}}`)
	token := s.Token()
	s.Clock.Advance(30 * time.Second)
	for i := range 6 {
		s.Post(fmt.Sprintf("your-email=tomas%d%%40example&message=Hi&_token=%s", i, token), "X-Forwarded-For", "192.0.2.1").
			Expect(422, `"errors":[{"field":"your-email","code":"TYPE_EMAIL","message":"Enter an email address`)
	}
	s.Clock.Advance(1200 * time.Millisecond)
	equal(t, "score", s.Send("your-email=tomas%40example.org&message=Hi&_token="+token, "X-Forwarded-For", "192.0.2.1").Score, 0)
	equal(t, "posts", len(s.List("")), 1)
}

func TestTheTarpitDelaysSpamAfterStoringItAndEndsAtShutdown(t *testing.T) {
	s := newSite(t)
	s.Configure(`{"response_delay":{"spam_ms":30000}}`)
	answered := make(chan int, 1)
	go func() {
		reply, _ := s.Try(http.MethodPost, "/f/contact", enquiry("_gotcha", "x"))
		answered <- reply.Status
	}()
	testkit.Eventually(t, "the spam is stored", func() bool { return len(s.List("is_spam=true")) == 1 })
	s.Post(enquiry()).Expect(201)
	equal(t, "spam answered early", len(answered), 0)
	s.Stop()
	equal(t, "status", <-answered, 201)
}

func TestTheLogNamesVerdictsAndSignalsButNeverTheMessage(t *testing.T) {
	s := newSite(t)
	id := s.Send("secret_name=secret+text&email=secret%40mailinator.com&_gotcha=secret+trap", "User-Agent", "secret agent").ID
	s.API("POST", "/check", `{"form":"contact","fields":{"_gotcha":"secret"}}`).Expect(200)
	for _, want := range []string{id, `"verdict":"definite_spam"`, `"signals":["honeypot.filled:_gotcha","email.disposable"`, `"msg":"check"`} {
		if s.Log.Count(want) == 0 {
			t.Errorf("the log lacks %s: %s", want, s.Log)
		}
	}
	if strings.Contains(s.Log.String(), "secret") {
		t.Errorf("the log quotes the visitor: %s", s.Log)
	}
}

func TestTheOwnerIsWarnedWhenOneRuleHoldsEveryone(t *testing.T) {
	s := newSite(t)
	const warning = "one rule has held every recent post"
	for i := range 40 {
		if i%10 == 0 {
			s.Post(enquiry())
		}
		s.Post(enquiry("_gotcha", "redesign"))
	}
	equal(t, "warnings while people get through", s.Log.Count(warning), 0)
	for range 30 {
		s.Post(enquiry("_gotcha", "redesign"))
	}
	equal(t, "warnings", s.Log.Count(warning), 1)
}
