package app

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/dustin/go-humanize"

	"github.com/formsieve/formsieve/internal/deliver"
	"github.com/formsieve/formsieve/internal/store"
	"github.com/formsieve/formsieve/sieve"
)

const timeFormat = "2 Jan 2006, 15:04 UTC"

// describe is a post as mail and chat show it. Owners quote it in their
// replies, so it has no link that acts and nothing that the sender should not see.
func (a *App) describe(form *Form, sub store.Submission) deliver.Notice {
	n := deliver.Notice{
		Title:  cmp.Or(deliver.OneLine(sub.Fields.Get("_subject"), 150), "New message: "+form.Name),
		Items:  Items(sub, a.signedLink),
		Footer: fmt.Sprintf("Sent through the form “%s” on %s. Reference %s.", deliver.OneLine(form.Name, 40), sub.CreatedAt.UTC().Format(timeFormat), sub.ID),
	}
	if sub.Signup != nil {
		n.Title = "New signup: " + form.Name
	}
	if slices.Contains(sub.Tags, FlaggedTag) {
		n.Title = "[Possible spam] " + n.Title
		n.Warning = fmt.Sprintf("This message was flagged as possible spam, with a score of %d of 100.", sub.Report.TotalScore)
	}
	return n
}

// Items lists the fields in order, and then the files, with links if link is set.
func Items(sub store.Submission, link Linker) (items []deliver.Item) {
	for name, value := range sub.Fields.Joined() {
		label := strings.TrimSuffix(name, "[]")
		switch label {
		case "_subject":
			label = "Subject"
		case "_replyto":
			label = "Reply to"
		}
		items = append(items, deliver.Item{Label: label, Value: value})
	}
	for i, f := range sub.Files {
		item := deliver.Item{Label: cmp.Or(strings.TrimSuffix(f.Field, "[]"), "File"), Value: fmt.Sprintf("%s (%s)", fileName(f), humanize.Bytes(uint64(max(f.Size, 0))))}
		if f.Key == "" {
			item.Value += " is not stored: " + whyNotStored[f.Reason] + "."
		} else if link != nil {
			item.Link, item.LinkText = link(sub, strconv.Itoa(i+1)), "Download"
		}
		items = append(items, item)
	}
	return items
}

var whyNotStored = map[string]string{
	store.FileOff:      "the form does not take files",
	store.FileType:     "the form does not take files of this type",
	store.FileNoRoom:   "the form had no room for more files",
	store.FileEvicted:  "it made room for others while the post was in spam",
	store.FileImported: "an import brings only its name",
}

// SenderOf returns the email address that a post was sent from, or "".
func (f *Form) SenderOf(sub store.Submission) string {
	address, _ := f.Engine.Sender(postOf(sub).submission())
	return address
}

// inboxOf is the same for every spelling of one mailbox.
func (f *Form) inboxOf(address string) string {
	_, inbox := f.Engine.Sender(sieve.Submission{Fields: []sieve.Field{{Name: "email", Value: address}}})
	return inbox
}

// replyTo prefers _replyto, which the page has set for this very purpose.
func replyTo(form *Form, sub store.Submission) string {
	chosen, _ := form.Engine.Sender(sieve.Submission{Fields: []sieve.Field{{Name: "_replyto", Value: sub.Fields.Get("_replyto")}}})
	address := cmp.Or(chosen, form.SenderOf(sub))
	// A header with a name that is not ASCII needs an extension that many servers lack.
	if strings.ContainsFunc(address, func(r rune) bool { return r > '~' }) {
		return ""
	}
	return address
}
