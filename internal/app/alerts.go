package app

import (
	"context"
	"fmt"
	"math"
	"net/url"
	"time"

	"github.com/formsieve/formsieve/internal/store"
)

const (
	historyDays = 14
	// A spike is spikeFactor times the usual spam, and at least minSpike posts.
	spikeFactor, minSpike = 4, 25
	// A streak of held posts is judged against how often the form used to deliver one.
	maxStreak, streakChance, streakShare = 200, 0.001, 0.9
	// Deliveries keep failing once one has, so many times and for so long.
	failingAttempts, failingTime = 5, 15 * time.Minute
)

// alert sends at most one mail on a topic in each quiet period.
func (a *App) alert(ctx context.Context, form *Form, topic string, quiet time.Duration, b bulletin) error {
	if a.Mailer == nil || !form.Settings.Monitoring.Alerts || len(form.Settings.Watchers()) == 0 {
		return nil
	}
	once := store.Allowance{Name: "alert " + topic + " " + form.ID, Holder: newID(), Max: 1, Life: quiet}
	if sent, err := a.Store.Holders(ctx, once, a.Now()); err != nil || len(sent) > 0 {
		return err
	}
	return a.tell(ctx, form, kindAlert, once, &b)
}

func (a *App) watchPosts(ctx context.Context, form *Form) error {
	midnight := a.Now().UTC().Truncate(day)
	recent, err := a.Store.Totals(ctx, form.ID, midnight.Add(-day), midnight.Add(day))
	if err != nil || recent.Held() == 0 {
		return err
	}
	today, err := a.Store.Totals(ctx, form.ID, midnight, midnight.Add(day))
	if err != nil {
		return err
	}
	history, err := a.Store.Totals(ctx, form.ID, midnight.Add(-historyDays*day), midnight)
	if err != nil {
		return err
	}
	if err := a.watchRules(ctx, form, today.Posts+history.Posts, today.Posts+history.Posts-today.Held()-history.Held()); err != nil {
		return err
	}

	// A form's first day has no history to be unlike.
	days := min(midnight.Sub(form.CreatedAt).Hours()/24, historyDays)
	usual := float64(history.Held()) / max(days, 1)
	// Spam does not come evenly, so the first hours are allowed a quarter of a day's.
	expected := usual * max(a.Now().Sub(midnight).Hours()/24, 0.25)
	if days < 1 || today.Held() < minSpike || float64(today.Held()) < spikeFactor*expected {
		return nil
	}
	return a.alert(ctx, form, "spike", day, bulletin{
		Title: "Much more spam than usual: " + form.Name,
		Lines: []string{
			fmt.Sprintf("%s have been held since midnight UTC. A usual day has %.0f.", plural(today.Held(), "post"), usual),
			"They are kept out of your inbox, so there may be nothing to do. If you expected many real messages today, look in the quarantine.",
		},
		Table: layerTable(today),
	})
}

// watchRules looks for a broken page: one rule holding the newest posts of many senders.
func (a *App) watchRules(ctx context.Context, form *Form, posts, delivered int64) error {
	everywhere := store.Filter{Statuses: store.Folders(), Since: a.Now().Add(-historyDays * day)}
	newest, err := a.Store.Assessments(ctx, form.ID, everywhere, maxStreak)
	if err != nil {
		return err
	}
	caught, senders, passed := map[string]int{}, map[string]bool{}, int64(0)
	for i, sub := range newest {
		length, signal := i+1, MainSignal(sub.Report).Name
		if !isHeld(sub.Report) {
			passed++
			continue
		}
		caught[signal]++
		senders[sub.IP] = true
		if len(senders) < streakSenders || float64(caught[signal]) < streakShare*float64(length) {
			continue
		}
		// On a form that mostly gets spam, a long run of it is no news.
		neverWorked := delivered == 0 && a.Now().Sub(form.CreatedAt) < historyDays*day
		if !neverWorked && chanceOfSoFew(passed, int64(length), delivered, posts) > streakChance {
			continue
		}
		return a.alert(ctx, form, "rule", 3*day, bulletin{
			Title: "One rule is holding nearly every post: " + form.Name,
			Lines: []string{
				fmt.Sprintf("%d of the last %d posts, from %d addresses, were held by the signal %s.", caught[signal], length, len(senders), signal),
				"That can be a wave of bots, but a change to your page or your settings looks just the same. " +
					"Send yourself a message through the form, and look among the held posts for real people.",
			},
		})
	}
	return nil
}

// chanceOfSoFew is how likely it is that a window of the posts holds at most
// passed of the delivered ones, if their order is random: Fisher's exact test.
func chanceOfSoFew(passed, window, delivered, posts int64) (chance float64) {
	if window > posts || passed > delivered {
		return 1
	}
	logChoose := func(n, k int64) float64 {
		all, _ := math.Lgamma(float64(n + 1))
		in, _ := math.Lgamma(float64(k + 1))
		out, _ := math.Lgamma(float64(n - k + 1))
		return all - in - out
	}
	for k := max(0, window-(posts-delivered)); k <= passed; k++ {
		chance += math.Exp(logChoose(delivered, k) + logChoose(posts-delivered, window-k) - logChoose(posts, window))
	}
	return chance
}

// watchDelivery follows a failed attempt. If mail is what fails, the alert waits its turn too.
func (a *App) watchDelivery(ctx context.Context, d store.Delivery) error {
	keepsFailing := d.State == store.Failed || (d.Failures >= failingAttempts && a.Now().Sub(d.FailingSince) >= failingTime)
	toVisitor := d.Kind == kindAutoReply || d.Kind == kindConfirmation
	// Mail to a visitor is given up when the address is wrong, or after days of these alerts.
	if !keepsFailing || a.Mailer == nil || d.SubmissionID == "" || (toVisitor && d.State == store.Failed) {
		return nil
	}
	form, err := a.PublicForm(ctx, d.FormID)
	if err != nil {
		return err
	}
	if toVisitor {
		return a.alert(ctx, form, "mail to visitors", day, bulletin{
			Title: "Mail to visitors keeps failing: " + form.Name,
			Lines: []string{"The mail server is not taking confirmation mails or automatic answers. They are tried again, " +
				"but an answer is dropped after a day, and a signup that is not confirmed in three days is deleted."},
			Table: [][2]string{{"Failing since", d.FailingSince.UTC().Format(timeFormat)}, {"Last error", d.Attempts[len(d.Attempts)-1].Error}},
		})
	}
	// A webhook's path is often its secret.
	where := d.Destination
	if u, err := url.Parse(where); err == nil && !IsMail(d.Kind) {
		where = fmt.Sprintf("a %s webhook at %s", d.Kind, u.Host)
	}
	return a.alert(ctx, form, "deliveries", day, bulletin{
		Title: "Deliveries keep failing: " + form.Name,
		Lines: []string{"The posts are safe in Formsieve. Each is tried for three days, and can be sent again from the form's deliveries after that."},
		Table: [][2]string{{"To", where}, {"Failing since", d.FailingSince.UTC().Format(timeFormat)}, {"Last error", d.Attempts[len(d.Attempts)-1].Error}},
	})
}
