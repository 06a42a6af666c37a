package dashboard

import (
	"strings"

	"github.com/formsieve/formsieve/internal/app"
)

const maxSelected = 500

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
	if err != nil {
		return err
	}
	if n == 0 {
		return v.done(v.back(), notice{Text: "That has been deleted meanwhile.", Bad: true})
	}
	return v.done(v.back(), notice{Text: counted(n, "post") + told, Undo: ticket, FormID: v.Form.ID})
}

func undo(v *visit) error {
	if err := v.Session.Undo(v.ctx, v.Form, v.posted("ticket")); err != nil {
		return err
	}
	return v.done(v.back(), notice{Text: "Undone."})
}
