package app

import (
	"cmp"
	"context"
	"errors"
	"io"
	"strconv"

	"github.com/formsieve/formsieve/internal/deliver"
	"github.com/formsieve/formsieve/internal/store"
)

const fileLinkLife = 7 * day

// Download is a stored file that someone may have.
type Download struct {
	store.File
	app *App
}

// SavedName has nothing that could hide the name's real ending.
func (d Download) SavedName() string { return fileName(d.File) }

// Write sends the content.
func (d Download) Write(ctx context.Context, to io.Writer) error {
	return d.app.Store.WriteFile(ctx, d.File, to)
}

func fileName(f store.File) string { return cmp.Or(deliver.OneLine(f.Name, 255), "file") }

// download counts a post's files from 1.
func (a *App) download(sub store.Submission, number string) (Download, error) {
	n, _ := strconv.Atoi(number)
	if n < 1 || n > len(sub.Files) {
		return Download{}, notFound("file")
	}
	if f := sub.Files[n-1]; f.Key == "" {
		return Download{}, &Error{Code: NotFound, Message: "This file is not stored: " + whyNotStored[f.Reason] + "."}
	}
	return Download{sub.Files[n-1], a}, nil
}

// File finds a file of a submission in any folder.
func (w Workspace) File(ctx context.Context, form, id, number string) (Download, error) {
	sub, err := w.Submission(ctx, form, id)
	if err != nil {
		return Download{}, err
	}
	return w.app.download(sub, number)
}

// Linker gives the address of a post's file, by its number.
type Linker func(sub store.Submission, number string) string

// keyLink needs an API key.
func (a *App) keyLink(sub store.Submission, number string) string {
	return a.BaseURL + "/api/v1/forms/" + sub.FormID + "/submissions/" + sub.ID + "/files/" + number
}

type fileLink struct {
	Form    string `json:"f"`
	ID      string `json:"i"`
	Number  string `json:"n"`
	Expires int64  `json:"e"`
}

// signedLink is for notifications, whose readers may have no login.
func (a *App) signedLink(sub store.Submission, number string) string {
	return a.BaseURL + "/files/" + a.seal("file", fileLink{sub.FormID, sub.ID, number, a.Now().Add(fileLinkLife).Unix()})
}

// LinkedFile opens a signed link, for as long as its post is in the inbox.
func (a *App) LinkedFile(ctx context.Context, link string) (Download, error) {
	gone := &Error{Code: NotFound, Message: "A link works for seven days, while its message is in the inbox. The form's owner can get the file from the dashboard."}
	var l fileLink
	if !a.unseal("file", link, &l) || a.Now().Unix() >= l.Expires {
		return Download{}, gone
	}
	_, err := a.PublicForm(ctx, l.Form)
	var sub store.Submission
	if err == nil {
		sub, err = a.Store.Submission(ctx, l.Form, l.ID)
	}
	switch {
	case errors.Is(err, store.ErrNotFound), isMissing(err), err == nil && sub.Status != store.Inbox:
		return Download{}, gone
	case err != nil:
		return Download{}, a.failure(err, "")
	}
	return a.download(sub, l.Number)
}
