package app

import (
	"context"
	"time"

	"github.com/formsieve/formsieve/internal/fields"
	"github.com/formsieve/formsieve/internal/store"
	"github.com/formsieve/formsieve/sieve"
)

// Signup is one as the API and webhooks show it.
type Signup struct {
	ID              string       `json:"id" format:"uuid"`
	FormID          string       `json:"form_id" format:"uuid"`
	ExternalID      string       `json:"external_id"`
	Email           string       `json:"email"`
	State           store.Stage  `json:"state" enum:"pending,confirmed,active,review,denied"`
	AwaitsChallenge bool         `json:"awaits_challenge" doc:"It is pending, but has not been let in."`
	CreatedAt       time.Time    `json:"created_at"`
	ConfirmedAt     *time.Time   `json:"confirmed_at"`
	ExpiresAt       *time.Time   `json:"expires_at"`
	Phone           string       `json:"phone" doc:"The verified number in E.164, if there is one."`
	PhoneVerified   bool         `json:"phone_verified"`
	RiskScore       int          `json:"risk_score"`
	RiskReasons     []string     `json:"risk_reasons" nullable:"false"`
	Data            fields.List  `json:"data"`
	IP              string       `json:"ip"`
	Analysis        sieve.Report `json:"spam_analysis"`
}

func timeOrNil(t time.Time) *time.Time {
	if t.IsZero() {
		return nil
	}
	return &t
}

func (a *App) showSignup(sub store.Submission, watched bool) Signup {
	s := sub.Signup
	shown := Signup{
		ID: sub.ID, FormID: sub.FormID, ExternalID: s.ExternalID, Email: s.Email, State: s.Stage, AwaitsChallenge: s.Stage == store.Challenged,
		CreatedAt: sub.CreatedAt, ConfirmedAt: timeOrNil(s.ConfirmedAt), ExpiresAt: timeOrNil(expiry(&sub)),
		Phone: s.Phone, PhoneVerified: s.Phone != "", Data: sub.Fields, IP: sub.IP, Analysis: sub.Report,
	}
	if shown.RiskScore, shown.RiskReasons = risk(s, watched, a.Now()); shown.AwaitsChallenge {
		shown.State = store.Unconfirmed
	}
	return shown
}

// ShowSignups returns the public form of those of a form's submissions that are signups.
func (w Workspace) ShowSignups(ctx context.Context, formID string, subs ...store.Submission) (shown []Signup, err error) {
	watched, err := w.app.Store.HasEvents(ctx, formID)
	for _, sub := range subs {
		if sub.Signup != nil {
			shown = append(shown, w.app.showSignup(sub, watched))
		}
	}
	return shown, w.app.failure(err, "")
}

// signupForm is the seal between workspaces, for routes that name no form.
func (w Workspace) signupForm(ctx context.Context, id string) (*Form, error) {
	formID, err := w.app.Store.SignupForm(ctx, id)
	if err != nil {
		return nil, w.app.failure(err, "signup")
	}
	form, err := w.Form(ctx, formID)
	if isMissing(err) {
		err = notFound("signup")
	}
	return form, err
}

// Signup finds one, as it is after the time that has passed.
func (w Workspace) Signup(ctx context.Context, id string) (Signup, error) {
	form, err := w.signupForm(ctx, id)
	if err != nil {
		return Signup{}, err
	}
	sub, err := w.app.Store.Submission(ctx, form.ID, id)
	if err == nil && !sub.Signup.DueAt.IsZero() && !sub.Signup.DueAt.After(w.app.Now()) {
		sub, err = w.app.editSignup(ctx, form, id, nil)
	}
	if err != nil {
		return Signup{}, w.app.failure(err, "signup")
	}
	shown, err := w.ShowSignups(ctx, form.ID, sub)
	return shown[0], err
}

// Signups lists a page of a form's signups, newest first. It is short if they
// are large. next is the zero cursor on the last page.
func (w Workspace) Signups(ctx context.Context, formName string, stage store.Stage, after store.Cursor, limit int) (list []Signup, next store.Cursor, err error) {
	f, err := w.storedForm(ctx, formName)
	if err != nil {
		return nil, next, err
	}
	page, err := w.app.Store.Signups(ctx, f.ID, stage, after, limit)
	if err != nil {
		return nil, next, w.app.failure(err, "")
	}
	list, err = w.ShowSignups(ctx, f.ID, page.Submissions...)
	return list, page.Next, err
}

// editSignup applies an edit, which may be nil, and then what time has done. An expired signup is not found.
func (a *App) editSignup(ctx context.Context, form *Form, id string, edit func(*store.Submission) error) (store.Submission, error) {
	watched, err := a.Store.HasEvents(ctx, form.ID)
	if err != nil {
		return store.Submission{}, err
	}
	expired := false
	sub, err := a.Store.EditSignup(ctx, form.ID, id, a.Now(), func(sub *store.Submission) error {
		sub.Signup.Watched = watched
		if end := expiry(sub); !end.IsZero() && !a.Now().Before(end) {
			// The application was never told to make an account for one that is still challenged.
			if expired = true; sub.Signup.Stage == store.Unconfirmed {
				a.announce(form, sub, "expired")
			}
			return store.ErrDrop
		}
		if edit != nil {
			if err := edit(sub); err != nil {
				return err
			}
		}
		a.weighRisk(sub)
		a.follow(form, sub)
		return nil
	})
	if err == nil {
		a.wake(sub.Outbox)
	}
	if err == nil && expired {
		err = store.ErrNotFound
	}
	return sub, err
}

// changeSignup is editSignup for an application.
func (w Workspace) changeSignup(ctx context.Context, id string, edit func(*Form, *store.Submission) error) (Signup, error) {
	form, err := w.signupForm(ctx, id)
	if err != nil {
		return Signup{}, err
	}
	sub, err := w.app.editSignup(ctx, form, id, func(sub *store.Submission) error { return edit(form, sub) })
	if err != nil {
		return Signup{}, w.app.failure(err, "signup")
	}
	return w.app.showSignup(sub, sub.Signup.Watched), nil
}

// Decide approves or denies a signup, which is to review its post.
func (w Workspace) Decide(ctx context.Context, id string, approve bool) (Signup, error) {
	form, err := w.signupForm(ctx, id)
	if err == nil {
		_, err = w.Mark(ctx, form.ID, id, !approve)
	}
	if err != nil {
		return Signup{}, err
	}
	return w.Signup(ctx, id)
}
