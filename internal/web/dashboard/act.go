package dashboard

import (
	"context"
	"strings"
	"time"

	"github.com/formsieve/formsieve/internal/app"
)

const (
	maxSelected    = 500
	noticeDeadline = 5 * time.Second
)

func (v *visit) back() string { return local(v.posted("back"), v.Form.Path()) }

// act takes "do", which is an act for the ticked posts, or an act and the id of one post.
func act(v *visit) error {
	name, id, single := strings.Cut(v.posted("do"), " ")
	ids := v.r.PostForm["id"]
	if single {
		ids = []string{id}
	}
	told, known := map[app.Act]string{app.Approve: " approved. Notifications are on their way.", app.Reject: " moved to spam.", app.Delete: " deleted."}[app.Act(name)]
	if !known {
		return noSuchPage()
	}
	if len(ids) == 0 || len(ids) > maxSelected {
		return v.done(v.back(), notice{Text: "First tick from 1 to " + counted(maxSelected, "post") + ".", Bad: true})
	}
	if to := v.Form.Settings.Destinations(); app.Act(name) == app.Approve && len(to.Emails)+len(to.Webhooks) == 0 {
		told = " approved."
	}
	n, ticket, err := v.Session.Apply(v.ctx, v.Form, app.Act(name), ids)
	if err != nil && n == 0 {
		return err
	}
	if err != nil {
		// The failure may have been the deadline, and the notice must be stored all the same.
		ctx, cancel := context.WithTimeout(context.WithoutCancel(v.ctx), noticeDeadline)
		defer cancel()
		v.ctx = ctx
		text := "Only " + counted(n, "post") + told + " The rest are as they were: " + app.AsError(err).Message
		return v.done(v.back(), notice{Text: text, Bad: true, Undo: ticket, FormID: v.Form.ID})
	}
	if n == 0 {
		return v.done(v.back(), notice{Text: "That has been deleted meanwhile.", Bad: true})
	}
	return v.done(v.back(), notice{Text: counted(n, "post") + told, Undo: ticket, FormID: v.Form.ID})
}

func undo(v *visit) error {
	ticket := v.posted("ticket")
	done, err := v.Session.Undo(v.ctx, v.Form, ticket)
	if err != nil && done.Restored == 0 {
		return err
	}
	back := counted(done.Restored, "post") + " came back."
	n := notice{Text: "Undone. " + back}
	switch {
	case err != nil:
		n = notice{Text: "Only " + back + " " + app.AsError(err).Message, Bad: true, Undo: ticket, FormID: v.Form.ID}
	case done.Gone > 0:
		n = notice{Text: back + " " + counted(done.Gone, "post") + " had been deleted meanwhile.", Bad: true}
	}
	return v.done(v.back(), n)
}
