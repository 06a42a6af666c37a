package app

import (
	"context"
	"encoding/hex"
	"errors"
	"net/url"
	"strings"

	"github.com/formsieve/formsieve/internal/challenge"
	"github.com/formsieve/formsieve/internal/metrics"
	"github.com/formsieve/formsieve/internal/store"
)

func (a *App) work(form *Form) challenge.Work {
	return challenge.Work{Key: hex.EncodeToString(a.derive("altcha " + form.ID)), Now: a.Now}
}

func (a *App) newChallenge(form *Form, t ticket) (*challenge.Challenge, error) {
	if c := form.Settings.Challenge; c.Provider != challenge.Altcha {
		return a.Captchas.Hosted(c.Provider, strings.TrimSpace(c.SiteKey)), nil
	}
	return a.work(form).New(t.subject())
}

// verify returns an error if a provider could not say.
func (a *App) verify(ctx context.Context, form *Form, post Post, t ticket, answer string) (passed bool, err error) {
	c := form.Settings.Challenge
	if c.Provider == challenge.Altcha {
		subject, solved := a.work(form).Solved(answer)
		return solved && subject == t.subject(), nil
	}
	asked := challenge.Answer{Provider: c.Provider, SiteKey: strings.TrimSpace(c.SiteKey), Secret: c.Secret, Token: answer, IP: post.IP}
	for allowed := range form.Origins {
		// A plain post meets its widget on our own page.
		asked.Hosts = append(asked.Hosts, hostname(allowed), hostname(a.BaseURL))
	}
	return a.Captchas.Verify(ctx, asked)
}

func hostname(address string) string {
	if u, err := url.Parse(address); err == nil {
		return strings.ToLower(u.Hostname())
	}
	return ""
}

const unverifiedSignal = "challenge.unverified"

// noteOutage tells the operator, and the owner who finds the post in quarantine.
func (a *App) noteOutage(ctx context.Context, form *Form, id string, outage error) error {
	a.Metrics.Error(metrics.Captcha)
	a.Log.Error("a challenge could not be verified, so its post stays in quarantine", "form", form.Slug, "id", id, "error", outage)
	_, _, err := a.Store.Rescore(ctx, form.ID, id, a.Now(), func(sub *store.Submission) error {
		for i, signal := range sub.Report.Signals {
			if signal.Name == awaitingChallenge.Name {
				sub.Report.Signals[i].Name = unverifiedSignal
				sub.Report.Signals[i].Reason = "Its sender answered the challenge, but the provider was down or the secret is wrong"
			}
		}
		a.route(form, sub)
		return nil
	})
	if errors.Is(err, store.ErrNotFound) {
		return nil
	}
	return err
}
