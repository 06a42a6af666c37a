// Package llm gets a second opinion from the operator's language model: it asks
// an OpenAI-compatible server, queues the questions fairly, and decides what an
// answer may do to a report.
package llm

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
	"sync/atomic"
	"time"
)

const (
	// maxAnswerTokens leaves a reasoning model some room to think.
	maxAnswerTokens = 1024
	maxReplyBytes   = 64 << 10
	connectTimeout  = 5 * time.Second
)

// The errors of [Client.Ask]. Their own text is fit for a form's owner. What
// they are wrapped in is for the operator, and may name the server.
var (
	ErrUnreachable = errors.New("its server could not be reached")
	ErrRefused     = errors.New("its server answered with an error")
	ErrUnreadable  = errors.New("its answer was not one of the choices")
	ErrTimeout     = errors.New("it did not answer in time")

	errBadRequest = errors.New("the request was not accepted")
)

// A dialect is a set of request parameters. Servers differ in which they accept.
type dialect = int32

const (
	withSchema dialect = iota
	withoutSchema
	// minimal is for hosted reasoning models, which refuse temperature and max_tokens.
	minimal
)

// Client asks one model. It is safe for concurrent use.
type Client struct {
	endpoint, model, key string
	http                 *http.Client
	// dialect is the last one that gave an answer.
	dialect atomic.Int32
}

// CheckURL returns an error unless address can be given to [NewClient].
func CheckURL(address string) error {
	_, err := endpointOf(address)
	return err
}

// endpointOf accepts a server's bare address, its API's base, or the whole endpoint.
func endpointOf(address string) (string, error) {
	u, err := url.Parse(address)
	if err != nil || u.Hostname() == "" || (u.Scheme != "http" && u.Scheme != "https") {
		return "", errors.New("must be a whole http or https URL, such as http://localhost:11434/v1")
	}
	base := strings.TrimRight(u.Path, "/")
	if base == "" {
		base = "/v1"
	}
	u.Path = strings.TrimSuffix(base, "/chat/completions") + "/chat/completions"
	return u.String(), nil
}

// NewClient returns a client for a model. The key may be "". The address may be
// private, since the operator gives it. No redirect is followed, as that would
// hand the key and the submission to someone else.
func NewClient(address, model, key string) (*Client, error) {
	endpoint, err := endpointOf(address)
	if err != nil {
		return nil, err
	}
	transport := &http.Transport{
		DialContext:            (&net.Dialer{Timeout: connectTimeout}).DialContext,
		TLSHandshakeTimeout:    connectTimeout,
		MaxResponseHeaderBytes: maxReplyBytes,
		// Model servers close idle connections within seconds, and a POST that meets one is not retried.
		DisableKeepAlives: true,
	}
	noRedirect := func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	return &Client{endpoint: endpoint, model: model, key: key, http: &http.Client{Transport: transport, CheckRedirect: noRedirect}}, nil
}

// Ask waits for an answer until ctx ends. An error wraps one of this package's,
// and holds nothing of the reply's body, which may repeat the visitor or the key.
func (c *Client) Ask(ctx context.Context, q Question) (Answer, error) {
	for d := c.dialect.Load(); ; d++ {
		answer, err := c.ask(ctx, q, d)
		switch {
		case err == nil:
			c.dialect.Store(d)
			return answer, nil
		case ctx.Err() != nil:
			return "", ErrTimeout
		case !errors.Is(err, errBadRequest) || d == minimal:
			return "", err
		}
	}
}

func (c *Client) ask(ctx context.Context, q Question, d dialect) (Answer, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, c.endpoint, bytes.NewReader(c.requestBody(q, d)))
	if err != nil {
		return "", ErrUnreachable
	}
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("User-Agent", "Formsieve")
	if c.key != "" {
		request.Header.Set("Authorization", "Bearer "+c.key)
	}
	response, err := c.http.Do(request)
	if err != nil {
		// The URL may hold a secret.
		if withURL, ok := errors.AsType[*url.Error](err); ok {
			err = withURL.Err
		}
		return "", fmt.Errorf("%w: %w", ErrUnreachable, err)
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return "", statusError(response.StatusCode)
	}
	body, err := io.ReadAll(io.LimitReader(response.Body, maxReplyBytes+1))
	if err != nil {
		return "", fmt.Errorf("%w: the reply was cut off: %w", ErrUnreachable, err)
	}
	if len(body) > maxReplyBytes {
		return "", fmt.Errorf("%w: the reply is longer than %d KiB", ErrUnreadable, maxReplyBytes>>10)
	}
	return readCompletion(body)
}

func statusError(status int) error {
	err := fmt.Errorf("%w: status %d", ErrRefused, status)
	switch {
	case status == http.StatusBadRequest, status == http.StatusUnprocessableEntity, status == http.StatusNotImplemented:
		return fmt.Errorf("%w, %w; check the model's name and the size of its context", err, errBadRequest)
	case status == http.StatusUnauthorized, status == http.StatusForbidden:
		return fmt.Errorf("%w; check the key", err)
	case status == http.StatusNotFound:
		return fmt.Errorf("%w; check the URL and the model's name", err)
	case status/100 == 3:
		return fmt.Errorf("%w; redirects are not followed", err)
	}
	return err
}

func (c *Client) requestBody(q Question, d dialect) []byte {
	type object = map[string]any
	body := object{
		"model":    c.model,
		"stream":   false,
		"messages": []object{{"role": "system", "content": q.instructions()}, {"role": "user", "content": q.submission()}},
	}
	if d == minimal {
		body["max_completion_tokens"] = maxAnswerTokens
	} else {
		body["max_tokens"] = maxAnswerTokens
		body["temperature"] = 0
	}
	if d == withSchema {
		schema := object{
			"type":                 "object",
			"properties":           object{"verdict": object{"type": "string", "enum": []Answer{Real, Spam, Unsure}}},
			"required":             []string{"verdict"},
			"additionalProperties": false,
		}
		body["response_format"] = object{"type": "json_schema", "json_schema": object{"name": "verdict", "strict": true, "schema": schema}}
	}
	encoded, _ := json.Marshal(body) // only strings and numbers
	return encoded
}
