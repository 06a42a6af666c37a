package app

import (
	"context"
	"encoding/hex"
	"time"

	"github.com/formsieve/formsieve/internal/store"
	"github.com/formsieve/formsieve/sieve"
)

const (
	commentFormName = "Akismet comments"
	// These layers judge how a post reached us, and a comment comes second hand.
	commentFormSettings = `{"layers":{"timing":"off","behavior":"off","rate_limiting":"off"}}`
	// countDeadline keeps a slow store from costing a site its verdict.
	countDeadline = time.Second
)

// Comments acts for the holder of one key, whose sites keep their own comments
// and only ask about them.
type Comments struct {
	workspace Workspace
	keyID     string
	form      *Form
}

// Comment is a post, and what a site says about it.
type Comment struct {
	Post
	// Site is a host name, under which the call is counted.
	Site string
	// Test leaves no trace. Recheck is for a comment that may have been checked before.
	Test, Recheck bool
}

// Comments takes a key of any scope. With no formName, the workspace's form for
// comments applies, and is made if it is missing.
func (a *App) Comments(ctx context.Context, from Sender, key, formName string) (Comments, error) {
	var found store.Key
	var err error
	if isShortKey(key) {
		found, err = a.findShortKey(ctx, from, key)
	} else {
		found, err = a.findKey(ctx, key)
	}
	if err != nil {
		return Comments{}, err
	}
	c := Comments{workspace: Workspace{app: a, id: found.WorkspaceID}, keyID: found.ID}
	if formName == "" {
		c.form, err = c.workspace.commentForm(ctx)
	} else {
		c.form, err = c.workspace.Form(ctx, formName)
	}
	return c, err
}

// commentForm has a slug that every node can work out, and that no other
// workspace can know in time to take it.
func (w Workspace) commentForm(ctx context.Context) (*Form, error) {
	slug := "akismet-" + hex.EncodeToString(w.app.derive("comments " + w.id)[:6])
	form, err := w.Form(ctx, slug)
	if err == nil || AsError(err).Code != NotFound {
		return form, err
	}
	form, err = w.CreateForm(ctx, FormChange{Name: new(commentFormName), Slug: &slug, Settings: commentFormSettings})
	if err != nil && AsError(err).Code == Conflict {
		return w.Form(ctx, slug) // another request made it first
	}
	return form, err
}

// Check says whether the form would keep a comment out of the inbox, and
// whether it would put it straight in the spam folder.
func (c Comments) Check(ctx context.Context, comment Comment) (spam, blatant bool, err error) {
	comment.isComment = true
	report, err := c.workspace.Check(ctx, c.form.ID, comment.Post, comment.Test || comment.Recheck)
	if err != nil {
		return false, false, err
	}
	action := actionOnEvidence(c.form.Settings.Policy, report)
	blatant = action == sieve.RejectSilent
	if spam = blatant || action == sieve.Quarantine; spam {
		c.count(ctx, comment, store.UseSpam)
	} else {
		c.count(ctx, comment, store.UseHam)
	}
	return spam, blatant, nil
}

// actionOnEvidence leaves out the holds for soft limits and a missing token.
// On a form they mean "look at this first"; a site would hear "spam".
func actionOnEvidence(policy sieve.Policy, report sieve.Report) sieve.Action {
	b := report.Breakdown
	switch score := b.Honeypot + b.Content + b.Email + b.Reputation; {
	case score >= policy.Thresholds.DefiniteSpam:
		return policy.Actions.DefiniteSpam
	case score >= policy.Thresholds.LikelySpam:
		return policy.Actions.LikelySpam
	case score >= policy.Thresholds.Suspicious:
		return policy.Actions.Suspicious
	}
	return policy.Actions.Clean
}

// Correct teaches the workspace what a comment really was.
func (c Comments) Correct(ctx context.Context, comment Comment, isSpam bool) error {
	if comment.Test {
		return nil
	}
	if _, _, err := c.workspace.Feedback(ctx, c.form.ID, comment.Post, isSpam); err != nil {
		return err
	}
	if isSpam {
		c.count(ctx, comment, store.UseMissedSpam)
	} else {
		c.count(ctx, comment, store.UseFalsePositive)
	}
	return nil
}

// Usage returns the key's calls in the month of a time, by site.
func (c Comments) Usage(ctx context.Context, month time.Time) (map[string]store.SiteUsage, error) {
	a := c.workspace.app
	sites, err := a.Store.KeyUsage(ctx, c.keyID, month)
	return sites, a.failure(err, "")
}

func (c Comments) count(ctx context.Context, comment Comment, use store.Use) {
	if comment.Test {
		return
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), countDeadline)
	defer cancel()
	a := c.workspace.app
	_ = a.failure(a.Store.CountUse(ctx, c.keyID, comment.Site, use, a.Now()), "") // logged, and the answer stands
}
