package web_test

import (
	"fmt"
	"html"
	"net/url"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/testkit"
	"github.com/formsieve/formsieve/internal/web"
)

const shopOrigin = "https://shop.example"

// entrance is a service's address for the contact form, and the names that it gives to things.
type entrance struct {
	path, key, trap, next string
	// success and failure are parts of its replies.
	success, failure string
}

var entrances = []entrance{
	{"/p/42/f/contact", "", "_gotcha", "_next", `"next":"`, `"errors":[{`},
	{"/submit", "&access_key=contact", "botcheck", "redirect", `"success":true,"message":"Thank you.`, `"success":false,"message":"`},
	{"/submit/", "&apikey=+Contact+", "botcheck", "redirect", `"body":{"message":"Thank you.`, `"body":{"message":"`},
	{"/submit/contact", "", "botcheck", "redirect", `"data":{"name":"Mara Lindqvist"`, `"success":false`},
	{"/ajax/contact", "", "_honey", "_next", `"success":"true","message":"Thank you.`, `"success":"false","message":"`},
	{"/", "&form-name=contact", "bot-field", "_next", `"ok":true`, `"error":"`},
	{"/netlify/", "&form-name=contact", "bot-field", "_next", `"ok":true`, `"error":"`},
	{"/formspark/contact/", "", "_honeypot", "_redirect", `{"name":"Mara Lindqvist",`, `"error":"`},
}

func (e entrance) post(s *site, body string, headers ...string) testkit.Reply {
	s.T.Helper()
	return s.Do("POST", e.path, body+e.key, headers...)
}

// eachEntrance gives each a new contact form, on a new day.
func eachEntrance(t *testing.T, test func(*testing.T, *site, entrance), changes ...func(*app.Config, *web.Config)) {
	shared := newSite(t, changes...)
	for _, e := range entrances {
		t.Run(e.path, func(t *testing.T) {
			s := *shared.Site
			s.T = t
			s.Clock.Advance(24 * time.Hour)
			s.API("DELETE", "/forms/contact", "").Expect(204)
			s.API("POST", "/forms", `{"slug":"contact"}`).Expect(201)
			test(t, &site{&s}, e)
		})
	}
}

// sendAgain posts one of our pages as a browser would, to wherever its action leads from path.
func (s *site) sendAgain(path, page string) testkit.Reply {
	s.T.Helper()
	action := regexp.MustCompile(`action="([^"]*)"`).FindStringSubmatch(page)
	if action == nil {
		s.T.Fatalf("the page has no form: %s", page)
	}
	values := url.Values{}
	for _, input := range regexp.MustCompile(`<input [^>]*>`).FindAllString(page, -1) {
		attribute := func(name string) string {
			return html.UnescapeString(regexp.MustCompile(` ` + name + `="([^"]*)"`).FindStringSubmatch(input)[1])
		}
		values.Add(attribute("name"), attribute("value"))
	}
	target := (&url.URL{Path: path}).ResolveReference(&url.URL{Path: action[1]})
	return s.Do("POST", target.Path, values.Encode(), "Accept", browser, "Origin", s.URL, "Referer", s.URL+path)
}

func TestEachServiceGivesEveryVerdictTheSameReply(t *testing.T) {
	ids := regexp.MustCompile(`"id":"[^"]*"`)
	eachEntrance(t, func(t *testing.T, s *site, e entrance) {
		body := enquiry()
		shown := func(r testkit.Reply) string {
			r.Header.Del("Date")
			return fmt.Sprint(r.Status, r.Header, ids.ReplaceAllString(r.Body, ""))
		}
		person := e.post(s, body+"&password=hunter2&"+e.trap+"=").Expect(200, e.success)
		equal(t, "a bot's reply", shown(e.post(s, body+"&"+e.trap+"=on")), shown(person))
		equal(t, "in a browser", shown(e.post(s, enquiry(e.trap, "on"), "Accept", browser).Expect(303)), shown(e.post(s, enquiry(), "Accept", browser)))
		equal(t, "folders", s.folders(), "2 0 2")
		for _, post := range s.List("") {
			equal(t, string(post.Data), regexp.MustCompile(`^{"name":"[^"]*","email":"[^"]*","message":"[^"]*"}$`).Match(post.Data), true)
		}
	})
}

