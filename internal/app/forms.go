package app

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/formsieve/formsieve/internal/invalid"
	"github.com/formsieve/formsieve/internal/settings"
	"github.com/formsieve/formsieve/internal/store"
)

// FormChange is an edit. A nil field stays as it is.
type FormChange struct {
	Name, Slug, Kind *string
	// Settings is a JSON merge patch, or "".
	Settings string
}

func (c FormChange) apply(f *store.Form) error {
	var problems invalid.Problems
	if c.Name != nil {
		f.Name = cleanName("name", *c.Name, &problems)
	}
	if c.Slug != nil {
		f.Slug = *c.Slug
		validateSlug(f.Slug, &problems)
	}
	if c.Kind != nil {
		f.Kind = *c.Kind
		problems.OneOf("kind", f.Kind, settings.Contact, settings.Signup)
	}
	patched, err := settings.Patch(f.Kind, f.Settings, c.Settings)
	bad, ok := errors.AsType[invalid.Problems](err)
	if err != nil && !ok {
		return err
	}
	for _, problem := range bad {
		problems.Add(strings.TrimSuffix("settings."+problem.Key, "."), "%s", problem.Message)
	}
	f.Settings = patched
	return invalidError(problems)
}

// CreateForm needs a name or a slug, and makes the other from it.
func (w Workspace) CreateForm(ctx context.Context, c FormChange) (*Form, error) {
	f := store.Form{
		ID: newID(), WorkspaceID: w.id, Kind: settings.Contact, Revision: 1,
		CreatedAt: w.app.Now().UTC().Truncate(time.Microsecond),
	}
	if c.Name == nil && c.Slug == nil {
		c.Name = new("")
	}
	if err := c.apply(&f); err != nil {
		return nil, err
	}
	if c.Name == nil {
		f.Name = f.Slug
	}
	if c.Slug == nil {
		f.Slug = slugFrom(f.Name)
	}
	err := w.app.Store.AddForm(ctx, f)
	if errors.Is(err, store.ErrTaken) && c.Slug == nil {
		f.Slug = withRandomSuffix(f.Slug)
		err = w.app.Store.AddForm(ctx, f)
	}
	return w.saved(f, err)
}

// UpdateForm applies all of a change or none of it.
func (w Workspace) UpdateForm(ctx context.Context, name string, c FormChange) (*Form, error) {
	before, err := w.storedForm(ctx, name)
	if err != nil {
		return nil, err
	}
	defer w.app.forms.forget(before.Slug)
	return w.saved(w.app.Store.UpdateForm(ctx, before.ID, c.apply))
}

func (w Workspace) saved(f store.Form, err error) (*Form, error) {
	if errors.Is(err, store.ErrTaken) {
		return nil, &Error{Code: Conflict, Message: fmt.Sprintf("The slug %q is taken.", f.Slug)}
	}
	if err != nil {
		return nil, w.app.failure(err, "form")
	}
	w.app.forms.forget(f.ID, f.Slug)
	return w.app.compile(f)
}

// DeleteForm takes a form away at once. The next sweep erases its posts.
func (w Workspace) DeleteForm(ctx context.Context, name string) error {
	f, err := w.storedForm(ctx, name)
	if err != nil {
		return err
	}
	defer w.app.forms.forget(f.ID, f.Slug)
	return w.app.failure(w.app.Store.DeleteForm(ctx, f.ID, w.app.Now()), "form")
}

// Form finds a form by its slug or id.
func (w Workspace) Form(ctx context.Context, name string) (*Form, error) {
	f, err := w.storedForm(ctx, name)
	if err != nil {
		return nil, err
	}
	return w.app.compile(f)
}

// Forms lists a page of forms, newest first.
func (w Workspace) Forms(ctx context.Context, after store.Cursor, limit int) ([]*Form, error) {
	stored, err := w.app.Store.Forms(ctx, w.id, after, limit)
	if err != nil {
		return nil, w.app.failure(err, "")
	}
	forms := make([]*Form, len(stored))
	for i, f := range stored {
		if forms[i], err = w.app.compile(f); err != nil {
			return nil, err
		}
	}
	return forms, nil
}

// AllForms lists every form, newest first.
func (w Workspace) AllForms(ctx context.Context) ([]*Form, error) {
	return w.Forms(ctx, store.Cursor{}, math.MaxInt32)
}

// storedForm is the one door to a form's data, and so the seal between workspaces.
func (w Workspace) storedForm(ctx context.Context, name string) (store.Form, error) {
	if name = strings.ToLower(name); !slugShape.MatchString(name) {
		return store.Form{}, notFound("form")
	}
	f, err := w.app.Store.Form(ctx, name)
	if err == nil && f.WorkspaceID != w.id {
		return store.Form{}, notFound("form")
	}
	return f, w.app.failure(err, "form")
}
