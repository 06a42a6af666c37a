package deliver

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
	"strconv"
	"time"

	"code.dny.dev/ssrf"
	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"
)

// WebhookDeadline bounds one call.
const WebhookDeadline = 15 * time.Second

// MaxRetryAfter keeps a receiver's slip from silencing it for good.
const MaxRetryAfter = 24 * time.Hour

// Poster calls webhooks.
type Poster struct {
	client *http.Client
}

// guard judges the address that is about to be dialled, so no DNS answer can get round it.
var guard = ssrf.New(ssrf.WithAnyPort())

// NewPoster uses no proxy, which would hide the address from the guard.
func NewPoster(allowPrivate bool) *Poster {
	dialer := &net.Dialer{}
	if !allowPrivate {
		dialer.Control = guard.Safe
	}
	return &Poster{client: &http.Client{
		Timeout:       WebhookDeadline,
		Transport:     &http.Transport{DialContext: dialer.DialContext, ForceAttemptHTTP2: true, MaxIdleConnsPerHost: 8, IdleConnTimeout: 30 * time.Second},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}}
}

// Call is one attempt at a webhook.
type Call struct {
	// ID stays the same for every attempt.
	ID, URL, Secret string
	Body            []byte
	Now             time.Time
}

// Post signs a call by Standard Webhooks. Its errors never hold the URL, which may be a secret.
func (p *Poster) Post(ctx context.Context, c Call) error {
	signer, err := standardwebhooks.NewWebhook(c.Secret)
	if err != nil {
		return err
	}
	signature, err := signer.Sign(c.ID, c.Now, c.Body)
	if err != nil {
		return err
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, c.URL, bytes.NewReader(c.Body))
	if err != nil {
		return errors.New("the URL cannot be used")
	}
	request.Header = http.Header{
		"Content-Type": {"application/json"}, "User-Agent": {"Formsieve"},
		"Webhook-Id": {c.ID}, "Webhook-Timestamp": {strconv.FormatInt(c.Now.Unix(), 10)}, "Webhook-Signature": {signature},
	}
	response, err := p.client.Do(request)
	if errors.Is(err, ssrf.ErrProhibitedIP) {
		return errors.New("the receiver has a private address, which needs --allow-private-webhooks")
	}
	if withURL, ok := errors.AsType[*url.Error](err); ok {
		err = withURL.Err
	}
	if err != nil {
		return err
	}
	defer response.Body.Close()
	body, _ := io.ReadAll(io.LimitReader(response.Body, 64<<10)) // the status has said what matters
	return judge(response, body, c.Now)
}

func judge(response *http.Response, body []byte, now time.Time) error {
	status := response.StatusCode
	if status/100 == 2 {
		return nil
	}
	f := &Failure{
		Reason: fmt.Sprintf("the receiver answered %d %s", status, http.StatusText(status)),
		Gone:   status == http.StatusGone, Refused: status/100 == 4 && status != http.StatusTooManyRequests,
	}
	if status/100 == 3 {
		f.Reason += "; redirects are not followed, so give the final URL"
	}
	// Discord puts the wait in the body.
	var wait struct {
		Seconds float64 `json:"retry_after"`
	}
	asked := response.Header.Get("Retry-After")
	if seconds, err := strconv.ParseFloat(asked, 64); err == nil {
		wait.Seconds = seconds
	} else if at, err := http.ParseTime(asked); err == nil {
		wait.Seconds = at.Sub(now).Seconds()
	} else if status == http.StatusTooManyRequests {
		_ = json.Unmarshal(body, &wait) // most bodies have none
	}
	if wait.Seconds > 0 {
		f.RetryAfter = time.Duration(min(wait.Seconds, MaxRetryAfter.Seconds()) * float64(time.Second))
	}
	return f
}
