// Package guard lets a Go application ask Formsieve about each registration.
// It imports only the standard library.
package guard

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"
)

// Fallback says what becomes of a registration when Formsieve gives no decision.
type Fallback int

// The fallbacks. There is no default, since either has a price.
const (
	// FailOpen allows it unchecked. Formsieve then has no record and sends no mail.
	FailOpen Fallback = iota + 1
	// FailClosed asks the person to try again later.
	FailClosed
)

// Config says how to reach Formsieve.
type Config struct {
	// URL is Formsieve's base URL. Key needs the scope check, and Form the kind signup.
	URL, Key, Form string
	WhenDown       Fallback
	// Timeout bounds each call. The default, 5 s, allows for Formsieve's own 2 s wait for DNS.
	Timeout time.Duration
	// HTTP defaults to [http.DefaultClient].
	HTTP *http.Client

	// EmailField is the middleware's. The default is "email".
	EmailField string
	// ClientIP gives the middleware the visitor's address. The default is the
	// connection's, so behind a proxy you must set it.
	ClientIP func(*http.Request) string
}

// Client is safe for concurrent use.
type Client struct {
	config Config
}

// New returns an error that names what is missing.
func New(c Config) (*Client, error) {
	var problems []error
	if u, err := url.Parse(c.URL); err != nil || u.Host == "" || (u.Scheme != "http" && u.Scheme != "https") {
		problems = append(problems, errors.New("guard: URL must be Formsieve's address, such as https://forms.example.com"))
	}
	if c.Key == "" || c.Form == "" {
		problems = append(problems, errors.New("guard: Key and Form are needed"))
	}
	if c.WhenDown != FailOpen && c.WhenDown != FailClosed {
		problems = append(problems, errors.New("guard: WhenDown must be FailOpen or FailClosed"))
	}
	if problems != nil {
		return nil, errors.Join(problems...)
	}
	c.URL, c.EmailField = strings.TrimSuffix(c.URL, "/"), cmp.Or(c.EmailField, "email")
	c.Timeout, c.HTTP = cmp.Or(c.Timeout, 5*time.Second), cmp.Or(c.HTTP, http.DefaultClient)
	return &Client{c}, nil
}

// Error is a refusal by Formsieve.
type Error struct {
	Status  int
	Message string
	// RetryAfter is the wait that it asked for, if any.
	RetryAfter time.Duration
}

func (e *Error) Error() string {
	return fmt.Sprintf("guard: Formsieve answered %d: %s", e.Status, e.Message)
}

func (c *Client) call(ctx context.Context, method, path string, body, reply any) error {
	ctx, cancel := context.WithTimeout(ctx, c.config.Timeout)
	defer cancel()
	var encoded []byte
	if body != nil {
		encoded, _ = json.Marshal(body) // only strings
	}
	request, err := http.NewRequestWithContext(ctx, method, c.config.URL+"/api/v1/signups"+path, bytes.NewReader(encoded))
	if err != nil {
		return err
	}
	request.Header = http.Header{"Authorization": {"Bearer " + c.config.Key}, "Content-Type": {"application/json"}}
	response, err := c.config.HTTP.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	decoder := json.NewDecoder(io.LimitReader(response.Body, 16<<20))
	if response.StatusCode/100 == 2 {
		return decoder.Decode(reply)
	}
	var problem struct{ Detail string }
	_ = decoder.Decode(&problem) // the status alone will do
	seconds, _ := strconv.Atoi(response.Header.Get("Retry-After"))
	return &Error{Status: response.StatusCode, Message: problem.Detail, RetryAfter: time.Duration(seconds) * time.Second}
}
