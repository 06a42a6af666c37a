package intake

import (
	"cmp"
	"net/http"
	"strconv"
	"strings"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/fields"
	"github.com/formsieve/formsieve/sieve"
)

const sentMessage = "Thank you. Your message has been sent."

// outcome is what the clients of Web3Forms and FormSubmit read.
type outcome struct {
	// Success is a boolean for the one, and a string for the other.
	Success any    `json:"success,omitempty"`
	Message string `json:"message,omitempty"`
	// Body repeats the message where Web3Forms' reference puts it. Its samples read the outer one.
	Body *web3formsBody `json:"body,omitempty"`
}

type web3formsBody struct {
	Message string      `json:"message"`
	Data    fields.List `json:"data,omitempty"`
}

// The services' sample scripts assign the message to innerHTML, and ours can quote the sender.
var withoutMarkup = strings.NewReplacer("<", "‹", ">", "›")

func outcomeOf(r *http.Request, success bool, message string, data fields.List) outcome {
	message = withoutMarkup.Replace(message)
	switch routeOf(r) {
	case web3forms:
		return outcome{success, message, &web3formsBody{message, data}}
	case formsubmit:
		return outcome{Success: strconv.FormatBool(success), Message: message}
	}
	return outcome{}
}

// writeAccepted answers a program, on a service's route as that service's clients expect.
func writeAccepted(w http.ResponseWriter, r *http.Request, form *app.Form, accepted app.Accepted, sent fields.List) {
	status, route := http.StatusCreated, routeOf(r)
	if route != "" {
		status = http.StatusOK // scripts written for the services compare with 200
	}
	var data fields.List
	if route == web3forms || route == formspark {
		data = services[route].echo(form, sent)
	}
	if route == formspark { // the fields alone, whose names ours could collide with
		writeJSON(w, status, data)
		return
	}
	writeJSON(w, status, struct {
		OK   bool   `json:"ok"`
		ID   string `json:"id"`
		Next string `json:"next"`
		outcome
	}{true, accepted.ID, accepted.Next, outcomeOf(r, true, sentMessage, data)})
}

// echo is what the visitor wrote. It goes by names alone, or it would show a form's decoys.
func (s service) echo(form *app.Form, sent fields.List) fields.List {
	flat := s.flatten(sent)
	passwords := form.Passwords(flat)
	flat = flat.FilterValues(func(path, text string) bool { return !passwords.Has(path, text) })
	return flat.Filter(func(path string) bool {
		return !s.drops(path) && sieve.RoleOf(cmp.Or(s.renamed[path], path)) == sieve.Content
	})
}

// failure is the JSON of a reply other than success.
type failure struct {
	Error      string       `json:"error"`
	RetryAfter int          `json:"retry_after,omitempty"`
	Errors     []fieldError `json:"errors,omitempty"`
	Challenge  *withTicket  `json:"challenge,omitempty"`
	outcome
}

// fieldError is about the whole form if it has no Field.
type fieldError struct {
	Field   string `json:"field,omitempty"`
	Code    string `json:"code,omitempty"`
	Message string `json:"message"`
}

// writeFailure adds a sentence where a service's clients look for one, since
// they would show "rate_limited" to a person. form may be nil.
func writeFailure(w http.ResponseWriter, r *http.Request, form *app.Form, refused *refusal, reply failure) {
	reply.outcome = outcomeOf(r, false, refused.sentence(), nil)
	isFormspree := routeOf(r) == formspree || r.Header.Get("Formspree-Client") != "" || (form != nil && form.Settings.Service == formspree)
	if isFormspree && reply.Errors == nil {
		reply.Errors = []fieldError{{Code: refused.code, Message: withoutMarkup.Replace(refused.sentence())}}
	}
	writeJSON(w, refused.status, reply)
}
