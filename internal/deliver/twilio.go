package deliver

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
)

// Twilio is an account of Twilio's Messages API.
type Twilio struct {
	// URL is the operator's, or "" for Twilio's own.
	URL, AccountSID, AuthToken string
	// From is a number, a sender's name, or the id of a messaging service.
	From string
}

// Text returns nil once Twilio has queued the message.
func (t Twilio) Text(ctx context.Context, to, message string) error {
	form := url.Values{"To": {to}, "Body": {message}}
	if strings.HasPrefix(t.From, "MG") && len(t.From) == 34 {
		form.Set("MessagingServiceSid", t.From)
	} else {
		form.Set("From", t.From)
	}
	address := strings.TrimSuffix(cmp.Or(t.URL, "https://api.twilio.com"), "/") + "/2010-04-01/Accounts/" + url.PathEscape(t.AccountSID) + "/Messages.json"
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, address, strings.NewReader(form.Encode()))
	if err != nil {
		return err
	}
	request.SetBasicAuth(t.AccountSID, t.AuthToken)
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	client := http.Client{Timeout: WebhookDeadline, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
	response, err := client.Do(request)
	if withURL, ok := errors.AsType[*url.Error](err); ok {
		return withURL.Err
	}
	defer response.Body.Close()
	if response.StatusCode/100 == 2 {
		return nil
	}
	var problem struct {
		Code    int
		Message string
	}
	_ = json.NewDecoder(io.LimitReader(response.Body, 64<<10)).Decode(&problem) // the status alone will do
	return &Failure{Reason: fmt.Sprintf("Twilio answered %d with the error %d: %s", response.StatusCode, problem.Code, OneLine(problem.Message, 200))}
}
