package modeltest

import (
	"fmt"
	"net/http"
	"sync"
	"time"

	"github.com/formsieve/formsieve/internal/testkit"
)

const (
	answerField = "&cf-turnstile-response="
	// A visitor comes back within retryLife, or with no token within doubleClickLife.
	retryLife, doubleClickLife = 20 * time.Minute, 10 * time.Second
)

var contactForms = []*form{openForm, guardedForm, noSpamKeptForm}

// newVisitor has an IP address of their own, and has filled in nothing yet.
func (r *run) newVisitor(f *form) *submission {
	r.visitors++
	return &submission{
		form: f, ip: fmt.Sprintf("198.18.%d.%d", r.visitors/200, 1+r.visitors%200),
		deserves: inbox, awaitsAnswer: f.challenges, serverStart: r.restarts,
	}
}

func (r *run) writeOwnMessage(s *submission) {
	s.email = fmt.Sprintf("visitor%d@example.org", r.visitors)
	s.marker = fmt.Sprintf("%d oak shelves", r.visitors)
	s.body = testkit.Encode("email", s.email, "message", "Could you quote for "+s.marker+"?")
}

func (r *run) addToken(s *submission) {
	s.body += "&" + testkit.Encode("_token", r.Do("GET", "/f/"+s.form.slug+"/token", "").Expect(200).Text("token"))
	s.hasToken = true
	r.Clock.Advance(10 * time.Second)
}

func (r *run) maybeAddAnswer(s *submission) {
	if s.form.challenges && r.oneIn(2) {
		s.body += answerField + r.captcha.Issue(nil)
		s.awaitsAnswer = false
	}
}

func (r *run) post(s *submission, more string) (testkit.Reply, error) {
	return r.Try("POST", "/f/"+s.form.slug, s.body+more, "X-Forwarded-For", s.ip)
}

// acknowledge takes the id or the ticket from a reply, which must have one of the statuses.
func (r *run) acknowledge(s *submission, reply testkit.Reply, mayBeChallenge, mayBeCreated bool) {
	switch {
	case reply.Status == http.StatusPreconditionRequired && mayBeChallenge:
		s.ticket = reply.Find(`"ticket":"([^"]+)"`)
	case reply.Status != http.StatusCreated || !mayBeCreated:
		r.t.Fatalf("%s got %d: %s", s, reply.Status, reply.Body)
	case s.id != "" && reply.Text("id") != s.id:
		r.t.Fatalf("%s was given a second id", s)
	default:
		s.id = reply.Text("id")
	}
}

// sendTogether sends new submissions at once. One that is listed twice is a double click.
func (r *run) sendTogether(what string, batch ...*submission) {
	for _, s := range batch {
		if s.number == 0 {
			s.sentAt = r.now()
			r.model.accept(s, r.now())
			r.note("%s to %s, %s, from %s: %.90s", s, s.form.slug, what, s.ip, s.body)
		}
	}
	replies, errs := make([]testkit.Reply, len(batch)), make([]error, len(batch))
	var requests sync.WaitGroup
	for i, s := range batch {
		requests.Go(func() { replies[i], errs[i] = r.post(s, "") })
	}
	requests.Wait()
	for i, s := range batch {
		check(r.t, errs[i])
		r.acknowledge(s, replies[i], s.awaitsAnswer, !s.awaitsAnswer)
	}
}

func (r *run) composeAny() *submission {
	s := r.newVisitor(pick(r, contactForms))
	r.writeOwnMessage(s)
	switch r.random.IntN(6) {
	case 0:
		s.body += "&_gotcha=x"
		s.deserves = spam
	case 1:
		s.body += "&_token=forged"
		s.deserves = quarantine
	case 2, 3:
		r.addToken(s)
	}
	return s
}

func (r *run) submit() {
	s := r.composeAny()
	r.maybeAddAnswer(s)
	r.sendTogether("alone", s)
}

func (r *run) doubleClick() {
	s := r.composeAny()
	r.sendTogether("with a double click", s, s)
}

// submitIdentical has several people send the very same words, which name nobody.
func (r *run) submitIdentical() {
	f := pick(r, []*form{openForm, guardedForm, guardedForm})
	crowd := make([]*submission, 2+r.random.IntN(2))
	for i := range crowd {
		s := r.newVisitor(f)
		s.body = "attending=yes&guests=2"
		s.marker = "attending"
		if r.oneIn(2) {
			r.addToken(s)
		}
		r.maybeAddAnswer(s)
		crowd[i] = s
	}
	if r.oneIn(3) {
		r.sendTogether("the same as others at once", crowd...)
		return
	}
	for _, s := range crowd {
		r.sendTogether("the same as others", s)
	}
}

// signUp confirms at once, which queues an event that holds the signup's data.
func (r *run) signUp() {
	s := r.newVisitor(signupForm)
	r.writeOwnMessage(s)
	r.sendTogether("alone", s)
	r.API("POST", "/signups/"+s.id+"/confirm", "").Expect(200)
	// Few signups would otherwise be acted on while their event still waits.
	if r.oneIn(2) {
		r.actOn(s)
	}
}

// retry sends a request again, as after a lost reply. With a token that works across a restart.
func (r *run) retry() {
	s := pick(r, r.model.where(func(s *submission) bool {
		age := r.now().Sub(s.sentAt)
		isRecognised := (s.hasToken && age < retryLife) || (age < doubleClickLife && s.serverStart == r.restarts)
		// Once the record is gone for good, the same words are a new submission.
		return isRecognised && s.isStored()
	}))
	if s == nil {
		return
	}
	r.note("%s is sent again", s)
	reply, err := r.post(s, "")
	check(r.t, err)
	r.acknowledge(s, reply, s.awaitsAnswer, !s.awaitsAnswer)
}

// answerChallenge answers with the ticket, or with only the whole submission once more.
func (r *run) answerChallenge() {
	s := pick(r, r.model.where(func(s *submission) bool { return s.awaitsAnswer && r.now().Sub(s.sentAt) < retryLife }))
	if s == nil {
		return
	}
	isRight := !r.oneIn(4)
	withTicket := r.oneIn(2) || !s.isStored() || s.reviewed
	r.note("%s answers its challenge: right %t, with the ticket %t", s, isRight, withTicket)
	more := answerField + "wrong"
	if isRight {
		more = answerField + r.captcha.Issue(nil)
		r.model.pass(s, r.now())
	}
	if withTicket {
		more += "&" + testkit.Encode("_ticket", s.ticket)
	}
	reply, err := r.post(s, more)
	check(r.t, err)
	r.acknowledge(s, reply, !isRight, isRight)
	if isRight && s.awaitsAnswer {
		// The owner had decided first. The visitor has been thanked all the same, and leaves.
		s.sentAt = time.Time{}
	}
}
