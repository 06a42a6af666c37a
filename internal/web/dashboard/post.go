package dashboard

import (
	"net/url"
	"slices"
	"strings"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/deliver"
	"github.com/formsieve/formsieve/internal/store"
	"github.com/formsieve/formsieve/internal/web/dashboard/chart"
	"github.com/formsieve/formsieve/internal/web/download"
	"github.com/formsieve/formsieve/sieve"
)

type postPage struct {
	store.Submission
	Items []deliver.Item
	// Folder is the path of the one that it is in, and Reply a mailto link.
	Folder, Reply string
	Bar           []chart.Rect
	Deliveries    []store.Delivery
	Origins       []senderTrait
	// Signups has one entry if it is a signup.
	Signups []app.Signup
}

func folderPath(form *app.Form, status store.Status) string {
	return strings.TrimSuffix(form.Path()+"/"+string(status), "/inbox")
}

func (v *visit) post() (store.Submission, error) {
	return v.Session.Submission(v.ctx, v.Form.ID, v.r.PathValue("id"))
}

func showPost(v *visit) error {
	sub, err := v.post()
	if err != nil {
		return err
	}
	link := func(sub store.Submission, number string) string { return v.At("/posts/" + sub.ID + "/files/" + number) }
	p := postPage{Submission: sub, Items: app.Items(sub, link), Folder: folderPath(v.Form, sub.Status), Bar: scoreBar(sub.Report), Origins: traitsOf(v.Form, sub)}
	if address := v.Form.SenderOf(sub); address != "" {
		p.Reply = "mailto:" + strings.NewReplacer("%40", "@", "+", "%20").Replace(url.QueryEscape(address))
	}
	slices.SortStableFunc(sub.Report.Signals, func(a, b sieve.Signal) int { return b.Points - a.Points })
	if p.Deliveries, err = v.Session.Deliveries(v.ctx, v.Form.ID, store.DeliveryFilter{SubmissionID: sub.ID}, store.Cursor{}, 200); err != nil {
		return err
	}
	if p.Signups, err = v.Session.ShowSignups(v.ctx, v.Form.ID, sub); err != nil {
		return err
	}
	v.Tab = string(sub.Status)
	return v.show("post", app.Summarize(sub).Who, p)
}

func downloadFile(v *visit) error {
	file, err := v.Session.File(v.ctx, v.Form.ID, v.r.PathValue("id"), v.r.PathValue("n"))
	if err != nil {
		return err
	}
	return download.File(v.w, v.r, file)
}

// scoreBar has a piece for each layer that gave points, squeezed if they pass 100.
func scoreBar(r sieve.Report) (pieces []chart.Rect) {
	b := r.Breakdown
	groups := []string{"honeypot_filled", "timing_suspicious", "behavior_anomalies", "content_spam_patterns", "email_risk", "ip_reputation", "rate_pressure"}
	sum := 0
	for i, points := range []int{b.Honeypot, b.Timing, b.Behavior, b.Content, b.Email, b.Reputation, b.Rate} {
		if points > 0 {
			pieces = append(pieces, chart.Rect{X: float64(sum), Width: float64(points), Height: 100, Class: groups[i], Title: word(groups[i]) + " " + number(points)})
			sum += points
		}
	}
	scale := 100 / float64(max(sum, 100))
	for i := range pieces {
		pieces[i].X, pieces[i].Width = pieces[i].X*scale, pieces[i].Width*scale
	}
	return pieces
}
