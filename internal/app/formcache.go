package app

import (
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/maypok86/otter/v2"

	"github.com/formsieve/formsieve/internal/automation"
	"github.com/formsieve/formsieve/internal/origin"
	"github.com/formsieve/formsieve/internal/panics"
	"github.com/formsieve/formsieve/internal/settings"
	"github.com/formsieve/formsieve/internal/store"
	"github.com/formsieve/formsieve/sieve"
)

// Form is a form that is ready to take posts. It never changes: an edit makes a new one.
type Form struct {
	ID, Slug, Name, Kind string
	CreatedAt            time.Time
	Settings             settings.Settings
	Engine               *sieve.Engine
	// Origins is allowed_origins. Empty means anywhere.
	Origins origin.Set
	// DeviceSalt is "" unless the form counts devices.
	DeviceSalt string

	// Launching says that the engine and rateLimit have the raised limits.
	Launching bool

	// strict, if set, knows the throwaway addresses that the form allows.
	strict      *sieve.Engine
	workspaceID string
	rateLimit   int
	revision    int64
	rules       automation.Rules
	opinions    opinionCalls
}

// Path is where the dashboard shows it. Mails hold it, so it must go on working.
func (f *Form) Path() string { return "/dashboard/forms/" + f.ID }

const (
	// formLife is how long a change made by another process can go unnoticed.
	formLife       = time.Second
	maxCachedForms = 10_000
	lookupDeadline = 3 * time.Second
	// reloadPatience is how long a visitor waits for a form that is known already.
	reloadPatience = 250 * time.Millisecond
)

type formCache struct {
	// named is by slug or id, and holds nil for a name that no form has.
	named *otter.Cache[string, *Form]
	// stale has the forms of named for longer, to serve while one cannot be reloaded.
	stale *otter.Cache[string, *Form]
	// compiled is by id. It saves compiling an unchanged policy every second.
	compiled *otter.Cache[string, *Form]
}

func newFormCache() *formCache {
	return &formCache{
		named: otter.Must(&otter.Options[string, *Form]{
			MaximumSize: maxCachedForms, ExpiryCalculator: otter.ExpiryWriting[string, *Form](formLife),
		}),
		stale:    otter.Must(&otter.Options[string, *Form]{MaximumSize: maxCachedForms}),
		compiled: otter.Must(&otter.Options[string, *Form]{MaximumSize: maxCachedForms}),
	}
}

func (c *formCache) forget(names ...string) {
	for _, name := range names {
		c.named.Invalidate(name)
		c.stale.Invalidate(name)
	}
}

// PublicForm finds a form by its slug or id, for a visitor.
func (a *App) PublicForm(ctx context.Context, name string) (*Form, error) {
	name = strings.ToLower(name)
	form, known := a.forms.named.GetIfPresent(name)
	if !known && slugShape.MatchString(name) {
		var err error
		form, err = a.reloadForm(ctx, name)
		if err != nil {
			return nil, a.failure(err, "form")
		}
	}
	if form == nil {
		return nil, notFound("form")
	}
	if form.Launching && !a.Now().Before(form.Settings.Launch.End()) {
		a.forms.forget(name)
		return a.PublicForm(ctx, name)
	}
	return form, nil
}

// cachedForm is [Workspace.Form] for calls that come as often as posts.
func (w Workspace) cachedForm(ctx context.Context, name string) (*Form, error) {
	if form, err := w.app.PublicForm(ctx, name); err == nil && form.workspaceID == w.id {
		return form, nil
	}
	return w.Form(ctx, name) // another node may have made it just now
}

// reloadForm reads a form from the store. If that is slow or fails, it returns the
// form as it was last read, and the reading goes on for the requests that follow.
func (a *App) reloadForm(ctx context.Context, name string) (*Form, error) {
	loader := otter.LoaderFunc[string, *Form](a.loadForm)
	stale, known := a.forms.stale.GetIfPresent(name)
	if !known {
		return a.forms.named.Get(ctx, name, loader)
	}
	reloaded := make(chan *Form, 1)
	go func() {
		var form *Form
		err := panics.Catch(func() (err error) {
			form, err = a.forms.named.Get(ctx, name, loader)
			return err
		})
		if a.failure(err, "form") != nil { // logged
			form = stale
		}
		reloaded <- form
	}()
	select {
	case form := <-reloaded:
		return form, nil
	case <-time.After(reloadPatience):
		return stale, nil
	}
}

// loadForm serves every request that waits for it, so one that gives up must not cancel it.
func (a *App) loadForm(ctx context.Context, name string) (form *Form, err error) {
	ctx, cancel := context.WithTimeout(store.ForIntake(context.WithoutCancel(ctx)), lookupDeadline)
	defer cancel()
	stored, err := a.Store.Form(ctx, name)
	if errors.Is(err, store.ErrNotFound) {
		a.forms.stale.Invalidate(name)
		return form, nil
	}
	if err != nil {
		return nil, err
	}
	form, err = a.compile(stored)
	if err == nil {
		a.forms.stale.Set(name, form)
	}
	return form, err
}

func (a *App) compile(stored store.Form) (*Form, error) {
	if form, ok := a.forms.compiled.GetIfPresent(stored.ID); ok && form.revision == stored.Revision && (!form.Launching || a.Now().Before(form.Settings.Launch.End())) {
		return form, nil
	}
	form := &Form{
		ID: stored.ID, Slug: stored.Slug, Name: stored.Name, Kind: stored.Kind, CreatedAt: stored.CreatedAt,
		Origins: origin.Set{}, revision: stored.Revision, workspaceID: stored.WorkspaceID,
	}
	var loadErr, engineErr, rulesErr error
	form.Settings, loadErr = settings.Load(stored.Kind, stored.Settings)
	now := a.Now()
	inForce := form.Settings.At(now)
	form.Launching, form.rateLimit = now.Before(inForce.Launch.End()), inForce.RateLimit
	form.Engine, engineErr = a.newEngine(stored, inForce)
	if form.TakesSignups() && !form.Settings.Email.Disposable && engineErr == nil {
		form.strict, engineErr = a.newEngine(stored, settings.Settings{Policy: sieve.DefaultPolicy()})
	}
	form.rules, rulesErr = automation.Compile(form.Settings)
	if form.Settings.RateLimits.PerDeviceDay > 0 {
		form.DeviceSalt = hex.EncodeToString(a.derive("device " + form.ID)[:8])
	}
	err := errors.Join(loadErr, engineErr, rulesErr)
	for _, entry := range form.Settings.AllowedOrigins {
		err = errors.Join(err, form.Origins.Add(entry))
	}
	if err != nil {
		return nil, a.failure(fmt.Errorf("the settings of form %s: %w", stored.Slug, err), "")
	}
	a.forms.compiled.Set(stored.ID, form)
	return form, nil
}
