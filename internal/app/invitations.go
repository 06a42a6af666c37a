package app

import (
	"context"
	"crypto/hmac"
	"crypto/rand"
	"encoding/hex"
	"errors"
	"strings"
	"time"

	"github.com/formsieve/formsieve/internal/deliver"
	"github.com/formsieve/formsieve/internal/invalid"
	"github.com/formsieve/formsieve/internal/store"
)

const (
	invitationLife = 7 * day
	// invitationMails is how many a workspace may send in a day.
	invitationMails = 20
)

// FirstOwnerLink returns a link that creates the first user, or "" once there has been one.
func (a *App) FirstOwnerLink(ctx context.Context) (string, error) {
	if owned, err := a.Store.IsOwned(ctx); owned || err != nil {
		return "", a.failure(err, "")
	}
	return a.BaseURL + "/join/" + a.seal("first owner", a.Now().Add(invitationLife).Unix()), nil
}

// Invited is the outcome of an invitation.
type Invited struct {
	Email, Link string
	Mailed      bool
}

// Invite returns a link that lets one person join the workspace, and mails it if it can.
func (s Session) Invite(ctx context.Context, email string) (Invited, error) {
	var problems invalid.Problems
	a, secret := s.app, rand.Text()
	invited := Invited{Email: cleanEmail(email, &problems), Link: a.BaseURL + "/join/" + secret}
	if problems != nil {
		return invited, invalidError(problems)
	}
	member, err := a.Store.UserByEmail(ctx, invited.Email)
	if err != nil && !errors.Is(err, store.ErrNotFound) {
		return invited, a.failure(err, "")
	}
	if member.WorkspaceID == s.Workspace.id {
		return invited, invalidError(invalid.Problems{{Key: "email", Message: "is already a member of this workspace"}})
	}
	err = a.Store.PutInvitation(ctx, store.Invitation{
		ID: hashKey(secret), WorkspaceID: s.Workspace.id, InvitedBy: s.UserID, Email: invited.Email, ExpiresAt: a.Now().Add(invitationLife),
	})
	if err != nil || a.Mailer == nil {
		return invited, a.failure(err, "")
	}
	// It is sent at once, since the outbox would have to store the secret. The page shows the link in any case.
	id := newID()
	granted, _ := a.Store.Allow(ctx, a.Now(), []store.Allowance{{Name: "invitations " + s.Workspace.id, Holder: id, Max: invitationMails, Life: day}}, nil)
	ctx, cancel := context.WithTimeout(ctx, 10*time.Second)
	defer cancel()
	n := deliver.Notice{
		Title: "An invitation to Formsieve", Intro: []string{s.Email + " has invited you to read and manage their forms' messages. The link works once, for a week."},
		Link: invited.Link + proofSeparator + a.mailProof(secret), LinkText: "Choose a password",
	}
	invited.Mailed = granted && a.Mailer.Send(ctx, deliver.Mail{ID: id, To: invited.Email, Date: a.Now(), Subject: n.Title, Notice: n}) == nil
	return invited, nil
}

// proofSeparator is in no invitation's secret.
const proofSeparator = "_"

// mailProof ends only the link in the mail, so whoever has it can read mail to that address.
func (a *App) mailProof(secret string) string {
	return hex.EncodeToString(macOf(a.derive("invitation mail"), []byte(secret))[:sealBytes])
}

// Invitations lists those that are still open.
func (w Workspace) Invitations(ctx context.Context) ([]store.Invitation, error) {
	list, err := w.app.Store.Invitations(ctx, w.id, w.app.Now())
	return list, w.app.failure(err, "")
}

// Withdraw stops an invitation's link from working.
func (w Workspace) Withdraw(ctx context.Context, id string) error {
	return w.app.failure(w.app.Store.DeleteInvitation(ctx, w.id, id), "invitation")
}

func spentLink() error {
	return &Error{Code: NotFound, Message: "This link has been used, has expired or is not whole. If you have an account, log in."}
}

// OpenedInvitation is what a link to join stands for. That of the first owner has no ID and no Email.
type OpenedInvitation struct {
	store.Invitation
	// ReplacesAccount says that joining removes an unproven account with this email address.
	ReplacesAccount bool

	provesEmail bool
}

// Invitation opens a link to join, and changes nothing.
func (a *App) Invitation(ctx context.Context, link string) (OpenedInvitation, error) {
	var opened OpenedInvitation
	if expires := int64(0); a.unseal("first owner", link, &expires) {
		owned, err := a.Store.IsOwned(ctx)
		if err == nil && (owned || a.Now().Unix() > expires) {
			err = spentLink()
		}
		w, workspaceErr := a.Store.WorkspaceByName(ctx, DefaultWorkspace)
		opened.WorkspaceID = w.ID
		return opened, a.failure(errors.Join(err, workspaceErr), "workspace")
	}
	secret, proof, _ := strings.Cut(link, proofSeparator)
	invitation, err := a.Store.Invitation(ctx, hashKey(secret), a.Now())
	if errors.Is(err, store.ErrNotFound) {
		err = spentLink()
	}
	opened.Invitation = invitation
	opened.provesEmail = hmac.Equal([]byte(proof), []byte(a.mailProof(secret)))
	if err == nil && opened.provesEmail {
		opened.ReplacesAccount, err = Workspace{app: a, id: invitation.WorkspaceID}.WouldReplaceAccount(ctx, invitation.Email)
	}
	return opened, a.failure(err, "")
}

// Join uses a link up, and returns the secret of the new user's session. Only the first owner chooses an email.
func (a *App) Join(ctx context.Context, secret, email, newPassword string) (string, error) {
	i, err := a.Invitation(ctx, secret)
	if err != nil {
		return "", err
	}
	add := a.Store.AddFirstUser
	if i.ID != "" {
		email = i.Email
		add = func(ctx context.Context, u store.User) error {
			u.EmailUnproven = !i.provesEmail
			return a.Store.AddInvitedUser(ctx, i.ID, u)
		}
	}
	u, err := Workspace{app: a, id: i.WorkspaceID}.addUser(ctx, email, newPassword, add)
	if errors.Is(err, store.ErrNotFound) {
		err = spentLink()
	}
	if err != nil {
		return "", a.failure(err, "")
	}
	return a.startSession(ctx, u)
}
