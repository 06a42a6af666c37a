package app

import (
	"github.com/formsieve/formsieve/internal/settings"
	"github.com/formsieve/formsieve/internal/store"
	"github.com/formsieve/formsieve/sieve"
)

// newEngine is the one place that builds a form's engine, so that a backtest
// compares like with like. inForce are the settings as they apply now.
func (a *App) newEngine(form store.Form, inForce settings.Settings) (*sieve.Engine, error) {
	policy := inForce.Policy
	if form.Kind == settings.Signup {
		policy.Email.OnInvalid = "refuse"
		policy.RateLimits.OnExceed = "hold"
	}
	lessons := a.lessons.of(form.WorkspaceID)
	options := sieve.Options{
		Form: form.ID, Workspace: form.WorkspaceID, Key: a.signingKey, Counters: a.Counters, Resolver: a.Resolver, Now: a.Now,
		Signup:  form.Kind == settings.Signup,
		Model:   a.Model,
		Lessons: func() *sieve.Lessons { return lessons.current.Load().lessons },
		Profile: a.profiles.of(form.ID).use,
		Reports: func(f sieve.Fingerprint) int { return a.lessons.reports(form.WorkspaceID, f) },
		RunEncoder: func(doubtful bool, read func()) {
			a.Metrics.Encoder(a.encoder.Run(form.WorkspaceID, doubtful, read), doubtful)
		},
	}
	if a.Lists != nil {
		options.Listing = a.Lists.Look
		options.Disposable = a.Lists.IsDisposable
	}
	return sieve.New(policy, options)
}
