package testkit

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"
)

// Client talks to a running Formsieve as visitors and as its owner.
type Client struct {
	T   testing.TB
	URL string
	Key string
}

// Reply is a response with its body read.
type Reply struct {
	Status int
	Header http.Header
	Body   string

	t testing.TB
}

var (
	visitors   atomic.Int64
	httpClient = &http.Client{
		Timeout:       time.Minute,
		Transport:     &http.Transport{MaxIdleConnsPerHost: 64, IdleConnTimeout: 5 * time.Second},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
)

// CloseIdleConnections spares a stopping server the wait for connections that
// were opened and never used.
func CloseIdleConnections() { httpClient.CloseIdleConnections() }

// NewAddress returns an address that no other visitor has had.
func NewAddress() string {
	n := visitors.Add(1)
	return fmt.Sprintf("2001:db8:%x:%x::1", n>>16, n&0xFFFF)
}

// Enquiry returns the urlencoded body of an ordinary post that differs from
// every other, followed by the given names and values.
func Enquiry(pairs ...string) string {
	n := visitors.Add(1)
	own := []string{"name", "Mara Lindqvist", "email", fmt.Sprintf("mara%d@example.org", n), "message", fmt.Sprintf("Could you quote for %d oak shelves?", n)}
	return Encode(append(own, pairs...)...)
}

// Try sends a request. headers are names and values; an empty value removes a
// default. By default it is a urlencoded request from a new visitor.
func (c Client) Try(method, path, body string, headers ...string) (Reply, error) {
	request, err := http.NewRequestWithContext(c.T.Context(), method, c.URL+path, strings.NewReader(body))
	if err != nil {
		return Reply{}, err
	}
	given := http.Header{}
	for pair := range slices.Chunk(headers, 2) {
		given.Add(pair[0], pair[1])
	}
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	request.Header.Set("X-Forwarded-For", NewAddress())
	for name, values := range given {
		if request.Header[name] = values; values[0] == "" {
			request.Header.Del(name)
		}
	}
	response, err := httpClient.Do(request)
	if err != nil {
		return Reply{}, err
	}
	defer response.Body.Close()
	content, err := io.ReadAll(response.Body)
	return Reply{Status: response.StatusCode, Header: response.Header, Body: string(content), t: c.T}, err
}

// Do is Try for a server that must answer.
func (c Client) Do(method, path, body string, headers ...string) Reply {
	c.T.Helper()
	reply, err := c.Try(method, path, body, headers...)
	if err != nil {
		c.T.Fatalf("%s %s: %v", method, path, err)
	}
	return reply
}

// Post sends a body to the contact form.
func (c Client) Post(body string, headers ...string) Reply {
	c.T.Helper()
	return c.Do(http.MethodPost, "/f/contact", body, headers...)
}

// Send posts to the contact form, and returns what was stored.
func (c Client) Send(body string, headers ...string) Submission {
	c.T.Helper()
	return c.Stored(c.Post(body, headers...).Expect(http.StatusCreated).Text("id"))
}

// Token fetches a token for the contact form.
func (c Client) Token() string {
	c.T.Helper()
	return c.Do(http.MethodGet, "/f/contact/token", "").Expect(http.StatusOK).Text("token")
}

// API calls a route under /api/v1 with the client's key.
func (c Client) API(method, path, body string) Reply {
	c.T.Helper()
	return c.Do(method, "/api/v1"+path, body, "Authorization", "Bearer "+c.Key, "Content-Type", "application/json")
}

// Configure patches the contact form's settings.
func (c Client) Configure(settings string) {
	c.T.Helper()
	c.API(http.MethodPatch, "/forms/contact", `{"settings":`+settings+`}`).Expect(http.StatusOK)
}

// Submission is what the API shows of a post.
type Submission struct {
	ID, Status, IP, Referrer string
	UserAgent                string `json:"user_agent"`
	IsSpam                   bool   `json:"is_spam"`
	Score                    int    `json:"spam_score"`
	Tags                     []string
	Data, Files              json.RawMessage
	Analysis                 Report `json:"spam_analysis"`
}

// Report is what the API shows of a score.
type Report struct {
	Verdict string
	Signals []struct{ Name, Reason string }
}

// Has reports whether a signal is in the report.
func (r Report) Has(name string) bool {
	return slices.ContainsFunc(r.Signals, func(s struct{ Name, Reason string }) bool { return s.Name == name })
}

// Stored fetches a submission of the contact form.
func (c Client) Stored(id string) (s Submission) {
	c.T.Helper()
	c.API(http.MethodGet, "/forms/contact/submissions/"+id, "").Expect(http.StatusOK).Decode(&s)
	return s
}

// List follows a query on the contact form's submissions through all its pages.
func (c Client) List(query string) (all []Submission) {
	c.T.Helper()
	for cursor := ""; ; {
		var page struct {
			Data []Submission
			Next string `json:"next_cursor"`
		}
		c.API(http.MethodGet, "/forms/contact/submissions?"+query+cursor, "").Expect(http.StatusOK).Decode(&page)
		if all, cursor = append(all, page.Data...), "&cursor="+page.Next; page.Next == "" {
			return all
		}
	}
}

// Expect fails the test unless the reply has the status and holds each text.
func (r Reply) Expect(status int, texts ...string) Reply {
	r.t.Helper()
	if r.Status != status {
		r.t.Fatalf("status %d, want %d: %.600s", r.Status, status, r.Body)
	}
	for _, text := range texts {
		if !strings.Contains(r.Body, text) {
			r.t.Errorf("the reply lacks %q: %.3000s", text, r.Body)
		}
	}
	return r
}

// Decode reads the body as JSON.
func (r Reply) Decode(into any) {
	r.t.Helper()
	if err := json.Unmarshal([]byte(r.Body), into); err != nil {
		r.t.Fatalf("%v in %.600s", err, r.Body)
	}
}

// Text returns a string member of a JSON body.
func (r Reply) Text(name string) string {
	r.t.Helper()
	var members map[string]any
	r.Decode(&members)
	text, _ := members[name].(string)
	return text
}

// Eventually polls until done returns true, for what another process does in its own time.
func Eventually(t testing.TB, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !done(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}
