package modeltest

import (
	"encoding/json"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/formsieve/formsieve/internal/testkit"
)

// listed returns what the API lists of a form, by id.
func (r *run) listed(f *form) map[string]testkit.Submission {
	byID := map[string]testkit.Submission{}
	for _, isSpam := range []string{"false", "true"} {
		var page struct {
			Data []testkit.Submission
			Next string `json:"next_cursor"`
		}
		r.API("GET", "/forms/"+f.slug+"/submissions?limit=500&is_spam="+isSpam, "").Expect(200).Decode(&page)
		if page.Next != "" {
			r.t.Fatalf("%s has more than a page of submissions", f.slug)
		}
		for _, stored := range page.Data {
			byID[stored.ID] = stored
		}
	}
	return byID
}

// checkStored compares every folder with the model.
func (r *run) checkStored() {
	for _, f := range forms {
		unexplained := r.listed(f)
		for _, s := range r.model.where(func(s *submission) bool { return s.form == f && s.isStored() }) {
			if s.id == "" {
				s.id = idSentFrom(unexplained, s.ip)
			}
			stored, found := unexplained[s.id]
			delete(unexplained, s.id)
			switch {
			case !found:
				r.t.Errorf("%s is lost, or shares another's record: it should be in %s", s, s.place)
			case stored.Status != string(s.place):
				r.t.Errorf("%s is in %s, and should be in %s: %+v", s, stored.Status, s.place, stored.Analysis)
			case stored.IP != s.ip || !strings.Contains(string(stored.Data), s.marker):
				r.t.Errorf("%s is stored as another's: from %s, with %s", s, stored.IP, stored.Data)
			}
		}
		for _, stored := range unexplained {
			r.t.Errorf("%s has a duplicate, or one that was deleted: in %s, from %s, with %s", f.slug, stored.Status, stored.IP, stored.Data)
		}
	}
}

// idSentFrom finds the record of a visitor who has had only a 428.
func idSentFrom(listed map[string]testkit.Submission, ip string) string {
	for _, id := range slices.Sorted(maps.Keys(listed)) {
		if listed[id].IP == ip {
			return id
		}
	}
	return ""
}

var submissionLink = regexp.MustCompile(`/posts/([0-9a-f-]{36})`)

// checkNotifications reads the mail and the calls that have come since it last
// did. webhookWorked is false if those calls were answered with an error.
func (r *run) checkNotifications(webhookWorked bool) {
	for _, m := range r.smtp.Mails()[r.mailsRead:] {
		r.mailsRead++
		link := submissionLink.FindStringSubmatch(m.Text)
		if link == nil {
			r.t.Fatalf("a mail about no submission: %s", m.Text)
		}
		r.checkNotification(link[1], "mail", true)
	}
	for _, call := range r.hook.Calls()[r.callsRead:] {
		r.callsRead++
		var event struct {
			Type string
			Data struct{ ID string }
		}
		check(r.t, json.Unmarshal([]byte(call.Body), &event))
		channel := "webhook"
		if event.Type != "submission.created" {
			channel = eventPrefix + call.Get("Webhook-Id")
		}
		r.checkNotification(event.Data.ID, channel, webhookWorked)
	}
}

// eventPrefix starts the channel of one event of a signup. Those also tell of signups that are held.
const eventPrefix = "event "

func (r *run) checkNotification(id, channel string, arrived bool) {
	matches := r.model.where(func(s *submission) bool { return s.id == id })
	if len(matches) != 1 {
		r.t.Fatalf("a %s about %s, which is the id of %d submissions", channel, id, len(matches))
	}
	s := matches[0]
	switch {
	case !s.isStored():
		r.t.Errorf("%s was sent by %s after it was deleted", s, channel)
	case s.place != inbox && !strings.HasPrefix(channel, eventPrefix):
		r.t.Errorf("%s was sent by %s while it was held in %s", s, channel, s.place)
	case s.notified[channel] > 0:
		r.t.Errorf("%s was sent by %s twice", s, channel)
	}
	if arrived {
		s.notified[channel]++
	}
}

// checkAllNotified is for when nothing can be waiting any more.
func (r *run) checkAllNotified() {
	for _, s := range r.model.where(func(s *submission) bool { return s.place == inbox }) {
		if s.notified["mail"] == 0 || (s.notified["webhook"] == 0 && !s.form.takesSignups) {
			r.t.Errorf("%s is in the inbox, and has been sent only by %v", s, s.notified)
		}
	}
}
