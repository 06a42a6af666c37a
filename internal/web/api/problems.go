package api

import (
	"encoding/json"
	"errors"
	"maps"
	"math"
	"net/http"
	"strconv"

	"github.com/danielgtaylor/huma/v2"

	"github.com/formsieve/formsieve/internal/app"
)

var statuses = map[app.Code]int{
	app.Unavailable:  http.StatusServiceUnavailable,
	app.NotFound:     http.StatusNotFound,
	app.Conflict:     http.StatusConflict,
	app.Invalid:      http.StatusUnprocessableEntity,
	app.RateLimited:  http.StatusTooManyRequests,
	app.Unauthorized: http.StatusUnauthorized,
}

// problem turns an app error into an RFC 9457 problem.
func problem(err error) error {
	if _, ready := errors.AsType[huma.StatusError](err); ready {
		return err
	}
	e := app.AsError(err)
	details := make([]error, len(e.Problems))
	for i, p := range e.Problems {
		details[i] = &huma.ErrorDetail{Location: "body." + p.Key, Message: p.Message}
	}
	headers := http.Header{}
	if e.RetryAfter > 0 {
		headers.Set("Retry-After", strconv.Itoa(int(math.Ceil(e.RetryAfter.Seconds()))))
	}
	if e.Code == app.Unauthorized {
		headers.Set("WWW-Authenticate", "Bearer")
	}
	return huma.ErrorWithHeaders(huma.NewError(statuses[e.Code], e.Message, details...), headers)
}

// badValue is the problem for one value that the schema cannot judge.
func badValue(location, message string) error {
	return huma.Error422UnprocessableEntity(location+": "+message, &huma.ErrorDetail{Location: location, Message: message})
}

// writeProblem writes the result of problem outside a handler.
func writeProblem(w http.ResponseWriter, err error) {
	if withHeaders, ok := errors.AsType[huma.HeadersError](err); ok {
		maps.Copy(w.Header(), withHeaders.GetHeaders())
	}
	body, _ := errors.AsType[huma.StatusError](err)
	w.Header().Set("Content-Type", "application/problem+json")
	w.WriteHeader(body.GetStatus())
	_ = json.NewEncoder(w).Encode(body) // the client has gone
}
