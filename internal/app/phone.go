package app

import (
	"context"
	"crypto/hmac"
	"crypto/rand"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"math/big"
	"slices"
	"strings"
	"time"

	"golang.org/x/text/width"

	"github.com/formsieve/formsieve/internal/deliver"
	"github.com/formsieve/formsieve/internal/invalid"
	"github.com/formsieve/formsieve/internal/phone"
	"github.com/formsieve/formsieve/internal/settings"
	"github.com/formsieve/formsieve/internal/store"
)

const (
	codeLife, codeTries = 10 * time.Minute, 5
	// One number, and one signup, get codesPerDay. A number gets one every codeCooldown at most.
	codeCooldown, codesPerDay = 30 * time.Second, 5
)

// CodeSent says where a code went.
type CodeSent struct {
	Number    string    `json:"number" doc:"In E.164."`
	ExpiresAt time.Time `json:"expires_at"`
}

// hashCode is keyed, since six digits are soon tried.
func (a *App) hashCode(id, number, code string) string {
	return hex.EncodeToString(a.derive("code " + id + " " + number + " " + code))
}

func badValue(key, format string, args ...any) error {
	return invalidError(invalid.Problems{{Key: key, Message: fmt.Sprintf(format, args...)}})
}

// SendCode starts a phone verification. The code is sent at once, since the outbox would have to store it.
func (w Workspace) SendCode(ctx context.Context, id, typed string) (CodeSent, error) {
	signup, err := w.Signup(ctx, id)
	if err != nil {
		return CodeSent{}, err
	}
	form, err := w.Form(ctx, signup.FormID)
	if err != nil {
		return CodeSent{}, err
	}
	a, p := w.app, form.Settings.Phone
	number, err := phone.Parse(typed, p.DefaultCountry)
	switch {
	case p.Provider == settings.PhoneOff:
		return CodeSent{}, &Error{Code: Conflict, Message: "This form cannot send codes yet. Set its phone.provider."}
	case isStopped(signup.State) || signup.AwaitsChallenge:
		return CodeSent{}, &Error{Code: Conflict, Message: "This signup has not been let in, so it gets no code."}
	case err != nil:
		return CodeSent{}, badValue("number", "%v", err)
	case len(p.Countries) > 0 && !slices.ContainsFunc(p.Countries, func(c string) bool { return strings.EqualFold(c, number.Country) }):
		return CodeSent{}, badValue("number", "is in %s, where this form sends no codes", number.Country)
	}
	message := newID()
	if err := a.rationCode(ctx, form, id, number, message); err != nil {
		return CodeSent{}, a.failure(err, "")
	}

	n, _ := rand.Int(rand.Reader, big.NewInt(1_000_000)) // never fails
	code, sent := fmt.Sprintf("%06d", n), CodeSent{Number: number.E164, ExpiresAt: a.Now().UTC().Add(codeLife)}
	// It is stored first, since a provider that times out may have sent it.
	_, err = a.editSignup(ctx, form, id, func(sub *store.Submission) error {
		sub.Signup.Code = store.Code{Number: number.E164, Hash: a.hashCode(id, number.E164, code), ExpiresAt: sent.ExpiresAt}
		return nil
	})
	if err != nil {
		return sent, a.failure(err, "signup")
	}
	if err := a.text(ctx, form, message, id, number.E164, code); err != nil {
		return sent, &Error{Code: Unavailable, RetryAfter: codeCooldown, Message: "The code could not be sent: " + err.Error()}
	}
	return sent, nil
}

func (a *App) rationCode(ctx context.Context, form *Form, id string, number phone.Number, message string) error {
	p, to := form.Settings.Phone, hex.EncodeToString(a.derive("number " + number.E164)[:sealBytes])
	asked := []store.Allowance{
		{Name: "this number " + to, Max: codesPerDay, Life: day},
		{Name: "this signup " + id, Max: codesPerDay, Life: day},
		{Name: "this country " + number.Country + form.ID, Max: p.PerCountryDay, Life: day},
		{Name: "this form " + form.ID, Max: p.DailyLimit, Life: day},
		{Name: "this number just " + to, Max: 1, Life: codeCooldown},
	}
	for i := range asked {
		asked[i].Name, asked[i].Holder = "codes for "+asked[i].Name, message
	}
	refused, err := a.Store.Ration(ctx, a.Now(), asked, nil)
	if err != nil || refused.Name == "" {
		return err
	}
	return &Error{Code: RateLimited, RetryAfter: refused.Wait, Message: "There have been too many " + strings.Join(strings.Fields(refused.Name)[:4], " ") + "."}
}

func (a *App) text(ctx context.Context, form *Form, message, id, to, code string) error {
	p := form.Settings.Phone
	text := fmt.Sprintf("%s is your code for %s. It works for 10 minutes. Do not share it.", code, deliver.OneLine(form.Name, 40))
	if p.Provider == settings.PhoneTwilio {
		account := deliver.Twilio{URL: a.TwilioURL, AccountSID: strings.TrimSpace(p.AccountSID), AuthToken: strings.TrimSpace(p.AuthToken), From: strings.TrimSpace(p.From)}
		return account.Text(ctx, to, text)
	}
	body, _ := json.Marshal(envelope{"phone.code", a.Now().UTC(), map[string]string{"signup_id": id, "to": to, "code": code, "message": text}}) // only strings
	return a.Poster.Post(ctx, deliver.Call{ID: message, URL: strings.TrimSpace(p.Webhooks[0].URL), Secret: p.Webhooks[0].Secret, Body: body, Now: a.Now()})
}

// CheckCode finishes a phone verification. A wrong code is stored as a try before it is refused.
func (w Workspace) CheckCode(ctx context.Context, id, typed string) (Signup, error) {
	var wrong error
	signup, err := w.changeSignup(ctx, id, func(_ *Form, sub *store.Submission) error {
		s, code := sub.Signup, strings.NewReplacer(" ", "", "-", "").Replace(strings.TrimSpace(width.Fold.String(typed)))
		switch {
		case s.Code.Tries >= codeTries:
			return badValue("code", "has been tried too often; ask for a new one")
		case !w.app.Now().Before(s.Code.ExpiresAt):
			return badValue("code", "has expired or has been used; ask for a new one")
		case hmac.Equal([]byte(w.app.hashCode(id, s.Code.Number, code)), []byte(s.Code.Hash)):
			s.Phone, s.Code = s.Code.Number, store.Code{}
		default:
			s.Code.Tries++
			wrong = badValue("code", "is wrong")
		}
		return nil
	})
	if err == nil {
		err = wrong
	}
	return signup, err
}
