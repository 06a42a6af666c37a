// Package probe tests a form from outside, the way a person and two bots would.
package probe

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/formsieve/formsieve/internal/settings"
	"github.com/formsieve/formsieve/sieve"
)

// Probe sends three test posts to one form.
type Probe struct {
	// URL is the form's address, such as https://forms.example.com/f/contact.
	URL string
	// Key, if set, is used to look up what became of each post.
	Key string
	Out io.Writer
	// Wait pauses as a person filling in the form would.
	Wait func(context.Context, time.Duration)

	formURL, apiURL string
}

type attempt struct {
	name   string
	fields url.Values
	// fine reports whether a stored post got the treatment that it should.
	fine func(sieve.Report) bool
}

// Run returns an error if a post was refused, or was not treated as it should be.
func (p Probe) Run(ctx context.Context) error {
	base, slug, found := strings.Cut(strings.TrimSuffix(p.URL, "/"), "/f/")
	if !found || slug == "" || strings.ContainsAny(slug, "/?#") || !strings.HasPrefix(base, "http") {
		return fmt.Errorf("%q is not a form's address, such as https://forms.example.com/f/contact", p.URL)
	}
	p.formURL, p.apiURL = base+"/f/"+slug, base+"/api/v1/forms/"+slug

	form := struct{ Settings settings.Settings }{settings.Settings{Policy: sieve.DefaultPolicy()}}
	if p.Key != "" {
		if err := p.call(ctx, p.apiURL, nil, &form); err != nil {
			return fmt.Errorf("cannot read the form with that key: %w", err)
		}
	}
	person, trapped := message("normal"), message("trap-filled")
	trapped.Set("_gotcha", "filled by the probe")
	if err := p.addToken(ctx, person); err != nil {
		return err
	}
	if err := p.addToken(ctx, trapped); err != nil {
		return err
	}
	timing := form.Settings.Timing
	pause := time.Duration(max(timing.MinFillSeconds, timing.SuspiciousSeconds)*float64(time.Second)) + 100*time.Millisecond
	fmt.Fprintf(p.Out, "Probing %s. Waiting %.0f s first, as a person would.\n\n", p.formURL, pause.Seconds())
	p.Wait(ctx, pause)

	var wrong []string
	for _, a := range []attempt{
		{"normal", person, func(r sieve.Report) bool { return r.Action == sieve.Processed }},
		{"trap-filled", trapped, func(r sieve.Report) bool { return r.Action == sieve.Quarantined || r.Action == sieve.Rejected }},
		{"too-fast", message("too-fast"), func(r sieve.Report) bool { return r.Verdict != sieve.Clean }},
	} {
		fine, err := p.send(ctx, a)
		if err != nil {
			return fmt.Errorf("the %s post: %w", a.name, err)
		}
		if !fine {
			wrong = append(wrong, a.name)
		}
	}
	switch {
	case wrong != nil:
		return fmt.Errorf("not treated as expected: %s", strings.Join(wrong, ", "))
	case p.Key == "":
		fmt.Fprintln(p.Out, "\nAll three got the same reply, as they should. Add --key to see what became of each.")
	default:
		fmt.Fprintln(p.Out, "\nAll three were treated as expected.")
	}
	return nil
}

// message has no email address, so that nothing can be sent to one.
func message(kind string) url.Values {
	return url.Values{
		"name":    {"Formsieve probe"},
		"message": {"This is the " + kind + " test post " + strings.ToLower(rand.Text()[:6]) + ". It is safe to delete."},
	}
}

func (p Probe) addToken(ctx context.Context, fields url.Values) error {
	var reply struct{ Token string }
	if err := p.call(ctx, p.formURL+"/token", nil, &reply); err != nil {
		return fmt.Errorf("cannot get a token: %w", err)
	}
	fields.Set(sieve.TokenField, reply.Token)
	return nil
}

func (p Probe) send(ctx context.Context, a attempt) (fine bool, err error) {
	if !a.fields.Has(sieve.TokenField) {
		if err := p.addToken(ctx, a.fields); err != nil {
			return false, err
		}
	}
	var accepted struct{ ID string }
	if err := p.call(ctx, p.formURL, a.fields, &accepted); err != nil {
		return false, err
	}
	fmt.Fprintf(p.Out, "%-12s accepted as %s\n", a.name, accepted.ID)
	if p.Key == "" {
		return true, nil
	}

	var stored struct {
		Status string
		Report sieve.Report `json:"spam_analysis"`
	}
	err = p.call(ctx, p.apiURL+"/submissions/"+url.PathEscape(accepted.ID), nil, &stored)
	if refused, ok := errors.AsType[refusedError](err); ok && refused.status == http.StatusNotFound {
		fmt.Fprintf(p.Out, "%12s rejected and not kept, since spam_retention_days is 0\n", "")
		return a.fine(sieve.Report{Verdict: sieve.DefiniteSpam, Action: sieve.Rejected}), nil
	}
	if err != nil {
		return false, err
	}
	r := stored.Report
	fmt.Fprintf(p.Out, "%12s %s, score %d: %s, in %s\n", "", r.Verdict, r.TotalScore, r.Action, stored.Status)
	for _, signal := range r.Signals {
		fmt.Fprintf(p.Out, "%12s %+3d %s\n", "", signal.Points, signal.Reason)
		if strings.HasPrefix(signal.Name, "rate.") && signal.Points > 0 {
			return false, errors.New("a rate limit decided it, as happens after several posts from this address; try again later")
		}
	}
	return a.fine(r), nil
}

type refusedError struct {
	status int
	cause  string
}

func (e refusedError) Error() string {
	return strings.TrimSpace(fmt.Sprintf("the server answered %d %s. %s", e.status, http.StatusText(e.status), e.cause))
}

// call posts form if it is set, and otherwise gets. Only the API is sent the key.
func (p Probe) call(ctx context.Context, address string, form url.Values, reply any) error {
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	method := http.MethodGet
	if form != nil {
		method = http.MethodPost
	}
	request, err := http.NewRequestWithContext(ctx, method, address, strings.NewReader(form.Encode()))
	if err != nil {
		return err
	}
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	request.Header.Set("Accept", "application/json")
	request.Header.Set("User-Agent", "formsieve-probe")
	if strings.HasPrefix(address, p.apiURL) {
		request.Header.Set("Authorization", "Bearer "+p.Key)
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	decoder := json.NewDecoder(io.LimitReader(response.Body, 4<<20))
	if response.StatusCode/100 != 2 {
		var problem struct{ Error, Detail string }
		_ = decoder.Decode(&problem) // the status alone will do
		return refusedError{response.StatusCode, cmp.Or(problem.Error, problem.Detail)}
	}
	if err := decoder.Decode(reply); err != nil {
		return fmt.Errorf("the reply is not Formsieve's: %w", err)
	}
	return nil
}
