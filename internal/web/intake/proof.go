package intake

import (
	"net/http"
	"strings"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/challenge"
	"github.com/formsieve/formsieve/internal/formbody"
	"github.com/formsieve/formsieve/internal/web/page"
	"github.com/formsieve/formsieve/internal/web/script"
)

// awaitingCheck is what another service's client shows, since it cannot show a challenge.
const awaitingCheck = "Your message is saved, but a check against spam was not passed, so an answer may take longer."

type withTicket struct {
	*challenge.Challenge
	Ticket string `json:"ticket"`
}

// askForProof answers a post that is stored, and waits for a challenge or a confirmation.
func (h *Handler) askForProof(w http.ResponseWriter, r *http.Request, form *app.Form, body formbody.Body, accepted app.Accepted) {
	if !prefersHTML(r) {
		writeFailure(w, r, form, &refusal{status: http.StatusPreconditionRequired, message: awaitingCheck},
			failure{Error: "challenge_required", Challenge: &withTicket{accepted.Challenge, accepted.Ticket}})
		return
	}

	p := page.Proof{Action: resendAddress(r), Ticket: accepted.Ticket, Challenge: accepted.Challenge, Solver: rootOf(r) + script.Solver, IsSignup: form.TakesSignups()}
	// Solving by itself again after a failure would never end.
	p.Failed = body.Fields.Get(app.TicketField) != "" && accepted.Challenge != nil && body.Fields.Get(accepted.Challenge.Field) != ""
	for name, value := range form.Content(body.Fields).Leaves() {
		if value != "" && (!strings.HasPrefix(name, "_") || name == "_replyto") {
			p.Fields = append(p.Fields, page.Field{Name: name, Value: value})
		}
	}
	p.Write(w)
}
