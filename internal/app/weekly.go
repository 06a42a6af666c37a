package app

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/formsieve/formsieve/internal/store"
)

const week = 7 * day

// queueWeekly reports on the last whole week, from Monday to Sunday.
func (a *App) queueWeekly(ctx context.Context, form *Form, morning time.Time) error {
	end := morning.Truncate(day).AddDate(0, 0, -(int(morning.Weekday())+6)%7)
	once := store.Allowance{Name: "weekly " + form.ID, Holder: end.Format(stampFormat), Max: math.MaxInt, Life: 2 * week}
	if sent, err := a.sentStamps(ctx, form, kindWeekly, once); err != nil || slices.Contains(sent, once.Holder) {
		return err
	}
	last, err := a.Store.Totals(ctx, form.ID, end.Add(-week), end)
	if err != nil {
		return err
	}
	before, err := a.Store.Totals(ctx, form.ID, end.Add(-2*week), end.Add(-week))
	if err != nil {
		return err
	}
	if last.Posts+before.Posts == 0 {
		return a.tell(ctx, form, kindWeekly, once, nil)
	}
	table := [][2]string{
		{"Posts", trend(last.Posts, before.Posts)},
		{"Delivered", trend(last.Posts-last.Held(), before.Posts-before.Held())},
		{"Held", trend(last.Held(), before.Held())},
	}
	return a.tell(ctx, form, kindWeekly, once, &bulletin{
		Title: fmt.Sprintf("The week to %s: %s", end.Add(-day).Format("2 January"), form.Name),
		Table: append(append(table, layerTable(last)...),
			[2]string{"Held by mistake, and released by you", fmt.Sprint(last.Released)},
			[2]string{"Missed, and marked as spam by you", fmt.Sprint(last.Missed)}),
	})
}

func trend(now, before int64) string {
	switch {
	case now > before:
		return fmt.Sprintf("%d, up from %d the week before", now, before)
	case now < before:
		return fmt.Sprintf("%d, down from %d the week before", now, before)
	}
	return fmt.Sprintf("%d, as in the week before", now)
}

func layerTable(t store.Totals) (table [][2]string) {
	for _, layer := range [][2]string{
		{"honeypot_filled", "traps"}, {"timing_suspicious", "timing"}, {"behavior_anomalies", "behaviour or a challenge"}, {"content_spam_patterns", "content"},
		{"email_risk", "the email address"}, {"ip_reputation", "reputation"}, {"rate_pressure", "rate limits"},
	} {
		if n := t.HeldBy[layer[0]]; n > 0 {
			table = append(table, [2]string{"Held mainly for " + layer[1], fmt.Sprint(n)})
		}
	}
	return table
}
