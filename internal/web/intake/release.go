package intake

import (
	"net/http"

	"github.com/formsieve/formsieve/internal/store"
	"github.com/formsieve/formsieve/internal/web/page"
)

// release serves a digest's link. Mail scanners open links, so only a POST changes anything.
func (h *Handler) release(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Referrer-Policy", "no-referrer")
	held, err := h.App.Release(r.Context(), r.PathValue("link"), r.Method == http.MethodPost)
	if err != nil {
		refused := refusalOf(err)
		page.Problem{Title: "This message cannot be shown", Message: refused.message}.Write(w, refused.status)
		return
	}
	p := page.Release{Form: held.FormName, Reason: held.Reason, Waiting: held.Status == store.Quarantine, Released: held.Status == store.Inbox}
	for _, item := range held.Items {
		p.Fields = append(p.Fields, page.Field{Name: item.Label, Value: item.Value})
	}
	p.Write(w)
}
