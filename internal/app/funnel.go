package app

import (
	"context"
	"math"

	"github.com/formsieve/formsieve/internal/store"
)

// Funnel is what became of a form's signups. A rate is from 0 to 1, or nil if there is nothing to divide by.
type Funnel struct {
	Days       int   `json:"days"`
	Attempts   int64 `json:"attempts" doc:"All but those that a hard limit turned away. Answering a challenge is no second attempt."`
	Invalid    int64 `json:"invalid"`
	Disposable int64 `json:"disposable" doc:"The invalid ones that had a throwaway address."`
	Challenged int64 `json:"challenged"`
	Accepted   int64 `json:"accepted" doc:"Let in, and so asked to confirm."`
	Confirmed  int64 `json:"confirmed"`
	Activated  int64 `json:"activated"`
	Stopped    int64 `json:"stopped" doc:"Denied or sent to review by the filter, at once or later."`
	Wronged    int64 `json:"false_positives" doc:"Stopped, and then let in."`

	ConfirmationRate    *float64 `json:"confirmation_rate" doc:"confirmed / accepted"`
	ActivationRate      *float64 `json:"activation_rate" doc:"activated / confirmed"`
	DisposableBlockRate *float64 `json:"disposable_block_rate" doc:"disposable / attempts"`
	ChallengeRate       *float64 `json:"challenge_rate" doc:"challenged / attempts"`
	FalsePositiveRate   *float64 `json:"false_positive_rate" doc:"false_positives / stopped"`

	ByAddress []store.Rush `json:"hourly_by_address" nullable:"false" doc:"The ten busiest hours of any address, among the newest 5,000 stored signups."`
	Waves     []string     `json:"waves" nullable:"false" doc:"Those that are going on now."`
}

func rate(part, whole int64) *float64 {
	if whole == 0 {
		return nil
	}
	return new(math.Round(float64(part)/float64(whole)*1e4) / 1e4)
}

// Funnel covers so many UTC days, up to today.
func (w Workspace) Funnel(ctx context.Context, formName string, days int) (Funnel, error) {
	form, err := w.Form(ctx, formName)
	if err != nil {
		return Funnel{}, err
	}
	end := w.app.Now().UTC().Truncate(day).Add(day)
	since := end.AddDate(0, 0, -days)
	n, err := w.app.Store.Funnel(ctx, form.ID, since, end)
	if err != nil {
		return Funnel{}, w.app.failure(err, "")
	}
	f := Funnel{
		Days: days, Attempts: n[store.StepStored] + n[store.StepInvalid], Invalid: n[store.StepInvalid], Disposable: n[store.StepDisposable],
		Challenged: n[store.StepChallenged], Accepted: n[store.StepAccepted], Confirmed: n[store.StepConfirmed], Activated: n[store.StepActivated],
		Stopped: n[store.StepStopped], Wronged: n[store.StepWronged], Waves: []string{},
	}
	f.ConfirmationRate, f.ActivationRate, f.FalsePositiveRate = rate(f.Confirmed, f.Accepted), rate(f.Activated, f.Confirmed), rate(f.Wronged, f.Stopped)
	f.DisposableBlockRate, f.ChallengeRate = rate(f.Disposable, f.Attempts), rate(f.Challenged, f.Attempts)
	rushes, err := w.app.Store.Rushes(ctx, form.ID, since, BusiestAmong, 10)
	if f.ByAddress = append([]store.Rush{}, rushes...); err != nil {
		return f, w.app.failure(err, "")
	}
	waves, err := w.Waves(ctx, form)
	for _, each := range waves {
		f.Waves = append(f.Waves, each.Reason)
	}
	return f, err
}
