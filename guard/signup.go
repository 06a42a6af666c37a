package guard

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
)

// Decision is what to do with a registration.
type Decision string

// The decisions. Answer Allow, Review and Deny alike, so that a bot learns nothing.
const (
	Allow     Decision = "allow"     // create the account, inactive until it is confirmed
	Review    Decision = "review"    // the same, but the owner must approve it first
	Deny      Decision = "deny"      // create nothing
	Invalid   Decision = "invalid"   // show Message
	Challenge Decision = "challenge" // show the challenge, and ask again with its answer
	Limited   Decision = "limited"   // ask the person to wait
)

// Registration is what a visitor sent. Fields that are named like a password,
// or that repeat one, are never passed on.
type Registration struct {
	Email      string     `json:"email"`
	IP         string     `json:"ip,omitempty"`
	UserAgent  string     `json:"user_agent,omitempty"`
	Referrer   string     `json:"referrer,omitempty"`
	ExternalID string     `json:"external_id,omitempty"`
	Fields     url.Values `json:"-"`
}

// Result is Formsieve's answer.
type Result struct {
	// ID is "" if nothing was stored.
	ID       string   `json:"id"`
	Decision Decision `json:"decision"`
	// Message is for the person.
	Message string `json:"message"`
	// Challenge is the JSON to give the browser's solver.
	Challenge json.RawMessage `json:"challenge"`
	// RetryAfter is in seconds.
	RetryAfter int `json:"retry_after"`
	// Err is set if the decision is the [Fallback]'s. Log it.
	Err error `json:"-"`
}

// withoutPasswords returns the fields to send, by the same rule as the server stores them.
func withoutPasswords(posted url.Values) map[string]any {
	secret := findPasswords(func(yield func(string, string) bool) {
		for name, values := range posted {
			for _, value := range values {
				if !yield(name, value) {
					return
				}
			}
		}
	}, true)
	fields := map[string]any{}
	for name, values := range posted {
		kept := slices.DeleteFunc(slices.Clone(values), func(value string) bool { return secret.has(name, value) })
		if len(kept) == 1 {
			fields[name] = kept[0]
		} else if len(kept) > 1 {
			fields[name] = kept
		}
	}
	return fields
}

// Check asks about a registration, and always has a decision.
func (c *Client) Check(ctx context.Context, r Registration) (result Result) {
	fields := withoutPasswords(r.Fields)
	err := c.call(ctx, http.MethodPost, "", struct {
		Registration
		Form   string         `json:"form"`
		Fields map[string]any `json:"fields"`
	}{r, c.config.Form, fields}, &result)
	if err == nil && !slices.Contains([]Decision{Allow, Review, Deny, Invalid, Challenge, Limited}, result.Decision) {
		err = fmt.Errorf("guard: %q is no decision", result.Decision)
	}
	switch refused, _ := errors.AsType[*Error](err); {
	case err == nil:
		return result
	// A visitor can cause this, so it must not open the door.
	case refused != nil && refused.Status == http.StatusRequestEntityTooLarge:
		return tooLarge()
	case c.config.WhenDown == FailOpen:
		return Result{Decision: Allow, Err: err}
	}
	return Result{Decision: Limited, Message: "Signing up is not possible just now. Please try again in a minute.", RetryAfter: 60, Err: err}
}

func tooLarge() Result {
	return Result{Decision: Invalid, Message: "The form is too large, or could not be read."}
}

// Signup is a stored registration.
type Signup struct {
	ID         string `json:"id"`
	ExternalID string `json:"external_id"`
	Email      string `json:"email"`
	// State is "pending", "confirmed", "active", "review" or "denied".
	State string `json:"state"`
	// Phone is the verified number, or "".
	Phone     string `json:"phone"`
	RiskScore int    `json:"risk_score"`
}

func (c *Client) about(ctx context.Context, method, id, path string, body any) (s Signup, err error) {
	if id == "" {
		return s, errors.New("guard: the signup has no id")
	}
	err = c.call(ctx, method, "/"+url.PathEscape(id)+path, body, &s)
	return s, err
}

// Get fails with an [Error] of status 404 once a signup has expired.
func (c *Client) Get(ctx context.Context, id string) (Signup, error) {
	return c.about(ctx, http.MethodGet, id, "", nil)
}

// Confirm is for an application that confirms addresses itself.
func (c *Client) Confirm(ctx context.Context, id string) (Signup, error) {
	return c.about(ctx, http.MethodPost, id, "/confirm", nil)
}

// Resend asks for the confirmation mail again.
func (c *Client) Resend(ctx context.Context, id string) (Signup, error) {
	return c.about(ctx, http.MethodPost, id, "/resend", nil)
}

// Event reports "profile_completed", "action" or "activated".
func (c *Client) Event(ctx context.Context, id, kind string) (Signup, error) {
	return c.about(ctx, http.MethodPost, id, "/events", map[string]string{"type": kind})
}

// SendCode sends a code to a phone.
func (c *Client) SendCode(ctx context.Context, id, number string) error {
	_, err := c.about(ctx, http.MethodPost, id, "/phone", map[string]string{"number": number})
	return err
}

// CheckCode fails with an [Error] of status 422 for a wrong code.
func (c *Client) CheckCode(ctx context.Context, id, code string) (Signup, error) {
	return c.about(ctx, http.MethodPost, id, "/phone/check", map[string]string{"code": code})
}
