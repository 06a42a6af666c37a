package intake

import (
	"cmp"
	"net/http"
	"time"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/formbody"
	"github.com/formsieve/formsieve/internal/store"
)

// post takes a form post. Every verdict leaves through the same last lines.
func (h *Handler) post(w http.ResponseWriter, r *http.Request) {
	allowCrossOrigin(w, r)
	browser := prefersHTML(r)
	sender := h.Clients.Sender(r)

	var refused *refusal
	form, err := h.App.Admit(r.Context(), r.PathValue("form"), sender, true)
	if err != nil {
		refused = refusalOf(err)
	} else if !h.originAllowed(r, form) {
		refused = wrongOrigin(r)
	}

	// A refused body is read only to show it to a person again.
	var body formbody.Body
	if refused == nil || browser {
		if body, err = h.readBody(w, r, browser); err != nil && refused == nil {
			refused = unreadable(err)
		}
	}
	var accepted app.Accepted
	if refused == nil {
		post := postOf(r, sender, body)
		post.Next = h.thankYouURL(r, form, body.Fields.Get("_next"))
		if accepted, err = h.App.Submit(r.Context(), form, post); err != nil {
			refused = refusalOf(err)
		}
	}
	if refused != nil {
		h.refuse(w, r, refused, form, body)
		return
	}

	h.wait(r, accepted.Delay)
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
	writeJSON(w, http.StatusCreated, struct {
		OK   bool   `json:"ok"`
		ID   string `json:"id"`
		Next string `json:"next"`
	}{true, accepted.ID, accepted.Next})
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

// wait is the tarpit. The post is already stored, so cutting it short loses nothing.
func (h *Handler) wait(r *http.Request, delay time.Duration) {
	if delay == 0 {
		return
	}
	select {
	case <-time.After(delay):
	case <-r.Context().Done():
	case <-h.Stopping:
	}
}
