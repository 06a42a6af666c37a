package app

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"sync/atomic"
	"time"

	"github.com/formsieve/formsieve/internal/deliver"
	"github.com/formsieve/formsieve/internal/invisible"
	"github.com/formsieve/formsieve/internal/opinion"
	"github.com/formsieve/formsieve/internal/origin"
	"github.com/formsieve/formsieve/internal/seldom"
	"github.com/formsieve/formsieve/sieve"
)

const (
	// opinionPoints is the width of quarantine at the default thresholds, so
	// that an opinion cannot take a post from the inbox to the spam folder.
	opinionPoints = 20
	// A form asks so often over all nodes, and waits for so many answers on each.
	opinionsAMinute, opinionsAtOnce = 120, 16
	maxOpinionBytes                 = 32 << 10
	maxOpinionReason                = 400
)

// opinionCalls is what a node knows of one form's calls.
type opinionCalls struct {
	waiting  atomic.Int32
	failures seldom.Gate
}

// withOpinion adds the answer of the form's outside service, if it has one. It
// asks before anything is judged, so that the wait says nothing of the verdict.
// A comment gets none: it may itself be a request for one, and two servers
// would never stop asking each other.
func (a *App) withOpinion(ctx context.Context, form *Form, post Post, s sieve.Submission) sieve.Submission {
	if post.isComment || !form.Settings.SecondOpinion.Enabled || form.Settings.Layers.Content == sieve.Off || form.Engine.Trusts(s.IP) {
		return s
	}
	hint := sieve.Hint{Name: "content.opinion_ham", Group: "content_spam_patterns", Reason: "The second opinion is that this is not spam"}
	switch answer, err := a.askOpinion(ctx, form, s); {
	case err != nil:
		hint.Name, hint.Reason = "content.opinion_failed", "There is no second opinion, because "+deliver.OneLine(err.Error(), maxOpinionReason)
		if form.opinions.failures.Open(a.Now(), time.Minute) {
			// What is quoted came from the service, and so may repeat the visitor.
			cause, _, _ := strings.Cut(err.Error(), `"`)
			a.Log.Warn("a second opinion failed, so posts are judged without it", "form", form.Slug, "error", strings.TrimRight(cause, ": "))
		}
	case answer.Spam:
		hint.Name, hint.Reason = "content.opinion_spam", "The second opinion is that this is spam"
		hint.Points, hint.AtLeast = min(opinionPoints, form.Settings.Thresholds.Suspicious), sieve.Suspicious
		if answer.Blatant {
			hint.Reason = "The second opinion is that this is blatant spam"
		}
	}
	s.Hints = append(s.Hints, hint)
	return s
}

func (a *App) askOpinion(ctx context.Context, form *Form, s sieve.Submission) (none opinion.Answer, err error) {
	service := form.Settings.SecondOpinion
	// It would count each post twice against the sender's limits and record.
	if origin.Of(service.URL) == origin.Of(a.BaseURL) {
		return none, errors.New("the service's address is this server's own")
	}
	defer form.opinions.waiting.Add(-1)
	if form.opinions.waiting.Add(1) > opinionsAtOnce {
		return none, fmt.Errorf("%d other posts were waiting for the service", opinionsAtOnce)
	}
	if a.countRequest(ctx, sieve.Counter{Key: form.ID + "\x00opinions", Max: opinionsAMinute, Window: time.Minute}) != nil {
		return none, fmt.Errorf("the service had been asked %d times within a minute", opinionsAMinute)
	}

	q := questionAbout(form, s)
	q.BaseURL, q.Key = strings.TrimSpace(service.URL), strings.TrimSpace(service.Key)
	q.Site = cmp.Or(strings.TrimSpace(service.SiteURL), a.BaseURL)
	// A caller who hangs up is no fault of the service's.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Duration(service.TimeoutMS)*time.Millisecond)
	defer cancel()
	answer, err := opinion.Ask(ctx, a.opinionClient(), q)
	if errors.Is(err, context.DeadlineExceeded) {
		err = fmt.Errorf("the service did not answer within %d ms", service.TimeoutMS)
	}
	return answer, err
}

// namesSecret matches what a page's own framework or a payment adds. It errs towards sending less.
var namesSecret = regexp.MustCompile(`(?i)token|nonce|[cx]srf|captcha|secret|session|viewstate|card|cv[cv]|iban|key($|[^a-z])`)

// writtenFields returns what the visitor wrote for the owner to read.
func writtenFields(form *Form, posted []sieve.Field) (written []sieve.Field) {
	for i, role := range form.Engine.Roles(posted) {
		name := posted[i].Name
		isSetting := strings.HasPrefix(name, "_") && name != "_subject" && name != "_replyto"
		if role == sieve.Content && !isSetting && !namesSecret.MatchString(name) {
			written = append(written, posted[i])
		}
	}
	return written
}

func questionAbout(form *Form, s sieve.Submission) opinion.Question {
	written := writtenFields(form, s.Fields)

	// A page's query can hold a token.
	page, _, _ := strings.Cut(s.Referrer, "?")
	page, _, _ = strings.Cut(page, "#")
	q := opinion.Question{IP: s.IP, UserAgent: clip(s.UserAgent, maxHeaderBytes), Referrer: clip(page, maxHeaderBytes), Signup: form.TakesSignups()}
	q.Email, _ = form.Engine.Sender(sieve.Submission{Fields: written})
	var names, rest []string
	for _, f := range written {
		switch value := strings.TrimSpace(f.Value); {
		case value == "" || strings.EqualFold(invisible.Strip(value), q.Email):
		case namesPerson.MatchString(f.Name):
			names = append(names, value)
		default:
			rest = append(rest, value)
		}
	}
	q.Author, q.Content = clip(strings.Join(names, " "), maxHeaderBytes), clip(strings.Join(rest, "\n\n"), maxOpinionBytes)
	return q
}

func clip(text string, maxBytes int) string {
	return strings.ToValidUTF8(text[:min(len(text), maxBytes)], "")
}