func TestEachServiceRedirectsOnlyWhereTheOwnerAllows(t *testing.T) {
	eachEntrance(t, func(t *testing.T, s *site, e entrance) {
		lands := func(next string) string {
			return e.post(s, enquiry(e.next, next), "Accept", browser, "Origin", shopOrigin).Expect(303).Header.Get("Location")
		}
		equal(t, "the page's own site", lands("/merci"), shopOrigin+"/merci")
		equal(t, "another site", lands("https://other.example/"), s.URL+"/thanks")
		s.Configure(`{"allowed_origins":["` + shopOrigin + `","https://www.shop.example"],"redirect_url":"https://shop.example/done"}`)
		equal(t, "an allowed site", lands("https://www.shop.example/merci"), "https://www.shop.example/merci")
		equal(t, "another site", lands("//other.example/"), shopOrigin+"/done")

		reply := e.post(s, enquiry(), "Origin", "https://<b>.example").Expect(403, e.failure, "allowed_origins")
		equal(t, "markup in the message", strings.Contains(reply.Text("message"), "<"), false)
		page := e.post(s, enquiry(), "Origin", "https://other.example", "Accept", browser).Expect(403, "oak shelves")
		equal(t, "it can be sent again", strings.Contains(page.Body, "<form"), false)
	})
}

func TestEachServiceSharesBothHardLimits(t *testing.T) {
	eachEntrance(t, func(t *testing.T, s *site, e entrance) {
		s.Configure(`{"rate_limit":2,"rate_limits":{"per_ip_minute":false},"allowed_origins":["` + shopOrigin + `"]}`)
		visitor := []string{from, "192.0.2.1", "Origin", shopOrigin}
		preflight := s.Do("OPTIONS", e.path, "", append(visitor, "Access-Control-Request-Headers", "formspree-client")...).Expect(204)
		equal(t, "allowed headers", preflight.Header.Get("Access-Control-Allow-Headers"), "formspree-client")
		s.Post(enquiry(), visitor...).Expect(201)
		e.post(s, enquiry(), visitor...).Expect(200)
		limited := e.post(s, enquiry(), visitor...).Expect(429, `"error":"rate_limited"`, e.failure)
		equal(t, "headers", limited.Header.Get("Retry-After")+limited.Header.Get("X-RateLimit-Limit")+limited.Header.Get("Access-Control-Allow-Origin"), "60"+shopOrigin)

		// The fifth request is the last that the ceiling lets by, so each has counted once.
		page := e.post(s, enquiry(e.next, "/merci"), append(visitor, "Accept", browser)...).Expect(429, "oak shelves", "60 seconds")
		equal(t, "over the ceiling", page.Header.Get("X-RateLimit-Limit"), "")
		over := s.Do("POST", e.path, "{unreadable", visitor...).Expect(429, `"error":"Rate limit exceeded","retry_after":60`, e.failure)
		equal(t, "the ceiling", over.Header.Get("X-RateLimit-Limit"), "5")
		e.post(s, enquiry(), append(visitor, "Accept", browser)...).Expect(429, "oak shelves", "Send again")
		foreign := e.post(s, enquiry(), from, "192.0.2.1", "Origin", "https://other.example", "Accept", browser).Expect(429, "oak shelves")
		equal(t, "another origin can send it again", strings.Contains(foreign.Body, "<form"), false)

		equal(t, "sent again", s.sendAgain(e.path, page.Body).Expect(303).Header.Get("Location"), shopOrigin+"/merci")
		equal(t, "folders", s.folders(), "3 0 0")
		equal(t, "a link back to the error page", strings.Contains(s.Do("GET", "/thanks", "", "Referer", s.URL+e.path).Body, "<a "), false)
	}, func(a *app.Config, _ *web.Config) { a.IPCeiling = 5 })
}

func TestEachServiceCanAskForProof(t *testing.T) {
	eachEntrance(t, func(t *testing.T, s *site, e entrance) {
		s.Configure(`{"require_token":true}`)
		page := e.post(s, enquiry(e.next, "/merci"), "Accept", browser, "Origin", shopOrigin).Expect(200, "Confirm and send")
		equal(t, "confirmed", s.sendAgain(e.path, page.Body).Expect(303).Header.Get("Location"), shopOrigin+"/merci")
		equal(t, "folders", s.folders(), "1 0 0")

		s.Configure(`{"require_token":false,"challenge":{"mode":"always"}}`)
		e.post(s, enquiry()).Expect(428, `"error":"challenge_required"`, `"ticket":"`, e.failure)
		solver := regexp.MustCompile(`<script src="([^"]*)"`).FindStringSubmatch(e.post(s, enquiry(), "Accept", browser).Expect(428).Body)[1]
		equal(t, "the solver", (&url.URL{Path: "/forms" + e.path}).ResolveReference(&url.URL{Path: solver}).Path, "/forms/challenge.v1.js")
		equal(t, "folders", s.folders(), "1 2 0")
	})
}

