package intake

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/fields"
	"github.com/formsieve/formsieve/internal/formbody"
	"github.com/formsieve/formsieve/internal/web/limits"
)

// refusal is a reply other than success.
type refusal struct {
	status     int
	message    string
	retryAfter time.Duration
	// field is the email field to correct, for a 422, and sentAs a service's name for it.
	field, sentAs string
	overCeiling   bool
	// code is the name that Formspree's clients know the cause by, if any.
	code string
}

var statuses = map[app.Code]int{
	app.Unavailable: http.StatusServiceUnavailable,
	app.NotFound:    http.StatusNotFound,
	app.Invalid:     http.StatusUnprocessableEntity,
	app.Empty:       http.StatusBadRequest,
	app.OverCeiling: http.StatusTooManyRequests,
	app.RateLimited: http.StatusTooManyRequests,
}

var formspreeCodes = map[app.Code]string{app.NotFound: "FORM_NOT_FOUND", app.Empty: "EMPTY"}

func refusalOf(err error) *refusal {
	e := app.AsError(err)
	r := &refusal{status: statuses[e.Code], message: e.Message, retryAfter: e.RetryAfter, overCeiling: e.Code == app.OverCeiling}
	r.code = formspreeCodes[e.Code]
	if len(e.Problems) > 0 {
		r.field = e.Problems[0].Key
	}
	return r
}

func unreadable(err error) *refusal {
	if errors.Is(err, limits.ErrBusy) {
		return refusalOf(err)
	}
	limit, isLimit := errors.AsType[fields.LimitError](err)
	if !isLimit {
		return &refusal{status: http.StatusBadRequest, message: err.Error()}
	}
	r := &refusal{status: http.StatusRequestEntityTooLarge, message: err.Error()}
	switch {
	case limit == fields.ErrTooBig, limit == fields.ErrTooMany, limit == fields.ErrTooDeep:
	case strings.HasSuffix(r.message, " files."):
		r.code = "TOO_MANY_FILES"
	default:
		r.code = "FILES_TOO_BIG"
	}
	return r
}

func unnamed(r *http.Request) *refusal {
	return &refusal{
		status:  http.StatusBadRequest,
		message: fmt.Sprintf("The post does not say which form it is for. Add a hidden field %s that holds the form's slug.", services[routeOf(r)].keys[0]),
	}
}

func wrongOrigin(r *http.Request) *refusal {
	return &refusal{
		status:  http.StatusForbidden,
		code:    "BLOCKED",
		message: fmt.Sprintf("This form does not take posts from the origin %.200s. Its owner can add that to allowed_origins.", claimedOrigin(r)),
	}
}

// seconds rounds up, so that a client that waits this long gets in.
func (r *refusal) seconds() int {
	return max(1, int(math.Ceil(r.retryAfter.Seconds())))
}

// refuse answers a program in JSON, and a browser with a page. form may be nil.
func (h *Handler) refuse(w http.ResponseWriter, r *http.Request, refused *refusal, form *app.Form, body formbody.Body) {
	reply := failure{Error: refused.message}
	header := w.Header()
	if refused.retryAfter > 0 {
		header.Set("Retry-After", strconv.Itoa(refused.seconds()))
	}
	switch {
	case refused.overCeiling:
		reply.Error, reply.RetryAfter = "Rate limit exceeded", refused.seconds()
		header.Set("X-RateLimit-Limit", strconv.Itoa(h.App.IPCeiling))
		header.Set("X-RateLimit-Remaining", "0")
		header.Set("X-RateLimit-Reset", strconv.FormatInt(h.App.Now().Add(refused.retryAfter+time.Second-1).Unix(), 10))
	case refused.status == http.StatusTooManyRequests:
		reply.Error = "rate_limited"
	case refused.field != "":
		reply.Errors = []fieldError{{Field: cmp.Or(refused.sentAs, refused.field), Code: "TYPE_EMAIL", Message: refused.message}}
	}

	if prefersHTML(r) {
		h.problemPage(r, refused, form, body).Write(w, refused.status)
		return
	}
	writeFailure(w, r, form, refused, reply)
}
