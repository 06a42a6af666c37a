package app

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/net/idna"

	"github.com/formsieve/formsieve/internal/invalid"
	"github.com/formsieve/formsieve/internal/invisible"
	"github.com/formsieve/formsieve/internal/iprange"
	"github.com/formsieve/formsieve/internal/settings"
	"github.com/formsieve/formsieve/internal/store"
)

// Dossier is everything that a workspace holds about one email address.
type Dossier struct {
	Email       string       `json:"email"`
	Submissions []Submission `json:"submissions" nullable:"false"`
	// Signups has more about those of the submissions that are signups.
	Signups []Signup `json:"signups" nullable:"false"`
}

// Records counts what it holds.
func (d Dossier) Records() int { return len(d.Submissions) }

// spellings gives an address with its domain in Unicode and in punycode.
func spellings(email string) []string {
	at := strings.LastIndexByte(email, '@') + 1
	ascii, _ := idna.ToASCII(email[at:]) // on an error, each gives back what it can
	unicode, _ := idna.ToUnicode(email[at:])
	all := []string{email, email[:at] + ascii, email[:at] + unicode}
	slices.Sort(all)
	return slices.Compact(all)
}

// wholeAddress matches the spellings, but not within a longer address.
func wholeAddress(spellings []string) *regexp.Regexp {
	quoted := make([]string, len(spellings))
	for i, s := range spellings {
		quoted[i] = regexp.QuoteMeta(s)
	}
	const letter = `\p{Latin}\p{Cyrillic}\p{Greek}\d`
	return regexp.MustCompile(`(?i)(^|[^` + letter + `_.+'-]|(^|[^` + letter + `])[_.+'-]+)(` + strings.Join(quoted, "|") + `)($|[^` + letter + `.-]|[.-]($|[^` + letter + `]))`)
}

// Find reads every post of the workspace for those that hold an address, as their sender's or anywhere else.
func (w Workspace) Find(ctx context.Context, email string) (Dossier, error) {
	var problems invalid.Problems
	d := Dossier{Email: cleanEmail(email, &problems), Submissions: []Submission{}, Signups: []Signup{}}
	if problems != nil {
		return d, invalidError(problems)
	}
	forms, err := w.AllForms(ctx)
	if err != nil {
		return d, err
	}
	texts := spellings(d.Email)
	whole := wholeAddress(texts)
	for _, form := range forms {
		candidates, err := w.app.Store.Mentioning(ctx, form.ID, texts)
		found := slices.DeleteFunc(candidates, func(sub store.Submission) bool { return !mentions(sub, whole) })
		if err = errors.Join(err, w.app.Store.SignupsOf(ctx, found)); err != nil {
			return d, w.app.failure(err, "")
		}
		for _, sub := range found {
			if d.Submissions = append(d.Submissions, w.Show(sub)); sub.Signup != nil {
				d.Signups = append(d.Signups, w.app.showSignup(sub, sub.Signup.Watched))
			}
		}
	}
	slices.SortFunc(d.Submissions, func(a, b Submission) int { return b.CreatedAt.Compare(a.CreatedAt) })
	return d, nil
}

func mentions(sub store.Submission, address *regexp.Regexp) bool {
	for _, value := range sub.Fields.Leaves() {
		if address.MatchString(invisible.Strip(value)) {
			return true
		}
	}
	for _, signal := range sub.Report.Signals {
		if address.MatchString(signal.Value) {
			return true
		}
	}
	return false
}

// Erase removes what Find finds, for good, with its lessons and deliveries. It returns how many records that were.
func (w Workspace) Erase(ctx context.Context, email string) (int, error) {
	d, err := w.Find(ctx, email)
	if err != nil {
		return 0, err
	}
	var ids []string
	for _, sub := range d.Submissions {
		ids = append(ids, sub.ID)
	}
	defer w.app.knowledge.of(w.id).changes.Add(1)
	return len(ids), w.app.failure(w.app.Store.Erase(ctx, w.id, d.Email, ids), "")
}

// shorten keeps only the network of an address.
func shorten(address string) string {
	ip, err := netip.ParseAddr(address)
	if err != nil {
		return address
	}
	return iprange.Network(ip).Addr().String()
}

// retentions gives the days that each folder keeps a post, if that is limited.
func retentions(p settings.Privacy) map[store.Status]int {
	days := map[store.Status]int{}
	if p.RetentionDays > 0 {
		days[store.Inbox] = p.RetentionDays
	}
	if p.QuarantineDays > 0 {
		days[store.Quarantine] = p.QuarantineDays
	}
	return days
}

// keepPrivate applies a form's privacy settings to the posts that it already has.
func (a *App) keepPrivate(ctx context.Context, f store.Form, p settings.Privacy) (err error) {
	for status, days := range retentions(p) {
		n, expireErr := a.Store.ExpirePosts(ctx, f.ID, status, a.Now().UTC().AddDate(0, 0, -days))
		if err = errors.Join(err, expireErr); n > 0 {
			a.Log.Info("posts expired", "form", f.Slug, "status", status, "deleted", n)
		}
	}
	if err != nil || !p.ShortenIPs {
		return err
	}
	// It reads every post, so it runs after a change, and then daily for any that slipped in meanwhile.
	done := store.Allowance{Name: fmt.Sprint("shortened ", f.ID, " ", f.Revision), Max: 1, Life: day}
	if holders, err := a.Store.Holders(ctx, done.Name, a.Now()); err != nil || len(holders) > 0 {
		return err
	}
	if err := a.Store.RewriteAddresses(ctx, f.ID, shorten); err != nil {
		return err
	}
	_, err = a.Store.Allow(ctx, a.Now(), []store.Allowance{done}, nil)
	return err
}