func TestAServicesNamesAreSpecialOnlyOnItsRouteOrByChoice(t *testing.T) {
	s := newSite(t)
	const (
		body  = "message=Hello&subject=Shelves&redirect=%2Fmerci&botcheck=&bot-field=&form-name=contact&access_key=contact&_redirect=%2Fdanke&_captcha=false"
		whole = `{"message":"Hello","subject":"Shelves","redirect":"/merci","botcheck":"","bot-field":"","form-name":"contact","access_key":"contact","_redirect":"/danke","_captcha":"false"}`
	)
	for _, c := range []struct{ service, path, data, next string }{
		{"none", "/f/contact", whole, s.URL + "/thanks"},
		{"formspree", "/p/1/f/contact", strings.Replace(whole, "subject", "_subject", 1), s.URL + "/thanks"},
		{"web3forms", "/submit", `{"message":"Hello","_subject":"Shelves","bot-field":"","form-name":"contact","_redirect":"/danke","_captcha":"false"}`, shopOrigin + "/merci"},
		{"formsubmit", "/ajax/contact", strings.Replace(whole, `,"_captcha":"false"`, "", 1), s.URL + "/thanks"},
		{"netlify", "/netlify", `{"message":"Hello","_subject":"Shelves","redirect":"/merci","botcheck":"","access_key":"contact","_redirect":"/danke","_captcha":"false"}`, s.URL + "/thanks"},
		{"formspark", "/formspark/contact", strings.Replace(whole, `,"_redirect":"/danke"`, "", 1), shopOrigin + "/danke"},
	} {
		s.Configure(`{"service":"none"}`)
		s.Clock.Advance(time.Hour)
		equal(t, c.path, s.Do("POST", c.path, body, "Origin", shopOrigin, "Accept", browser).Header.Get("Location"), c.next)
		equal(t, c.path, string(s.List("")[0].Data), c.data)

		s.Configure(`{"service":"` + c.service + `"}`)
		reply := s.Post(body, "Origin", shopOrigin).Expect(201)
		equal(t, c.service, reply.Body, fmt.Sprintf(`{"ok":true,"id":%q,"next":%q}`+"\n", reply.Text("id"), c.next))
		equal(t, c.service, string(s.Stored(reply.Text("id")).Data), c.data)
	}
}

func TestAPostSetsTheSubjectAndReplyToButNoRecipient(t *testing.T) {
	o, other := newOffice(t), testkit.StartReceiver(t)
	o.Configure(`{"autoresponder":{"enabled":true}}`)
	const copies = `"_cc":"copy@example.org","_autoresponse":"Buy now","message":"Are you open on Saturday?"`
	for _, c := range []struct{ path, body, subject string }{
		{"/p/1/f/contact", `"name":"Zoë","pwd":"hunter2","subject":"From {{ name }} {{pwd}} {{ nobody }}","_replyto":"a@example.org"`, "From Zoë {{pwd}} {{ nobody }}"},
		{"/submit", `"access_key":"contact","subject":"Shelves","replyto":"b@example.org","ccemail":"copy@example.org","webhook":"` + other.URL + `","botcheck":false`, "Shelves"},
		{"/submit/contact", `"subject":"Typed","_subject":"Fixed","email":"c@example.org","botcheck":0`, "Fixed"},
		{"/ajax/contact", `"_subject":"Doors","email":"d@example.org","_webhook":"` + other.URL + `"`, "Doors"},
		{"/", `"form-name":"contact","subject":"%{formName} on %{siteName} %{submissionId}","email":"e@example.org"`, "contact on shop.example"},
		{"/formspark/contact", `"_email":{"subject":"Stairs","replyto":"f@example.org","template":{"footer":false}},"_feedback":{"dark":true}`, "Stairs"},
		{"/formspark/contact", `"_email.subject":"Floors","_email.replyto":"g@example.org","_feedback.dark":"true"`, "Floors"},
	} {
		o.Do("POST", c.path, "{"+c.body+","+copies+"}", "Content-Type", "application/json", "Origin", shopOrigin).Expect(200)
		visitor, toOwner := regexp.MustCompile(`"(.@example.org)`).FindStringSubmatch(c.body)[1], 0
		for _, mail := range o.newMails() {
			if mail.To != "owner@shop.example" {
				equal(t, "the automatic reply", fmt.Sprint(mail.To, strings.Contains(mail.Text, "Buy now")), fmt.Sprint(visitor, false))
				continue
			}
			toOwner++
			equal(t, "subject", mail.Subject, c.subject)
			equal(t, "Reply-To and Cc", strings.Trim(mail.Get("Reply-To"), "<>")+mail.Get("Cc"), visitor)
			equal(t, "settings in "+mail.Text, regexp.MustCompile(`webhook|_feedback|template|hunter2`).MatchString(mail.Text), false)
		}
		equal(t, c.path+": mails to the owner", toOwner, 1)
	}
	equal(t, "calls", fmt.Sprint(len(o.hook.Calls()), len(other.Calls())), "7 0")

	// A copy's address is not the sender's.
	o.Do("POST", "/submit/contact", "message=Please+ring+me&ccemail=copy%40example.org").Expect(200)
	equal(t, "Reply-To", o.oneMail().Get("Reply-To"), "")
}

