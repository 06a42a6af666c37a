package intake

import (
	"net/http"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/formbody"
	"github.com/formsieve/formsieve/internal/web/client"
	"github.com/formsieve/formsieve/internal/web/page"
)

func (h *Handler) demoOnly(next http.HandlerFunc) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if h.Demo == DemoDirect && client.ViaProxy(r) {
			http.NotFound(w, r)
			return
		}
		next(w, r)
	}
}

func (h *Handler) demo(w http.ResponseWriter, r *http.Request) {
	form, err := h.App.PublicForm(r.Context(), app.DefaultForm)
	if err != nil {
		refused := refusalOf(err)
		if refused.status == http.StatusNotFound {
			refused.message = `The demo posts to the form "` + app.DefaultForm + `", which has been renamed or deleted.`
		}
		h.refuse(w, r, refused, nil, formbody.Body{})
		return
	}
	page.Demo{Slug: form.Slug, BaseURL: h.BaseURL}.Write(w)
}

// demoReport is the one place where a sender can learn their verdict, which is
// why the demo is off on a public address.
func (h *Handler) demoReport(w http.ResponseWriter, r *http.Request) {
	report, err := h.App.DemoReport(r.Context(), r.PathValue("id"), h.Clients.Sender(r).IP)
	if err != nil {
		h.refuse(w, r, refusalOf(err), nil, formbody.Body{})
		return
	}
	writeJSON(w, http.StatusOK, report)
}
