package app

import (
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/formsieve/formsieve/internal/deliver"
	"github.com/formsieve/formsieve/internal/outbox"
	"github.com/formsieve/formsieve/internal/store"
)

const (
	// One mailbox gets a mail at most every mailCooldown, and mailsPerDay in a day.
	mailCooldown, mailsPerDay = time.Minute, 3
	mailsPerSignup            = 6
	// budgetWait is how long a mail waits when the day's budget is spent.
	budgetWait = outbox.MaxPostpone
)

func (a *App) queueConfirmation(form *Form, sub *store.Submission) {
	if s := sub.Signup; form.Settings.Confirmation.Send && s.Mails < mailsPerSignup {
		s.Mails++
		d := newDelivery(form.ID, fmt.Sprintf("%s_m%d", sub.ID, s.Mails), kindConfirmation, "the sender", a.Now())
		d.SubmissionID = sub.ID
		addDelivery(sub, d)
	}
}

type confirmLink struct {
	Form    string `json:"f"`
	ID      string `json:"i"`
	Expires int64  `json:"e"`
}

// sendConfirmation goes to an address that a stranger typed, so it holds none of
// their text. Its budget is apart from the owners' own notifications.
func (a *App) sendConfirmation(ctx context.Context, form *Form, d store.Delivery, sub store.Submission) error {
	if sub.Signup == nil || sub.Signup.Stage != store.Unconfirmed || !a.Now().Before(expiry(&sub)) {
		return outbox.Cancel("the signup no longer waits to be confirmed")
	}
	c, address := form.Settings.Confirmation, sub.Signup.Email
	inbox := hex.EncodeToString(a.derive("inbox " + form.inboxOf(address))[:sealBytes])
	daily := store.Allowance{Name: "confirmations to " + inbox, Holder: d.ID, Max: mailsPerDay, Life: day}
	cooldown := store.Allowance{Name: "confirmation to " + inbox, Holder: d.ID, Max: 1, Life: mailCooldown}
	refused, err := a.Store.Ration(ctx, a.Now(), []store.Allowance{
		daily, cooldown,
		{Name: "confirmations of " + form.ID, Holder: d.ID, Max: c.DailyLimit, Life: day},
		{Name: "confirmations", Holder: d.ID, Max: a.ConfirmationLimit, Life: day},
	}, nil)
	switch {
	case err != nil:
		return a.sendFailure(err)
	case refused.Name == daily.Name:
		return outbox.Cancel(fmt.Sprintf("this mailbox has had its %d mails for the day", mailsPerDay))
	case refused.Name == cooldown.Name:
		return outbox.Postpone(refused.Wait)
	case refused.Name != "":
		_ = a.failure(a.alert(ctx, form, "confirmations", day, bulletin{ // logged
			Title: "Confirmation mails are waiting: " + form.Name,
			Lines: []string{"The daily limit of this form or of this server has been reached. If these signups are real, raise it, and the mails go out."},
		}), "")
		return outbox.Postpone(budgetWait)
	}
	link := a.BaseURL + "/signup/confirm/" + a.seal("confirm", confirmLink{form.ID, sub.ID, expiry(&sub).Unix()})
	return a.mailStranger(ctx, deliver.Mail{ID: d.ID, To: address, Date: a.Now(), Subject: c.Subject, Notice: deliver.Notice{
		Title: c.Subject, Intro: strings.Split(c.Message, "\n\n"), Link: link, LinkText: "Confirm your address",
		Footer: "The link works for three days. If you did not ask for this, ignore it, and the request is deleted.",
	}})
}

func (a *App) confirm(form *Form, sub *store.Submission) error {
	s := sub.Signup
	if s.AcceptedAt.IsZero() || s.Stage == store.Denied {
		return &Error{Code: Conflict, Message: "This signup has not been let in, so it cannot be confirmed."}
	}
	if !s.ConfirmedAt.IsZero() {
		return nil
	}
	if s.ConfirmedAt = a.Now().UTC(); s.UntilConfirmed && s.Stage == store.InReview {
		sub.Status = store.Inbox
	}
	a.route(form, sub)
	a.announce(form, sub, "confirmed")
	return nil
}

// Confirm is for an application that sends its own mail.
func (w Workspace) Confirm(ctx context.Context, id string) (Signup, error) {
	return w.changeSignup(ctx, id, w.app.confirm)
}

// ResendConfirmation answers alike whether or not a mail will go out.
func (w Workspace) ResendConfirmation(ctx context.Context, id string) (Signup, error) {
	return w.changeSignup(ctx, id, func(form *Form, sub *store.Submission) error {
		if sub.Signup.Stage == store.Unconfirmed {
			w.app.queueConfirmation(form, sub)
		}
		return nil
	})
}

// Confirming is what a confirmation link shows.
type Confirming struct {
	FormName, Email string
	// Used says that the link had been used before. Next is the owner's page for afterwards, if any.
	Used bool
	Next string
}

// OpenConfirmation changes nothing unless the page's button was pressed.
func (a *App) OpenConfirmation(ctx context.Context, link string, pressed bool) (c Confirming, err error) {
	gone := &Error{Code: NotFound, Message: "This link has expired, or is not whole. Please sign up again."}
	var l confirmLink
	if !a.unseal("confirm", link, &l) || a.Now().Unix() >= l.Expires {
		return c, gone
	}
	form, err := a.PublicForm(ctx, l.Form)
	var sub store.Submission
	if err == nil {
		sub, err = a.Store.Submission(ctx, form.ID, l.ID)
	}
	if err == nil && sub.Status == store.Spam {
		err = gone
	}
	if err == nil {
		c = Confirming{FormName: form.Name, Email: sub.Signup.Email, Used: !sub.Signup.ConfirmedAt.IsZero(), Next: form.Settings.Confirmation.RedirectURL}
	}
	if err == nil && pressed && !c.Used {
		_, err = a.editSignup(ctx, form, l.ID, func(sub *store.Submission) error { return a.confirm(form, sub) })
	}
	if errors.Is(err, store.ErrNotFound) || isMissing(err) {
		err = gone
	}
	return c, a.failure(err, "")
}
