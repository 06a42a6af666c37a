package page

import (
	"crypto/rand"
	"encoding/json"
	"net/http"

	"github.com/formsieve/formsieve/internal/challenge"
)

// Proof asks for a challenge to be passed or, with none, for a button to be pressed.
type Proof struct {
	Action, Ticket string
	Fields         []Field
	Challenge      *challenge.Challenge
	// Solver is the address of the challenge's script.
	Solver string
	// Failed says that an answer has just been refused.
	Failed bool
	// IsSignup says that it expires unless it passes, so no answer can be promised.
	IsSignup bool
}

// Write sends the page.
func (p Proof) Write(w http.ResponseWriter) {
	data := struct {
		Proof
		Nonce, JSON string
	}{Proof: p, Nonce: rand.Text()}
	if p.Challenge == nil {
		write(w, http.StatusOK, "proof.html", "", data)
		return
	}
	encoded, _ := json.Marshal(p.Challenge) // our own plain structs
	data.JSON = string(encoded)
	allowances := "; script-src 'nonce-" + data.Nonce + "' 'strict-dynamic'"
	if p.Challenge.Provider != challenge.Altcha {
		allowances += widgetAllowances
	}
	write(w, http.StatusPreconditionRequired, "proof.html", allowances, data)
}

// widgetAllowances are wide, because the providers move their frames between hosts.
const widgetAllowances = "; frame-src https:; connect-src 'self' https:; style-src-attr 'unsafe-inline'"
