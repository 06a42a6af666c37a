package app

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/formsieve/formsieve/internal/deliver"
	"github.com/formsieve/formsieve/internal/outbox"
	"github.com/formsieve/formsieve/internal/store"
	"github.com/formsieve/formsieve/sieve"
)

const (
	// A digest lists the digestSize least spam-like of the newest digestReach posts.
	digestSize, digestReach = 50, 1000
	releaseLinkLife         = 7 * day
	// stampFormat sorts, and is fit for an id.
	stampFormat = "20060102T15"
)

// queueDigest covers the time since the last one, so that no outage leaves a gap.
func (a *App) queueDigest(ctx context.Context, form *Form, morning time.Time) error {
	once := store.Allowance{Name: "digest " + form.ID, Holder: morning.Format(stampFormat), Max: math.MaxInt, Life: 30 * day}
	earlier, err := a.sentStamps(ctx, form, kindDigest, once)
	if err != nil {
		return err
	}
	b := &bulletin{Until: morning}
	if len(earlier) > 0 {
		if b.Since, _ = time.Parse(stampFormat, earlier[len(earlier)-1]); !morning.After(b.Since) {
			return nil
		}
	}
	held, err := a.quarantined(ctx, form, *b, 1)
	if err != nil {
		return err
	}
	if len(held) == 0 {
		b = nil
	}
	return a.tell(ctx, form, kindDigest, once, b)
}

func (a *App) quarantined(ctx context.Context, form *Form, b bulletin, limit int) ([]store.Assessment, error) {
	return a.Store.Assessments(ctx, form.ID, store.Filter{Statuses: []store.Status{store.Quarantine}, Since: b.Since, Until: b.Until}, limit)
}

func (a *App) digestNotice(ctx context.Context, form *Form, b bulletin) (n deliver.Notice, err error) {
	held, err := a.quarantined(ctx, form, b, digestReach)
	if err != nil {
		return n, a.sendFailure(err)
	}
	if len(held) == 0 {
		return n, outbox.Cancel("its posts have all been dealt with")
	}
	n.Title = fmt.Sprintf("%s held for review: %s", plural(int64(len(held)), "message"), form.Name)
	n.Intro = []string{"These were held as likely spam, the least likely first. Anyone who has this mail can release them for a week, so do not forward it."}
	if len(held) == digestReach {
		n.Title = "At least " + n.Title
	}
	if len(held) > digestSize {
		n.Intro = append(n.Intro, fmt.Sprintf("Only %d are listed. The rest wait in quarantine too.", digestSize))
	}
	slices.SortStableFunc(held, func(a, b store.Assessment) int { return a.Report.TotalScore - b.Report.TotalScore })
	for _, listed := range held[:min(len(held), digestSize)] {
		// One at a time, since each may be large.
		sub, err := a.Store.Submission(ctx, form.ID, listed.ID)
		if errors.Is(err, store.ErrNotFound) {
			continue
		}
		if err != nil {
			return n, a.sendFailure(err)
		}
		var values []string
		for _, item := range Items(sub.Excerpt(), nil) {
			values = append(values, deliver.OneLine(item.Value, 200))
		}
		n.Items = append(n.Items, deliver.Item{
			Label: fmt.Sprintf("%s, score %d", sub.CreatedAt.Format(timeFormat), sub.Report.TotalScore),
			Value: defang.Replace(deliver.OneLine(strings.Join(values, " · "), 320) + "\nWhy: " + deliver.OneLine(MainSignal(sub.Report).Reason, 200)),
			Link:  a.BaseURL + "/release/" + a.seal("release", releaseLink{form.ID, sub.ID, a.Now().Add(releaseLinkLife).Unix()}), LinkText: "Read and release",
		})
	}
	return n, nil
}

// defang keeps spam's links from being clicked, or from getting the digest itself filtered.
var defang = strings.NewReplacer("://", "[:]//", "www.", "www[.]")

// MainSignal is the one that did most to hold a post.
func MainSignal(report sieve.Report) (main sieve.Signal) {
	for _, signal := range report.Signals {
		// These hold a post with no points.
		family, _, _ := strings.Cut(signal.Name, ".")
		if signal.Points > main.Points || (slices.Contains([]string{"challenge", "signup", "wave"}, family) && report.Verdict != sieve.LikelySpam && report.Verdict != sieve.DefiniteSpam) {
			main = signal
		}
	}
	return main
}

type releaseLink struct {
	Form    string `json:"f"`
	ID      string `json:"i"`
	Expires int64  `json:"e"`
}

// Held is what a release link shows.
type Held struct {
	FormName string
	Status   store.Status
	Items    []deliver.Item
	Reason   string
}

// Release shows the post behind a digest's link. Only with confirmed does it
// release the post, and then only from quarantine.
func (a *App) Release(ctx context.Context, link string, confirmed bool) (Held, error) {
	var l releaseLink
	if !a.unseal("release", link, &l) {
		return Held{}, &Error{Code: NotFound, Message: "This link is not whole. Copy all of it from the mail."}
	}
	if a.Now().Unix() > l.Expires {
		return Held{}, &Error{Code: NotFound, Message: "This link has expired. The message has not been changed, and can still be released in the dashboard."}
	}
	stored, formErr := a.Store.Form(ctx, l.Form)
	sub, err := a.Store.Submission(ctx, l.Form, l.ID)
	if err = errors.Join(formErr, err); err != nil {
		return Held{}, a.failure(err, "message any more")
	}
	if confirmed && sub.Status == store.Quarantine {
		sub, err = Workspace{app: a, id: stored.WorkspaceID}.Mark(ctx, l.Form, l.ID, false)
	}
	return Held{FormName: stored.Name, Status: sub.Status, Items: Items(sub, nil), Reason: MainSignal(sub.Report).Reason}, err
}
