package intake

import (
	"net/http"

	"github.com/formsieve/formsieve/internal/web/download"
	"github.com/formsieve/formsieve/internal/web/page"
)

// file serves a notification's signed link.
func (h *Handler) file(w http.ResponseWriter, r *http.Request) {
	file, err := h.App.LinkedFile(r.Context(), r.PathValue("link"))
	if err == nil {
		err = download.File(w, r, file)
	}
	if err != nil {
		refused := refusalOf(err)
		page.Problem{Title: "This file cannot be downloaded", Message: refused.message}.Write(w, refused.status)
	}
}
