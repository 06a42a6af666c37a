package modeltest

import (
	"fmt"
	"net/http"
	"slices"
	"time"
)

// steps are what a sequence is drawn from. One that has nothing to act on does nothing.
var steps = []struct {
	weight int
	take   func(*run)
}{
	{14, (*run).submit},
	{4, (*run).doubleClick},
	{6, (*run).submitIdentical},
	{5, (*run).signUp},
	{10, (*run).retry},
	{9, (*run).answerChallenge},

	{6, (*run).mark},
	{13, (*run).actInDashboard},
	{10, (*run).undo},
	{3, (*run).deleteForGood},
	{2, (*run).erase},

	{10, (*run).deliver},
	{3, (*run).deliverDuringOutage},
	{6, (*run).wait},
	{1, (*run).waitDays},
	{7, (*run).sweep},
	{3, (*run).restart},
}

// pickStored prefers the newest, whose notifications, retries and undos are still open.
func (r *run) pickStored(match func(*submission) bool) *submission {
	stored := r.model.where(func(s *submission) bool { return s.isStored() && match(s) })
	if !r.oneIn(4) {
		stored = stored[max(len(stored)-5, 0):]
	}
	return pick(r, stored)
}

func anySubmission(*submission) bool { return true }

func (r *run) mark() {
	s := r.pickStored(anySubmission)
	if s == nil {
		return
	}
	to := pick(r, []place{inbox, spam})
	r.note("%s is marked for %s through the API", s, to)
	r.API("PATCH", "/forms/"+s.form.slug+"/submissions/"+s.id, fmt.Sprintf(`{"is_spam":%t}`, to == spam)).Expect(200)
	r.model.decide(s, to, r.now())
}

func (r *run) actInDashboard() {
	first := r.pickStored(anySubmission)
	if first != nil {
		r.actOn(first)
	}
}

// actOn approves, rejects or deletes a submission, with up to two more of its form.
func (r *run) actOn(first *submission) {
	ticked := []*submission{first}
	for range r.random.IntN(3) {
		other := r.pickStored(func(s *submission) bool { return s.form == first.form && !slices.Contains(ticked, s) })
		if other != nil {
			ticked = append(ticked, other)
		}
	}
	act := pick(r, []string{"approve", "reject", "delete"})
	to := map[string]place{"approve": inbox, "reject": spam, "delete": trash}[act]
	r.note("%s %v in the dashboard", act, ticked)

	u := &undo{form: first.form, offeredAt: r.now(), wasDelete: to == trash}
	pairs := []string{"do", act}
	for _, s := range ticked {
		pairs = append(pairs, "id", s.id)
		u.before = append(u.before, placement{s, s.place, s.reviewed})
		r.model.decide(s, to, r.now())
	}
	u.ticket = r.owner.Press("/dashboard/forms/"+u.form.slug+"/act", pairs...).Expect(200).Find(`name="ticket" value="([^"]+)"`)
	r.model.undos = append(r.model.undos, u)
}

// undo takes one of the last three offers, as from a tab that was left open.
func (r *run) undo() {
	u := pick(r, r.model.undos[max(len(r.model.undos)-3, 0):])
	if u == nil {
		return
	}
	r.model.undos = slices.DeleteFunc(r.model.undos, func(other *undo) bool { return other == u })
	age := r.now().Sub(u.offeredAt)
	if age == undoLife {
		return
	}
	r.note("undo, after %s, of %v", age, u.before)
	reply := r.owner.Press("/dashboard/forms/"+u.form.slug+"/undo", "ticket", u.ticket)
	if age > undoLife {
		reply.Expect(http.StatusConflict)
		return
	}
	reply.Expect(http.StatusOK)
	r.model.undo(u, r.now())
}

func (p placement) String() string { return fmt.Sprint(p.submission, " to ", p.place) }

func (r *run) deleteForGood() {
	s := r.pickStored(anySubmission)
	if s == nil {
		return
	}
	r.note("%s is deleted through the API", s)
	r.API("DELETE", "/forms/"+s.form.slug+"/submissions/"+s.id, "").Expect(204)
	s.move(gone, r.now())
}

// erase also reaches what is in the trash.
func (r *run) erase() {
	s := pick(r, r.model.where(func(s *submission) bool { return s.email != "" && s.place != gone }))
	if s == nil {
		return
	}
	r.note("the sender of %s is erased", s)
	r.API("POST", "/privacy/erase", fmt.Sprintf(`{"email":%q}`, s.email)).Expect(200)
	s.move(gone, r.now())
}

// deliver is the only time that anything is sent, so the model knows where each submission was then.
func (r *run) deliver() {
	r.note("the outbox runs")
	check(r.t, r.App.Outbox.Flush(r.t.Context()))
}

func (r *run) deliverDuringOutage() {
	r.note("the mail server and the webhook are down")
	r.smtp.SetDown(true)
	r.hook.Answer(http.StatusServiceUnavailable)
	r.deliver()
	r.checkNotifications(false)
	r.smtp.SetDown(false)
	r.hook.Answer(http.StatusOK)
	r.note("they are back")
}

// deliverEverything waits out every retry.
func (r *run) deliverEverything() {
	r.Clock.Advance(2 * time.Hour)
	r.deliver()
	r.checkNotifications(true)
	r.checkAllNotified()
}

func (r *run) wait() {
	r.Clock.Advance(pick(r, []time.Duration{time.Second, 15 * time.Second, time.Minute, 4 * time.Minute, 11 * time.Minute}))
}

func (r *run) waitDays() {
	r.deliverEverything()
	r.Clock.Advance(pick(r, []time.Duration{day, 3 * day, 31 * day}))
	r.owner = r.Login(ownerEmail)
}

func (r *run) sweep() {
	r.note("the sweep runs")
	check(r.t, r.App.Sweep(r.t.Context()))
	r.model.sweep(r.now(), func(s *submission) bool {
		_, isListed := r.listed(s.form)[s.id]
		return isListed
	})
}

func (r *run) restart() {
	r.note("the server restarts")
	r.Restart()
	r.owner.URL = r.URL
	r.restarts++
}
