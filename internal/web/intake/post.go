package intake

import (
	"cmp"
	"errors"
	"net/http"
	"strings"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/formbody"
	"github.com/formsieve/formsieve/internal/store"
	"github.com/formsieve/formsieve/internal/web/limits"
)

// post takes a form post. Every verdict leaves through the same last lines.
func (h *Handler) post(w http.ResponseWriter, r *http.Request) {
	allowCrossOrigin(w, r)
	browser := prefersHTML(r)
	sender := h.Clients.Sender(r)

	spool := h.App.Store.NewSpool()
	defer spool.Close()
	form, body, refused := h.receive(r, sender, spool)
	sent := body.Fields
	body.Fields = translate(r, form, sent)
	var accepted app.Accepted
	if refused == nil {
		post := postOf(r, sender, body)
		post.Spool, post.Next = spool, h.thankYouURL(r, form, body.Fields.Get(nextField))
		var err error
		if accepted, err = h.App.Submit(r.Context(), form, post); err != nil {
			refused = refusalOf(err)
			refused.sentAs = serviceOf(r, form).sentAs(refused.field, sent)
		}
	}
	spool.Close() // before the reply, which may take long
	if refused != nil {
		h.refuse(w, r, refused, form, body)
		return
	}

	if accepted.Delay > 0 {
		// The tarpit. The submission is stored, so cutting it short loses nothing.
		limits.Of(r).Pause(accepted.Delay, h.Stopping)
	}
	if accepted.Challenge != nil || (browser && accepted.Ticket != "") {
		h.askForProof(w, r, form, body, accepted)
		return
	}
	if browser {
		w.Header().Set("Location", accepted.Next)
		w.Header().Set("Cache-Control", "no-store")
		w.WriteHeader(http.StatusSeeOther)
		return
	}
	writeAccepted(w, r, form, accepted, sent)
}

// receive admits a post and reads it. The form is returned whenever it is known.
func (h *Handler) receive(r *http.Request, sender app.Sender, spool limits.Spool) (form *app.Form, body formbody.Body, refused *refusal) {
	browser, namedInBody := prefersHTML(r), r.PathValue("form") == ""
	var err error
	if namedInBody {
		err = h.App.AdmitSender(r.Context(), sender)
	} else {
		form, err = h.App.Admit(r.Context(), r.PathValue("form"), sender, true)
	}
	refused = h.turnedAway(r, form, err)

	// A refused body is read only to show it to a person again.
	var readErr error
	if refused == nil {
		body, readErr = readBody(r, spool)
	} else if browser {
		body = readRefusedBody(r)
	}
	if namedInBody {
		switch name := takeName(r, body.Fields); {
		case refused != nil, errors.Is(readErr, limits.ErrBusy):
			form, _ = h.App.PublicForm(r.Context(), name) // the page does without one
		case name != "":
			form, err = h.App.AdmitPost(r.Context(), name, sender)
			refused = h.turnedAway(r, form, err)
		case readErr == nil:
			refused = unnamed(r)
		}
	}
	if refused == nil && readErr != nil {
		refused = unreadable(readErr)
	}
	return form, body, refused
}

// turnedAway is nil for a request that was admitted, from an origin that its form, if known, allows.
func (h *Handler) turnedAway(r *http.Request, form *app.Form, admitErr error) *refusal {
	switch {
	case admitErr != nil:
		refused := refusalOf(admitErr)
		if refused.status == http.StatusNotFound && strings.Contains(r.PathValue("form"), "@") {
			refused.message += " Put the form's slug in place of the email address."
		}
		return refused
	case form != nil && !h.originAllowed(r, form):
		return wrongOrigin(r)
	}
	return nil
}

func postOf(r *http.Request, sender app.Sender, body formbody.Body) app.Post {
	post := app.Post{
		Sender: sender, Fields: body.Fields, FilesDigest: body.FilesDigest,
		UserAgent: r.UserAgent(), Referrer: cmp.Or(r.Referer(), claimedOrigin(r)),
	}
	for _, f := range body.Files {
		post.Files = append(post.Files, store.File{Field: f.Field, Name: f.Name, Type: f.Type, Size: f.Size})
	}
	return post
}
