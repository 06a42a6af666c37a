package intake

import (
	"net/http"

	"github.com/formsieve/formsieve/internal/formbody"
	"github.com/formsieve/formsieve/sieve"
)

// token hands out a timing token. The reply leaves out the minimum fill time,
// which only a bot would want to know.
func (h *Handler) token(w http.ResponseWriter, r *http.Request) {
	allowCrossOrigin(w, r)
	form, err := h.App.Admit(r.Context(), r.PathValue("form"), h.Clients.Sender(r), false)
	if err != nil {
		h.refuse(w, r, refusalOf(err), form, formbody.Body{})
		return
	}
	if !h.originAllowed(r, form) {
		h.refuse(w, r, wrongOrigin(r), form, formbody.Body{})
		return
	}
	writeJSON(w, http.StatusOK, struct {
		Token              string `json:"token"`
		Field              string `json:"field"`
		ExpiresIn          int    `json:"expires_in"`
		MinIntervalSeconds int    `json:"min_interval_seconds"`
		// Thanks lets the script tell the built-in page from the owner's.
		Thanks     string `json:"thanks"`
		DeviceSalt string `json:"device_salt,omitempty"`
	}{
		Token: form.Engine.Token(r.Context(), r.URL.Query().Get("renew")), Field: sieve.TokenField,
		ExpiresIn: int(form.Settings.Timing.MaxFillSeconds), MinIntervalSeconds: form.Settings.MinIntervalSeconds,
		Thanks: h.BaseURL + "/thanks", DeviceSalt: form.DeviceSalt,
	})
}
