package app

import (
	"context"
	"encoding/hex"
	"errors"
	"regexp"
	"strings"
	"time"

	"github.com/formsieve/formsieve/internal/deliver"
	"github.com/formsieve/formsieve/internal/outbox"
	"github.com/formsieve/formsieve/internal/store"
)

const day = 24 * time.Hour

// machineMailbox matches the addresses that nobody reads, or that answer back.
var machineMailbox = regexp.MustCompile(`^(no[-_.]?reply|do[-_.]?not[-_.]?reply|mailer-daemon|postmaster|abuse|bounces?)[-@]`)

// autoReply goes to an address that a stranger typed. So it holds none of their
// text, and is rationed for the recipient, the form and the installation.
func (a *App) autoReply(ctx context.Context, form *Form, d store.Delivery, sub store.Submission) error {
	reply := form.Settings.Autoresponder
	address, inbox := form.Engine.Sender(postOf(sub).submission())
	switch {
	case !reply.Enabled:
		return outbox.Cancel("the autoresponder was turned off")
	case address == "" || machineMailbox.MatchString(inbox) || strings.EqualFold(address, a.Mailer.From()):
		return outbox.Cancel("the post has no address of a person")
	case a.Now().Sub(d.CreatedAt) > day:
		return outbox.Cancel("it is too late for an automatic answer")
	}
	granted, err := a.Store.Allow(ctx, a.Now(), []store.Allowance{
		{Name: "reply to " + hex.EncodeToString(a.derive("inbox " + inbox)[:sealBytes]), Holder: d.ID, Max: 1, Life: day},
		{Name: "replies of " + form.ID, Holder: d.ID, Max: reply.DailyLimit, Life: day},
		{Name: "replies", Holder: d.ID, Max: a.AutoReplyLimit, Life: day},
	}, nil)
	if err != nil {
		return a.sendFailure(err)
	}
	if !granted {
		return outbox.Cancel("a daily limit on automatic answers was reached, for this recipient or in total")
	}
	return a.mailStranger(ctx, deliver.Mail{ID: d.ID, To: address, ReplyTo: reply.ReplyTo, Date: d.CreatedAt, Subject: reply.Subject, AutoReply: reply.Message})
}

// mailStranger gives up at once on an address that does not exist. Any other
// refusal is about this server or its quota, so the mail is tried again.
func (a *App) mailStranger(ctx context.Context, m deliver.Mail) error {
	err := a.Mailer.Send(ctx, m)
	if f, ok := errors.AsType[*deliver.Failure](err); ok {
		// The attempt outlives the post, so it must not keep the address.
		f.Reason = strings.ReplaceAll(f.Reason, m.To, "the sender")
		f.Gone = f.BadRecipient
	}
	return err
}
