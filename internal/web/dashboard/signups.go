package dashboard

import (
	"cmp"
	"fmt"
	"net/url"
	"slices"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/store"
	"github.com/formsieve/formsieve/internal/web/dashboard/chart"
)

type signupsPage struct {
	Stages []store.Stage
	Stage  store.Stage
	List   []app.Signup
	Next   string
}

func showSignups(v *visit) error {
	p := signupsPage{Stages: []store.Stage{store.InReview, store.Unconfirmed, store.Confirmed, store.Active, store.Denied}}
	p.Stage = cmp.Or(store.Stage(v.r.URL.Query().Get("state")), store.InReview)
	after, err := v.cursor()
	if err != nil || !slices.Contains(p.Stages, p.Stage) {
		return noSuchPage()
	}
	list, next, err := v.Session.Signups(v.ctx, v.Form.ID, p.Stage, after, pageSize)
	if err != nil {
		return err
	}
	p.List = list
	if next.ID != "" {
		p.Next = next.String()
	}
	return v.show("signups", "Signups", p)
}

func share100(rate *float64) string {
	if rate == nil {
		return "–"
	}
	return fmt.Sprintf("%.3g%%", 100**rate)
}

func showFunnel(v *visit) error {
	days := v.period()
	f, err := v.Session.Funnel(v.ctx, v.Form.ID, days)
	if err != nil {
		return err
	}
	steps := []chart.Bar{{Label: "Tried", Value: f.Attempts}, {Label: "Let in", Value: f.Accepted}, {Label: "Confirmed", Value: f.Confirmed}, {Label: "Activated", Value: f.Activated}}
	var rushes []chart.Bar
	for _, r := range f.ByAddress {
		rushes = append(rushes, chart.Bar{Label: r.IP + r.Hour.Format(", 2 Jan 15:04"), Value: r.Signups, Link: v.At("/all?ip=" + url.QueryEscape(r.IP))})
	}
	return v.show("funnel", "Funnel", pairs("Days", days, "Funnel", f,
		"Rates", [][3]string{
			{"Confirmed", share100(f.ConfirmationRate), "of those let in"}, {"Activated", share100(f.ActivationRate), "of those confirmed"},
			{"Throwaway", share100(f.DisposableBlockRate), "of all who tried"}, {"Challenged", share100(f.ChallengeRate), "of all who tried"},
			{"False positives", share100(f.FalsePositiveRate), "of those stopped"},
		},
		"Rankings", []chart.Ranking{
			{Title: "From signup to activation", Note: "By the day of the signup, so the newest may not have finished.", Bars: chart.Scale(steps)},
			{Title: "Signups an hour by address", Note: "The busiest hours, in UTC.", Empty: "No signup has an address.", Bars: chart.Rank(rushes, len(rushes))},
		}))
}