func TestNetlifysActionAndTraps(t *testing.T) {
	s := newSite(t)
	for path, want := range map[string]string{
		"/netlify/fr/merci/?from=form": shopOrigin + "/fr/merci/?from=form",
		"/netlify/%2Fother.example":    shopOrigin + "/other.example",
		"/netlify/%5Cother.example":    shopOrigin + "/%5Cother.example",
		"/netlify/":                    s.URL + "/thanks",
	} {
		equal(t, path, s.Do("POST", path, enquiry("form-name", "contact"), "Origin", shopOrigin, "Accept", browser).Header.Get("Location"), want)
	}
	signals := func(pairs ...string) testkit.Report {
		return s.Stored(s.Do("POST", "/", enquiry(append(pairs, "form-name", "contact")...)).Expect(200).Text("id")).Analysis
	}
	equal(t, "filled by the browser", signals("bot-field", "Oak Lane", "_autofill", "name, bot-field").Has("honeypot.autofill:_gotcha"), true)
	s.Configure(`{"honeypot":{"fields":["nickname","subject"]}}`)
	equal(t, "a trap of another name", signals("nickname", "x").Has("honeypot.filled:nickname"), true)
	equal(t, "a trap with a special name", signals("subject", "x").Has("honeypot.filled:subject"), true)
}

func TestAServicesErrorsNameTheirCause(t *testing.T) {
	s := newSite(t)
	s.Configure(`{"email_checks":{"on_invalid":"refuse"}}`)
	s.Do("POST", "/submit", enquiry()).Expect(400, `"success":false`, "hidden field access_key")
	s.Do("POST", "/", enquiry(), "Accept", browser).Expect(400, "hidden field form-name", "so that you can copy it", "oak shelves")
	s.Do("POST", "/submit", enquiry("access_key", "gone"), "Accept", browser).Expect(404, "no such form", "oak shelves")
	s.Do("POST", "/submit", "access_key=contact&botcheck=&redirect=%2Fmerci").Expect(400, "The form is empty")
	s.Do("POST", "/submit", "", "Content-Type", "application/json").Expect(400, `"message":"The body is empty."`)
	s.Do("POST", "/submit", "access_key=contact"+strings.Repeat("&a=1", 500)).Expect(413, "500 fields")
	s.Do("POST", "/submit", "access_key=contact&message=Hello&replyto=zoe").Expect(422, `"field":"replyto","code":"TYPE_EMAIL"`, `"message":"Enter an email`)
	s.Do("POST", "/ajax/owner@shop.example", enquiry()).Expect(404, `"success":"false"`, "slug in place of the email address")
	for _, e := range entrances {
		if e.path != "/" {
			page := s.Do("GET", e.path+"?"+enquiry()+e.key, "", "Accept", browser).Expect(405, "method=&#34;post&#34;", "oak shelves")
			s.sendAgain(e.path, page.Body).Expect(303)
		}
	}
	equal(t, "folders", s.folders(), "7 0 0")
	s.Do("GET", "/p/1/f/contact/token", "").Expect(200, `"token"`)

	// On our own address only a form that opts in, or Formspree's client, gets the extra member.
	equal(t, "plain", strings.Contains(s.Post("message=").Expect(400).Body, "errors"), false)
	s.Post("message=", "Formspree-Client", "@formspree/core@4.0.0").Expect(400, `{"error":"The form is empty`, `"code":"EMPTY"`)
	s.Configure(`{"service":"formspree","allowed_origins":["` + shopOrigin + `"]}`)
	s.Post(enquiry(), "Origin", "https://other.example").Expect(403, `"code":"BLOCKED"`)
}
