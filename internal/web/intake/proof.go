package intake

import (
	"net/http"
	"strings"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/challenge"
	"github.com/formsieve/formsieve/internal/formbody"
	"github.com/formsieve/formsieve/internal/web/page"
	"github.com/formsieve/formsieve/internal/web/script"
	"github.com/formsieve/formsieve/sieve"
)

// askForProof answers a post that is stored, and waits for a challenge or a confirmation.
func (h *Handler) askForProof(w http.ResponseWriter, r *http.Request, form *app.Form, body formbody.Body, accepted app.Accepted) {
	if !prefersHTML(r) {
		type withTicket struct {
			*challenge.Challenge
			Ticket string `json:"ticket"`
		}
		writeJSON(w, http.StatusPreconditionRequired, struct {
			Error     string     `json:"error"`
			Challenge withTicket `json:"challenge"`
		}{"challenge_required", withTicket{accepted.Challenge, accepted.Ticket}})
		return
	}

	p := page.Proof{Action: sameAddress(r), Ticket: accepted.Ticket, Challenge: accepted.Challenge, Solver: "../" + script.Solver}
	if strings.HasSuffix(r.URL.Path, "/") {
		p.Solver = "../" + p.Solver
	}
	// Solving by itself again after a failure would never end.
	p.Failed = body.Fields.Get(app.TicketField) != "" && accepted.Challenge != nil && body.Fields.Get(accepted.Challenge.Field) != ""
	for name, value := range body.Fields.Leaves() {
		if form.Engine.Role(name) == sieve.Content && value != "" && (!strings.HasPrefix(name, "_") || name == "_replyto") {
			p.Fields = append(p.Fields, page.Field{Name: name, Value: value})
		}
	}
	p.Write(w)
}
