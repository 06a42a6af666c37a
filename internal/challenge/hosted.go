package challenge

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"
	"time"
)

const (
	// action is what our own widgets ask their tokens for.
	action = "formsieve"
	// minScore is the usual cut for reCAPTCHA v3.
	minScore       = 0.5
	verifyDeadline = 5 * time.Second
	maxAnswerBytes = 16 << 10
)

// Widget is the Data of a hosted provider's challenge.
type Widget struct {
	Script string `json:"script"`
	Action string `json:"action,omitempty"`
}

// Hosted returns the challenge of a hosted provider.
func (e Endpoints) Hosted(name, siteKey string) *Challenge {
	p, render := e.of(name), "explicit"
	if name == recaptchaV3 {
		render = siteKey
	}
	script, _ := url.Parse(p.scriptURL) // it was checked when it was set
	query := script.Query()
	query.Set("render", render)
	script.RawQuery = query.Encode()
	w := Widget{Script: script.String()}
	if p.hasAction {
		w.Action = action
	}
	return &Challenge{Provider: name, Field: p.field, SiteKey: siteKey, Data: w}
}

// Answer is a token from a hosted provider's widget, with what it is checked against.
type Answer struct {
	Provider, SiteKey, Secret, Token string
	IP                               netip.Addr
	// Hosts are where the widget may have stood. Empty means anywhere.
	Hosts []string
}

type verdict struct {
	Success  *bool    `json:"success"`
	Hostname string   `json:"hostname"`
	Action   string   `json:"action"`
	Score    *float64 `json:"score"`
	Codes    []string `json:"error-codes"`
}

// notTheSendersFault are the codes of a wrong setting or of an outage.
var notTheSendersFault = []string{
	"missing-input-secret", "invalid-input-secret", "sitekey-secret-mismatch", "not-using-dummy-passcode", "bad-request", "internal-error",
}

var client = &http.Client{CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}

// Verify asks the provider, who also sees to it that a token works once. An
// error means that nobody knows whether the token is good.
func (e Endpoints) Verify(ctx context.Context, a Answer) (passed bool, err error) {
	if len(a.Token) > maxAnswerBytes {
		return false, nil
	}
	v, err := e.ask(ctx, a)
	if err != nil {
		return false, fmt.Errorf("%s: %w", a.Provider, err)
	}
	if i := slices.IndexFunc(v.Codes, func(code string) bool { return slices.Contains(notTheSendersFault, code) }); i >= 0 && !*v.Success {
		return false, fmt.Errorf("%s answered %s", a.Provider, v.Codes[i])
	}
	rightHost := len(a.Hosts) == 0 || v.Hostname == "" || slices.Contains(a.Hosts, strings.ToLower(v.Hostname))
	rightAction := !e.of(a.Provider).hasAction || v.Action == "" || v.Action == action
	// hCaptcha's score runs the other way, and its success already allows for it.
	scoredWell := a.Provider != recaptchaV3 || (v.Score != nil && *v.Score >= minScore)
	return *v.Success && rightHost && rightAction && scoredWell, nil
}

func (e Endpoints) ask(ctx context.Context, a Answer) (v verdict, err error) {
	ctx, cancel := context.WithTimeout(ctx, verifyDeadline)
	defer cancel()
	form := url.Values{"secret": {strings.TrimSpace(a.Secret)}, "response": {a.Token}}
	if a.IP.IsValid() {
		form.Set("remoteip", a.IP.String())
	}
	if a.Provider == "hcaptcha" {
		form.Set("sitekey", a.SiteKey)
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, e.of(a.Provider).verifyURL, strings.NewReader(form.Encode()))
	if err != nil {
		return v, err
	}
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	response, err := client.Do(request)
	if err != nil {
		return v, err
	}
	defer response.Body.Close()
	// Some providers send their verdict with a 400.
	err = json.NewDecoder(io.LimitReader(response.Body, 1<<20)).Decode(&v)
	if err != nil || v.Success == nil || response.StatusCode >= http.StatusInternalServerError || response.StatusCode == http.StatusTooManyRequests {
		return v, fmt.Errorf("no verdict came, with status %d", response.StatusCode)
	}
	return v, nil
}
