package opinion_test

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"strings"
	"testing"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/opinion"
	"github.com/formsieve/formsieve/internal/testkit"
	"github.com/formsieve/formsieve/internal/web/webtest"
)

func TestAskingAFormsieve(t *testing.T) {
	s := webtest.Start(t, nil)
	s.Configure(`{"ip_blocklist":["203.0.113.9"],"email_blocklist":["pest@example.org"]}`)
	for name, c := range map[string]struct {
		change  func(*opinion.Question)
		want    opinion.Answer
		problem string
	}{
		"ham":             {change: func(*opinion.Question) {}},
		"no address":      {change: func(q *opinion.Question) { q.IP = netip.Addr{} }},
		"spam":            {change: func(q *opinion.Question) { q.Content, q.IP = testkit.Pitch, netip.Addr{} }, want: opinion.Answer{Spam: true}},
		"the author":      {change: func(q *opinion.Question) { q.Author = "akismet-guaranteed-spam" }, want: opinion.Answer{Spam: true}},
		"a blocked IP":    {change: func(q *opinion.Question) { q.IP = netip.MustParseAddr("203.0.113.9") }, want: opinion.Answer{Spam: true, Blatant: true}},
		"a blocked email": {change: func(q *opinion.Question) { q.Email = "pest@example.org" }, want: opinion.Answer{Spam: true, Blatant: true}},
		"a bad key":       {change: func(q *opinion.Question) { q.Key = "wrong" }, problem: "refused the key"},
		"a bad form":      {change: func(q *opinion.Question) { q.BaseURL = s.URL + "/akismet/none" }, problem: `status 404: "There is no such form."`},
		"no scheme":       {change: func(q *opinion.Question) { q.BaseURL = strings.TrimPrefix(s.URL, "http://") }, problem: "not an http or https URL"},
	} {
		q := opinion.Question{
			BaseURL: s.URL + "/akismet/contact/", Key: s.NewKey(app.DefaultWorkspace, app.ScopeCheck), Site: "https://shop.example",
			IP: netip.MustParseAddr("192.0.2.7"), Author: "Mara Lindqvist", Email: "mara@example.org", Content: "Could you quote for two oak shelves?",
		}
		c.change(&q)
		got, err := opinion.Ask(t.Context(), http.DefaultClient, q)
		if got != c.want || (err == nil) != (c.problem == "") || !strings.Contains(fmt.Sprint(err), c.problem) {
			t.Errorf("%s: got %+v, %v", name, got, err)
		}
	}
}

func TestErrorsNeverHoldTheKey(t *testing.T) {
	const key = "s3cr3t0123ab"
	for want, handler := range map[string]http.HandlerFunc{
		"[key] is wrong": func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("X-Akismet-Debug-Help", strings.ToUpper(key)+" is wrong"+strings.Repeat(".", 170)+key)
			fmt.Fprint(w, "invalid")
		},
		"neither true nor false": func(w http.ResponseWriter, r *http.Request) {
			fmt.Fprint(w, strings.Repeat(r.FormValue("api_key"), 1000))
		},
		"status 500": func(w http.ResponseWriter, _ *http.Request) { http.Error(w, "true", 500) },
		"status 307": func(w http.ResponseWriter, r *http.Request) {
			http.Redirect(w, r, "/"+key, http.StatusTemporaryRedirect)
		},
		"cut off": func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Content-Length", "9")
			fmt.Fprint(w, "true")
		},
		"cannot be reached": func(w http.ResponseWriter, _ *http.Request) {
			conn, _, _ := http.NewResponseController(w).Hijack()
			fmt.Fprint(conn, key+"\r\n\r\n")
			conn.Close()
		},
	} {
		server := httptest.NewServer(handler)
		_, err := opinion.Ask(t.Context(), server.Client(), opinion.Question{BaseURL: server.URL + "/" + key, Key: key})
		if text := fmt.Sprint(err); !strings.Contains(text, want) || strings.Contains(strings.ToLower(text), key[:4]) {
			t.Errorf("%s: got %v", want, err)
		}
		server.Close()
	}
}

func TestTheContextEndsTheWait(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	sent := make(chan string, 1)
	server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		sent <- r.FormValue("blog") + r.FormValue("user_agent") + r.FormValue("referrer")
		cancel()
		<-r.Context().Done()
	}))
	defer server.Close()
	_, err := opinion.Ask(ctx, server.Client(), opinion.Question{BaseURL: server.URL, Site: "a", UserAgent: "b", Referrer: "c"})
	if got := <-sent; !errors.Is(err, context.Canceled) || got != "abc" {
		t.Errorf("sent %q, and got %v", got, err)
	}
}
