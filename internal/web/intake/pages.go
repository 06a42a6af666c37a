package intake

import (
	"net/http"
	"net/url"
	"strings"

	"github.com/formsieve/formsieve/internal/formbody"
	"github.com/formsieve/formsieve/internal/origin"
	"github.com/formsieve/formsieve/internal/web/page"
)

func (h *Handler) thanks(w http.ResponseWriter, r *http.Request) {
	var p page.Thanks
	// A post resent from an error page has that page as its referrer, which is no place to go back to.
	if back, err := url.Parse(r.Referer()); err == nil && origin.Of(r.Referer()) != "" &&
		(back.Host != r.Host || !h.takesPosts(back)) {
		p = page.Thanks{Back: back.String(), Site: back.Host}
	}
	p.Write(w)
}

// stray answers the rest of the addresses that take posts, most often a form that lacks method="post".
func (h *Handler) stray(w http.ResponseWriter, r *http.Request) {
	allowCrossOrigin(w, r)
	var query formbody.Body
	if r.Method != http.MethodPost {
		query, _ = formbody.Read(strings.NewReader(r.URL.RawQuery), formbody.Options{})
	}
	r.SetPathValue("form", strings.TrimSuffix(r.PathValue("form"), "/"))
	if r.PathValue("form") == "" {
		takeName(r, query.Fields)
	}

	refused := &refusal{status: http.StatusMethodNotAllowed, message: `Only POST is accepted here. Give the form method="post".`}
	form, err := h.App.Admit(r.Context(), r.PathValue("form"), h.Clients.Sender(r), false)
	if err != nil {
		refused = refusalOf(err)
	} else {
		w.Header().Set("Allow", "POST, OPTIONS")
	}

	body := query
	if prefersHTML(r) && r.Method == http.MethodPost {
		body = readRefusedBody(r)
	}
	body.Fields = translate(r, form, body.Fields)
	h.refuse(w, r, refused, form, body)
}
