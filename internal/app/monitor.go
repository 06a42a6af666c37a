package app

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/formsieve/formsieve/internal/deliver"
	"github.com/formsieve/formsieve/internal/metrics"
	"github.com/formsieve/formsieve/internal/store"
)

const monitorInterval = time.Minute

// KeepMonitoring monitors now and then every minute, until ctx ends.
func (a *App) KeepMonitoring(ctx context.Context) {
	a.everyOnSteadyClock(ctx, monitorInterval, func() {
		if err := a.Monitor(ctx); err != nil && ctx.Err() == nil {
			a.Metrics.Error(metrics.Monitor)
			a.Log.Error("monitoring did not finish, and will go on in a minute", errorAttrs(err)...)
		}
	})
}

// Monitor queues the digests, alerts and weekly reports that are due, unless
// another node is doing so. With no mail server they would only go stale.
func (a *App) Monitor(ctx context.Context) error {
	if a.Mailer == nil {
		return nil
	}
	_, err := a.Store.Exclusively(ctx, "monitor", a.Now(), sweepLease, func(ctx context.Context) error {
		forms, err := a.Store.AllForms(ctx)
		if err != nil {
			return fmt.Errorf("listing the forms: %w", err)
		}
		tasks := make([]task, len(forms))
		for i, stored := range forms {
			tasks[i] = task{"monitoring form " + stored.Slug, func(ctx context.Context) error { return a.monitor(ctx, stored) }}
		}
		return a.monitorTasks.run(ctx, tasks)
	})
	return err
}

func (a *App) monitor(ctx context.Context, stored store.Form) error {
	form, err := a.compile(stored)
	if err != nil || len(form.Settings.Watchers()) == 0 {
		return err
	}
	wants := form.Settings.Monitoring
	// The digest and the report are due from the form's hour on.
	hour := time.Duration(wants.HourUTC) * time.Hour
	morning := a.Now().UTC().Add(-hour).Truncate(day).Add(hour)
	// Until then a submission from just before the hour may yet enter or leave quarantine.
	awaitsLLM := form.usesLLM() && a.Now().Before(morning.Add(llmWait+time.Second))
	if wants.Digest && !awaitsLLM {
		err = errors.Join(err, a.queueDigest(ctx, form, morning))
	}
	if wants.WeeklyReport {
		err = errors.Join(err, a.queueWeekly(ctx, form, morning))
	}
	if wants.Alerts {
		err = errors.Join(err, a.watchPosts(ctx, form), a.watchDisk(ctx, form))
	}
	return err
}

// sentStamps lists the periods for which a periodic mail has been queued, oldest
// first. It forgets any that is yet to come, which a clock that was ahead left behind.
func (a *App) sentStamps(ctx context.Context, form *Form, kind string, once store.Allowance) ([]string, error) {
	now := a.Now()
	stamps, err := a.Store.Holders(ctx, once, now)
	present := store.Allowance{Name: once.Name, Holder: now.UTC().Add(clockJump).Format(stampFormat)}
	future := slices.IndexFunc(stamps, func(stamp string) bool { return stamp > present.Holder })
	if err != nil || future < 0 {
		return stamps, err
	}
	return stamps[:future], a.Store.ForgetFutureMail(ctx, present, form.ID, kind, now.Add(clockJump))
}

// bulletin is the payload of a mail about a form. Its JSON is a stored format.
type bulletin struct {
	Title string      `json:"title,omitempty"`
	Lines []string    `json:"lines,omitempty"`
	Table [][2]string `json:"table,omitempty"`
	// A digest has only these, and lists what is still held when it is sent.
	Since time.Time `json:"since,omitzero"`
	Until time.Time `json:"until,omitzero"`
}

// tell queues a bulletin for the form's watchers if the allowance is granted, and
// so once, however many nodes try. With a nil bulletin it only uses the allowance up.
func (a *App) tell(ctx context.Context, form *Form, kind string, once store.Allowance, b *bulletin) error {
	var deliveries []store.Delivery
	if b != nil {
		payload, _ := json.Marshal(b) // only strings and times
		for _, address := range form.Settings.Watchers() {
			d := newDelivery(form.ID, once.Holder, kind, address, a.Now())
			if d.Payload = string(payload); !slices.ContainsFunc(deliveries, func(other store.Delivery) bool { return other.ID == d.ID }) {
				deliveries = append(deliveries, d)
			}
		}
	}
	granted, err := a.Store.Allow(ctx, a.Now(), []store.Allowance{once}, deliveries)
	if granted {
		a.wake(deliveries)
	}
	return err
}

func (a *App) sendNotice(ctx context.Context, form *Form, d store.Delivery) error {
	if !listsAddress(form.Settings.Watchers(), d) {
		return destinationRemoved
	}
	var b bulletin
	if err := json.Unmarshal([]byte(d.Payload), &b); err != nil {
		return err
	}
	n := deliver.Notice{Title: b.Title, Intro: b.Lines}
	for _, row := range b.Table {
		n.Items = append(n.Items, deliver.Item{Label: row[0], Value: row[1]})
	}
	if d.Kind == kindDigest {
		var err error
		if n, err = a.digestNotice(ctx, form, b); err != nil {
			return err
		}
	}
	n.Link, n.LinkText = a.BaseURL+form.Path(), "Open the form in Formsieve"
	n.Footer = fmt.Sprintf("From Formsieve at %s, about the form “%s”. Its monitoring settings turn this mail off.", a.BaseURL, form.Name)
	return a.Mailer.Send(ctx, deliver.Mail{ID: d.ID, To: d.Destination, Date: d.CreatedAt, Subject: n.Title, Notice: n})
}

func plural(n int64, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
