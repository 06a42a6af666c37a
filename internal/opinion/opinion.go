// Package opinion asks an outside service that speaks the Akismet protocol about a post.
package opinion

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/netip"
	"net/url"
	"regexp"
	"strings"
)

const (
	// maxReplyBytes is far more than the one word that is expected.
	maxReplyBytes = 1 << 10
	maxHelpRunes  = 200
)

// Question is a post, and whom to ask about it.
type Question struct {
	// BaseURL is what comes before /1.1, such as https://rest.akismet.com.
	BaseURL string
	Key     string
	// Site is the URL of the site that the post was made on.
	Site string

	IP                     netip.Addr
	UserAgent, Referrer    string
	Author, Email, Content string
	// Signup is a registration, and no message.
	Signup bool
}

// Answer is the service's verdict.
type Answer struct {
	Spam bool
	// Blatant is spam that the service says is safe to discard.
	Blatant bool
}

// Ask waits as long as ctx and client allow. It follows no redirect, which
// would hand the key and the post to someone else. An error never holds the
// key, and wraps the context's if that ended the wait.
func Ask(ctx context.Context, client *http.Client, q Question) (Answer, error) {
	answer, err := ask(ctx, *client, q)
	switch {
	case err == nil:
		return answer, nil
	case ctx.Err() != nil:
		return Answer{}, fmt.Errorf("the service did not answer: %w", ctx.Err())
	}
	// Only the text is kept: a cause may hold the key, if that is in the URL too.
	return Answer{}, errors.New(q.hideKey(err.Error()))
}

func ask(ctx context.Context, client http.Client, q Question) (Answer, error) {
	base, err := url.Parse(q.BaseURL)
	if err != nil || base.Host == "" || (base.Scheme != "http" && base.Scheme != "https") {
		return Answer{}, errors.New("the service's address is not an http or https URL")
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, base.JoinPath("1.1", "comment-check").String(), strings.NewReader(q.encode()))
	if err != nil {
		return Answer{}, err
	}
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	request.Header.Set("User-Agent", "Formsieve")
	client.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	response, err := client.Do(request)
	if err != nil {
		if withURL, ok := errors.AsType[*url.Error](err); ok {
			err = withURL.Err
		}
		return Answer{}, fmt.Errorf("the service cannot be reached: %w", err)
	}
	defer response.Body.Close()
	body, err := io.ReadAll(io.LimitReader(response.Body, maxReplyBytes))
	if err != nil {
		return Answer{}, fmt.Errorf("the service's answer was cut off: %w", err)
	}
	return q.read(response, strings.TrimSpace(string(body)))
}

func (q Question) encode() string {
	values := url.Values{"comment_type": {"contact-form"}, "blog_charset": {"UTF-8"}}
	if q.Signup {
		values.Set("comment_type", "signup")
	}
	if q.IP.IsValid() {
		values.Set("user_ip", q.IP.String())
	}
	for name, value := range map[string]string{
		"api_key": q.Key, "blog": q.Site, "user_agent": q.UserAgent, "referrer": q.Referrer,
		"comment_author": q.Author, "comment_author_email": q.Email, "comment_content": q.Content,
	} {
		if value != "" {
			values.Set(name, value)
		}
	}
	return values.Encode()
}

// read quotes no body in an error: a service that is not one may echo the post.
func (q Question) read(response *http.Response, body string) (Answer, error) {
	var problem string
	switch {
	case response.StatusCode != http.StatusOK:
		problem = fmt.Sprintf("the service answered with status %d", response.StatusCode)
	case body == "true":
		return Answer{Spam: true, Blatant: response.Header.Get("X-Akismet-Pro-Tip") == "discard"}, nil
	case body == "false":
		return Answer{}, nil
	case body == "invalid":
		problem = "the service refused the key or the request"
	default:
		problem = "the service answered neither true nor false"
	}
	if help := response.Header.Get("X-Akismet-Debug-Help"); help != "" {
		// Hidden before it is cut short, which could leave part of the key.
		problem += fmt.Sprintf(": %.*q", maxHelpRunes, q.hideKey(help))
	}
	return Answer{}, errors.New(problem)
}

func (q Question) hideKey(text string) string {
	key := strings.ToValidUTF8(strings.TrimSpace(q.Key), "")
	if key == "" {
		return text
	}
	return regexp.MustCompile("(?i)"+regexp.QuoteMeta(key)+"|"+regexp.QuoteMeta(url.QueryEscape(key))).ReplaceAllLiteralString(text, "[key]")
}
