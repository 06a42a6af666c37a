package app

import (
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"strings"

	"github.com/formsieve/formsieve/internal/challenge"
	"github.com/formsieve/formsieve/internal/store"
	"github.com/formsieve/formsieve/sieve"
)

// An answer to a challenge may come with the whole submission and no ticket. The
// stored one is then found by a digest. Many people send the same content, so
// the digest covers the sender too. In doubt there are two records, never one.

// digest covers a submission's content alone.
func (a *App) digest(form *Form, post Post) string {
	var content []byte
	for name, value := range form.Content(post.Fields).Leaves() {
		content = fmt.Appendf(content, "%q%q", name, strings.ReplaceAll(value, "\r\n", "\n"))
	}
	return a.digestOf(form, append(content, post.FilesDigest...))
}

func (a *App) digestOf(form *Form, data []byte) string {
	return hex.EncodeToString(macOf(a.derive("digest "+form.ID), data)[:sealBytes])
}

// namesSender reports whether the content says who sent it. _replyto does not
// count, since some pages fix it to the owner's email address.
func (f *Form) namesSender(post Post) bool {
	post.Fields = post.Fields.Filter(func(path string) bool { return path != "_replyto" })
	address, _ := f.Engine.Sender(post.submission())
	return f.TakesSignups() || address != ""
}

// senderDigest finds a submission that waits for an answer. If the content
// names its sender, the IP address and the token may change before that comes.
func (a *App) senderDigest(form *Form, post Post) string {
	content := a.digest(form, post)
	if form.namesSender(post) {
		return content
	}
	return a.digestOf(form, fmt.Appendf(nil, "sender %s %q %q %q %q %q", content,
		post.IP, post.LimitKey, post.UserAgent, post.Fields.Get(sieve.TokenField), post.Fields.Get("_formsieve_token")))
}

// answerDigest finds the submission that this very answer was given for, from any IP address.
func (a *App) answerDigest(form *Form, post Post) string {
	return a.digestOf(form, fmt.Appendf(nil, "answer %s %q", a.digest(form, post), form.answerIn(post)))
}

// lookupDigest is the digest to store with a new submission. One that brings its
// own answer waits for no other, so a neighbour's answer must not find it.
func (a *App) lookupDigest(form *Form, post Post) string {
	if form.challenges() && form.answerIn(post) != "" && !form.namesSender(post) {
		return a.answerDigest(form, post)
	}
	return a.senderDigest(form, post)
}

// findEarlier returns the stored submission that an answer is for, or store.ErrNotFound.
func (a *App) findEarlier(ctx context.Context, form *Form, post Post) (store.Submission, error) {
	since := a.Now().Add(-challenge.Life)
	earlier, err := a.Store.ByDigest(ctx, form.ID, a.answerDigest(form, post), since)
	if !errors.Is(err, store.ErrNotFound) {
		return earlier, err
	}
	earlier, err = a.Store.ByDigest(ctx, form.ID, a.senderDigest(form, post), since)
	if err != nil {
		return earlier, err
	}
	isSame := earlier.Proof != store.Proven && earlier.UserAgent == clip(post.UserAgent, maxHeaderBytes)
	if form.TakesSignups() {
		// Anyone can type a stranger's email address, and must not get the stranger's signup for it.
		isSame = earlier.IP == form.storedIP(post)
	}
	if !isSame {
		return store.Submission{}, store.ErrNotFound
	}
	return earlier, nil
}

// rememberAnswer files a waiting submission under the answer that settled it, so
// that a retry finds it. After a wrong answer it waits for its sender's next one.
func (a *App) rememberAnswer(ctx context.Context, form *Form, post Post, id string, passed, isOutage bool) error {
	if form.TakesSignups() {
		return nil
	}
	digest := a.senderDigest(form, post)
	// After an outage a sender who can be recognised may answer again.
	if passed || (isOutage && !form.namesSender(post)) {
		digest = a.answerDigest(form, post)
	}
	return a.Store.SetDigest(ctx, form.ID, id, digest)
}
